import django_filters
from rest_framework import serializers

from membership.reports.models import Report, ReportRequest
from membership.reports.queries import REPORTS, REQUESTS
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, ReviewedCaseSerializer, Rule


class ReportSerializer(ReviewedCaseSerializer):
    rule = Rule()
    asks = serializers.CharField(source="terms.asks")
    request_note = serializers.CharField(source="request.note", allow_null=True)

    class Meta:
        model = Report
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            *("kind", "title", "rule", "asks", "request_note", "period_end", "due_at"),
            *("occurred_on", "statement", "signed_by", "filed_at", "late"),
        )


class ReportRequestSerializer(CaseSerializer):
    state = serializers.CharField()

    class Meta:
        model = ReportRequest
        fields = (*CaseSerializer.FIELDS, "reference", "title", "note", "sent_at")


urlpatterns = [
    *resource(
        REPORTS,
        ReportSerializer,
        kind=django_filters.CharFilter(),
        request=django_filters.UUIDFilter("request__public_id"),
    ),
    *resource(REQUESTS, ReportRequestSerializer),
]
