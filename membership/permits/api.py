import django_filters
from rest_framework import serializers

from membership.permits.models import Mpid, Permit, PermitRequest, Posting, Transfer
from membership.permits.queries import MPIDS, PERMITS, POSTINGS, REQUESTS, TRANSFERS
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id, RecordSerializer, ReviewedCaseSerializer, with_checks

CASE, REVIEWED = CaseSerializer.FIELDS, ReviewedCaseSerializer.FIELDS


class PermitSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Permit
        fields = (*CASE, "firm", "number", "capacity", "issued_at", "starts_at", "ends_at", "conditions", "nominee")


class MpidSerializer(RecordSerializer):
    firm = Id()

    class Meta:
        model = Mpid
        fields = ("id", "firm", "code", "capacity", "starts_at", "ends_at")


class PermitRequestSerializer(ReviewedCaseSerializer):
    class Meta:
        model = PermitRequest
        fields = (*REVIEWED, "capacity", "quantity", "reason", "filed_at")


class TransferSerializer(ReviewedCaseSerializer):
    successor = Id()

    class Meta:
        model = Transfer
        fields = (*REVIEWED, "successor", "cause", "explanation", "filed_at")


class PostingSerializer(CaseSerializer):
    period_ends_at = serializers.DateTimeField(source="period.due_at", allow_null=True)

    class Meta:
        model = Posting
        fields = (*CASE, "kind", "name", "note", "representative", "capacities", "posted_at", "period_ends_at")


urlpatterns = [
    *resource(PERMITS, PermitSerializer, with_checks(PermitSerializer), capacity=django_filters.CharFilter()),
    *resource(MPIDS, MpidSerializer),
    *resource(REQUESTS, PermitRequestSerializer, with_checks(PermitRequestSerializer)),
    *resource(TRANSFERS, TransferSerializer, with_checks(TransferSerializer)),
    *resource(POSTINGS, PostingSerializer),
]
