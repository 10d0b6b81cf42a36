from typing import Any

import django_filters
from django.urls import path
from rest_framework import serializers
from rest_framework.response import Response

from appeals.fines import history
from appeals.fines.models import Debt, Fine
from appeals.fines.queries import DEBTS, FINES
from membership.members.queries import FIRMS
from portal.api.resources import RecordView, resource
from portal.api.serializers import Dollars, Id, ReviewedCaseSerializer, Rule
from registration.people.queries import PEOPLE


class FineSerializer(ReviewedCaseSerializer):
    STAFF_ONLY = (*ReviewedCaseSerializer.STAFF_ONLY, "recounted")

    person = Id()
    finding = Id()
    continues = Id()
    charge = Id()
    rule = Rule()

    class Meta:
        model = Fine
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            "person",
            "finding",
            "violation",
            "title",
            "rule",
            "description",
            "first_day",
            "last_day",
            "days",
            "limit",
            "over",
            "continues",
            "number",
            "sanction",
            "amount",
            "arithmetic",
            "recounted",
            "served_at",
            "final_at",
            "charge",
        )
        extra_kwargs = {"recounted": {"allow_null": True}}


class DebtSerializer(ReviewedCaseSerializer):
    person = Id()
    fine = Id()
    balance = Dollars()

    class Meta:
        model = Debt
        fields = (*ReviewedCaseSerializer.FIELDS, "person", "fine", "amount", "balance", "payable_on", "notice_ends_at")


class MarkSerializer(serializers.Serializer):
    day = serializers.DateField()
    firm = Id()
    case_type = serializers.CharField(source="case.route")
    case = Id()
    what = serializers.CharField()
    rule = Rule()
    outcome = serializers.CharField()


class HistorySerializer(serializers.Serializer):
    history = MarkSerializer(many=True)


class History(RecordView):
    """What the exchange has found or decided against them, newest first."""

    serializer_class = HistorySerializer

    def get(self, request: Any, **_: Any) -> Response:
        return Response(HistorySerializer({"history": history.of(self.get_object(), request.user)}).data)


urlpatterns = [
    *(path(f"{each.model.route}/<uuid:id>/history/", History.as_view(listing=each)) for each in (FIRMS, PEOPLE)),
    *resource(
        FINES,
        FineSerializer,
        person=django_filters.UUIDFilter("person__public_id"),
        violation=django_filters.CharFilter(),
    ),
    *resource(DEBTS, DebtSerializer),
]
