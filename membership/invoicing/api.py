from collections.abc import Callable
from typing import Any
from uuid import UUID

import django_filters
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import path
from rest_framework import serializers
from rest_framework.response import Response

from membership.billing.api import LineSerializer
from membership.billing.models import Charge
from membership.invoicing import tracing
from membership.invoicing.models import Preview, Run, Subscription
from membership.invoicing.progress import month_so_far
from membership.invoicing.queries import PREVIEWS, RUNS, SUBSCRIPTIONS
from membership.trades.api import ExecutionSerializer, ExerciseSerializer
from membership.trades.queries import EXECUTIONS, EXERCISES
from portal.accounts.models import Firm
from portal.api.resources import ListView, RecordView, resource
from portal.api.serializers import CaseSerializer, Dollars, Id, Rate, StatedSerializer, with_checks


class RunSerializer(CaseSerializer):
    class Meta:
        model = Run
        fields = (*CaseSerializer.FIELDS, "kind", "month", "version", "count", "total", "drafted_at", "issued_at")


class PreviewSerializer(StatedSerializer):
    run = Id()
    firm = Id()
    invoice = Id()

    class Meta:
        model = Preview
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "run", "firm", "total", "previous", "invoice")


class PreviewDetailSerializer(PreviewSerializer):
    lines = LineSerializer(many=True, source="all_lines")

    class Meta(PreviewSerializer.Meta):
        fields = (*PreviewSerializer.Meta.fields, "lines")


class SubscriptionSerializer(CaseSerializer):
    firm = Id()
    first_fee = Id()

    class Meta:
        model = Subscription
        fields = (
            *CaseSerializer.FIELDS,
            "firm",
            "reference",
            "kind",
            "quantity",
            "label",
            "starts_at",
            "ends_at",
            "first_fee",
        )


class NextTierSerializer(serializers.Serializer):
    fee = Id()
    rate = Rate()
    next_rate = Rate()
    starts_at = serializers.IntegerField(help_text="In contracts a month.")
    contracts_to_go = serializers.IntegerField()


class MonthSoFarSerializer(serializers.Serializer):
    month = serializers.DateField()
    contracts = serializers.IntegerField()
    volume = serializers.IntegerField(help_text="With its affiliates' contracts. It decides the tier.")
    affiliates = serializers.ListField(child=serializers.CharField())
    affiliates_not_counted = serializers.ListField(
        child=serializers.CharField(), help_text="They do not list the firm."
    )
    unpriced = serializers.IntegerField(help_text="Contracts in classes of unknown kind.")
    lines = LineSerializer(many=True)
    total = Dollars()
    next_tiers = NextTierSerializer(many=True)


class MonthSoFarView(RecordView):
    """What the firm's next invoice for trading would hold if the month ended now."""

    serializer_class = MonthSoFarSerializer

    def get(self, request: Any, id: UUID) -> Response:
        firm = get_object_or_404(Firm.visible_to(request.user), public_id=id)
        return Response(self.get_serializer(month_so_far(firm)).data)


class Behind(ListView):
    """What a line of an invoice counted."""

    find: Callable[[Charge], Q] | None = None

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False) or not self.find:
            return super().get_queryset()
        line = get_object_or_404(Charge.visible_to(self.request.user), public_id=self.kwargs["id"])  # type: ignore[arg-type]
        return super().get_queryset().filter(self.find(line))


urlpatterns = [
    path("firms/<uuid:id>/month-so-far/", MonthSoFarView.as_view()),
    path(
        "charges/<uuid:id>/executions/",
        Behind.as_view(listing=EXECUTIONS, serializer_class=ExecutionSerializer, find=tracing.executions_behind),
    ),
    path(
        "charges/<uuid:id>/exercises/",
        Behind.as_view(listing=EXERCISES, serializer_class=ExerciseSerializer, find=tracing.exercises_behind),
    ),
    *resource(RUNS, RunSerializer, with_checks(RunSerializer)),
    *resource(PREVIEWS, PreviewSerializer, PreviewDetailSerializer, run=django_filters.UUIDFilter("run__public_id")),
    *resource(SUBSCRIPTIONS, SubscriptionSerializer),
]
