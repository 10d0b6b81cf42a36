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
from membership.billing.queries import INVOICES
from membership.invoicing import fee_detail, tracing
from membership.invoicing.models import Affiliation, IndustryTotal, Preview, Run, Subscription, WhatIf
from membership.invoicing.progress import month_so_far
from membership.invoicing.queries import AFFILIATIONS, INDUSTRY_TOTALS, PREVIEWS, RUNS, SUBSCRIPTIONS, WHAT_IFS
from membership.trades.api import ExecutionSerializer, ExerciseSerializer
from membership.trades.queries import EXECUTIONS, EXERCISES
from portal.accounts.models import Firm
from portal.api.resources import DownloadView, ListView, RecordView, accepted, prefers_a_job, resource
from portal.api.serializers import CaseSerializer, Dollars, Id, Rate, RecordSerializer, StatedSerializer, with_checks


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
            "product",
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


class TierTestSerializer(serializers.Serializer):
    fee = Id(source="test")
    tier = serializers.CharField(source="test.code", help_text="Any one of its tests reaches it.")
    terms = serializers.CharField(source="test.terms")
    met = serializers.BooleanField()
    contracts = serializers.IntegerField(help_text="Those that count, with its affiliates'.")
    figure = serializers.DecimalField(24, 4, allow_null=True, help_text="In the test's measure.")
    contracts_to_go = serializers.IntegerField(allow_null=True, help_text="By the days and the totals to date.")


class MonthSoFarSerializer(serializers.Serializer):
    month = serializers.DateField()
    contracts = serializers.IntegerField()
    volume = serializers.IntegerField(help_text="With its affiliates' contracts. It decides the tier.")
    affiliates = serializers.ListField(child=serializers.CharField())
    affiliates_not_counted = serializers.ListField(
        child=serializers.CharField(), help_text="They do not list the firm."
    )
    affiliates_unconfirmed = serializers.ListField(child=serializers.CharField(), help_text="They wait for staff.")
    unpriced = serializers.IntegerField(help_text="Contracts in classes of unknown kind.")
    lines = LineSerializer(many=True)
    total = Dollars()
    next_tiers = NextTierSerializer(many=True)
    tier_tests = TierTestSerializer(many=True)
    estimate = serializers.CharField(help_text="If tiers go by industry totals, how far those reach.")


class ComparedSerializer(serializers.Serializer):
    name = serializers.CharField()
    firm = serializers.UUIDField(required=False)
    contracts_before = serializers.IntegerField()
    contracts_after = serializers.IntegerField()
    before = Dollars()
    after = Dollars()


class WhatIfSerializer(CaseSerializer):
    schedule = Id()

    class Meta:
        model = WhatIf
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "schedule", "version", "month", "before", "after")


class WhatIfDetailSerializer(WhatIfSerializer):
    by_firm = ComparedSerializer(many=True)
    by_code = ComparedSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())

    class Meta(WhatIfSerializer.Meta):
        fields = (*WhatIfSerializer.Meta.fields, "by_firm", "by_code", "warnings")


class IndustryTotalSerializer(RecordSerializer):
    class Meta:
        model = IndustryTotal
        fields = ("id", "day", "name", "contracts", "entered_at")


class AffiliationSerializer(CaseSerializer):
    firm = Id()
    affiliate = Id()

    class Meta:
        model = Affiliation
        fields = (*CaseSerializer.FIELDS, "reference", "firm", "affiliate", "grounds", "starts_at", "ends_at")


class FeeDetail(DownloadView):
    """The invoice trade by trade, as CSV. Its `Fee` column adds up to the invoice's total."""

    listing = INVOICES
    download = "text/csv"
    starts_a_job = True

    def get(self, request: Any, **_: Any) -> Any:
        if prefers_a_job(request):
            return accepted(request, fee_detail.as_a_job(self.get_object(), "csv", request.user))
        return fee_detail.at_once(self.get_object(), "csv")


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
    path("invoices/<uuid:id>/fee-detail/", FeeDetail.as_view()),
    *resource(
        WHAT_IFS, WhatIfSerializer, WhatIfDetailSerializer, schedule=django_filters.UUIDFilter("schedule__public_id")
    ),
    *resource(INDUSTRY_TOTALS, IndustryTotalSerializer, name=django_filters.CharFilter()),
    *resource(AFFILIATIONS, AffiliationSerializer),
    *resource(RUNS, RunSerializer, with_checks(RunSerializer)),
    *resource(PREVIEWS, PreviewSerializer, PreviewDetailSerializer, run=django_filters.UUIDFilter("run__public_id")),
    *resource(SUBSCRIPTIONS, SubscriptionSerializer),
]
