from functools import cached_property
from typing import Any
from uuid import UUID

import django_filters
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.response import Response

from membership.billing.api import ChargeSerializer
from membership.billing.models import Entry, Payment, WriteOff
from membership.collection import accounts, matching, month_end
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, JOURNAL, PAYERS, PAYMENTS, WRITE_OFFS
from membership.collection.report_forms import AgeingForm, IncomeForm, MonthEndForm
from membership.collection.suggestions import Suggester
from portal.accounts.models import Firm
from portal.api.resources import DayFilter, RecordView, resource
from portal.api.serializers import AboutCaseSerializer, CaseSerializer, Dollars, Id, ReviewedCaseSerializer, Rule
from portal.casework.fields import Month
from portal.casework.forms import PeriodForm
from portal.casework.refusals import NotAllowed

PERIOD = [OpenApiParameter(name, {"type": "string", "format": "date"}) for name in PeriodForm.base_fields]
AS_OF = OpenApiParameter("on", {"type": "string", "format": "date"}, description="As of its end. By default, today.")
SERVICE_MONTH = OpenApiParameter("service_month", str, description="Only what was earned in it, as in 2026-11.")
DATED_BY = OpenApiParameter("dated_by", str, enum=["booked", "value_date"], description="What the period goes by.")


class MonthFilter(django_filters.CharFilter):
    field_class = Month


class SuggestionSerializer(serializers.Serializer):
    firm = Id()
    firm_name = serializers.CharField(source="firm.name")
    against = serializers.CharField()
    reasons = serializers.ListField(child=serializers.CharField())
    by_name = serializers.BooleanField(help_text="`match-by-name` would take it.")


class PaymentSerializer(CaseSerializer):
    STAFF_ONLY = ("part_of",)

    firm = Id()
    part_of = Id(help_text="The payment that was split to give it. For staff.")
    suggestions = serializers.SerializerMethodField(help_text="Of an unmatched one: whose it may be, likeliest first.")

    class Meta:
        model = Payment
        fields: tuple[str, ...] = (
            *CaseSerializer.FIELDS,
            *("firm", "reference", "quoting", "amount", "unapplied", "received_on", "part_of", "suggestions"),
        )

    @cached_property
    def suggester(self) -> Suggester:
        return Suggester()

    @extend_schema_field(SuggestionSerializer(many=True))
    def get_suggestions(self, payment: Payment) -> Any:
        best = self.suggester.for_payment(payment).best if payment.state == Payment.State.UNMATCHED else []
        return SuggestionSerializer(best, many=True).data


class LikelyPartSerializer(serializers.Serializer):
    firm = Id()
    amount = Dollars()
    against = serializers.CharField()


class PaymentDetailSerializer(PaymentSerializer):
    parts = PaymentSerializer(many=True, help_text="Of one that was split.")
    likely_parts = serializers.SerializerMethodField(help_text="Of an unmatched one: what it seems to quote, by firm.")

    class Meta(PaymentSerializer.Meta):
        fields = (*PaymentSerializer.Meta.fields, "parts", "likely_parts")

    @extend_schema_field(LikelyPartSerializer(many=True))
    def get_likely_parts(self, payment: Payment) -> Any:
        likely = matching.likely_parts(payment) if payment.state == Payment.State.UNMATCHED else []
        return LikelyPartSerializer(likely, many=True).data


class PayerSerializer(CaseSerializer):
    firm = Id()
    firm_name = serializers.CharField(source="firm.name")
    clearing_member = Id()

    class Meta:
        model = Payer
        fields = (*CaseSerializer.FIELDS, "reference", "firm", "firm_name", "clearing_member", "starts_at", "ends_at")


class DraftItemSerializer(serializers.Serializer):
    member = serializers.CharField(source="invoice.firm.name")
    invoice = serializers.CharField(source="invoice.reference")
    amount = Dollars()
    disputed = Dollars(help_text="What was left out.")


class DraftFileSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = DraftFile
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "firm", "reference", "total", "produced_at")


class DraftFileDetailSerializer(DraftFileSerializer):
    received = Dollars()
    items = DraftItemSerializer(many=True)

    class Meta(DraftFileSerializer.Meta):
        fields = (*DraftFileSerializer.Meta.fields, "received", "items")


class DisputeSerializer(ReviewedCaseSerializer):
    charge = Id()
    credit_note = Id()

    def to_representation(self, instance: Dispute) -> dict[str, Any]:
        unseen = {} if self.user.is_staff or instance.state == Dispute.State.UPHELD else {"credit_note": None}
        return {**super().to_representation(instance), **unseen}

    class Meta:
        model = Dispute
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            "charge",
            "amount",
            "reason",
            "late",
            "filed_at",
            "decision",
            "credit_note",
        )


class ArrearsSerializer(ReviewedCaseSerializer):
    rule = Rule()
    suspension = Id()

    class Meta:
        model = Arrears
        fields: tuple[str, ...] = (*ReviewedCaseSerializer.FIELDS, "rule", "reported_at", "pay_by", "suspension")


class ArrearsDetailSerializer(ArrearsSerializer):
    unpaid = serializers.SerializerMethodField()

    class Meta(ArrearsSerializer.Meta):
        fields = (*ArrearsSerializer.Meta.fields, "unpaid")

    @extend_schema_field(ChargeSerializer(many=True))
    def get_unpaid(self, case: Arrears) -> Any:
        return ChargeSerializer(
            case.unpaid() if case.state in Arrears.UNPAID else [], many=True, context=self.context
        ).data


class EntrySerializer(AboutCaseSerializer):
    firm = Id()
    regulatory = serializers.BooleanField()

    class Meta:
        model = Entry
        fields = (
            *AboutCaseSerializer.FIELDS,
            *("firm", "at", "description", "debit", "credit", "amount", "regulatory", "service_month", "value_date"),
        )


class WriteOffSerializer(CaseSerializer):
    STAFF_ONLY = ("reason",)

    firm = Id()
    invoice = Id()
    charge = Id()
    reason = serializers.CharField(allow_null=True, help_text="For staff.")

    class Meta:
        model = WriteOff
        fields = (
            *CaseSerializer.FIELDS,
            *("firm", "reference", "invoice", "charge", "amount", "reason", "approved_at", "reinstated_at"),
        )


class MovementSerializer(serializers.Serializer):
    day = serializers.DateField()
    case_type = serializers.CharField(source="entry.case_route")
    case = serializers.UUIDField(source="entry.case_id")
    case_label = serializers.CharField(source="entry.case_label")
    description = serializers.CharField()
    amount = Dollars()
    balance = Dollars()


class StatementSerializer(serializers.Serializer):
    from_day = serializers.DateField()
    to_day = serializers.DateField()
    opening = Dollars()
    movements = MovementSerializer(many=True)
    closing = Dollars(help_text="Below zero, the firm is in credit.")


class AgeSerializer(serializers.Serializer):
    firm = Id()

    def get_fields(self) -> dict[str, Any]:
        return {
            **super().get_fields(),
            **{name: Dollars() for name in (*accounts.BUCKETS, "credit", "total", "disputed")},
        }


class AgeingSerializer(serializers.Serializer):
    results = AgeSerializer(many=True)
    next = serializers.URLField(allow_null=True, help_text="Always null.")


class EarnedInMonthSerializer(serializers.Serializer):
    service_month = serializers.DateField(help_text="Its first day.")
    amount = Dollars()


class EarnedSerializer(serializers.Serializer):
    account = serializers.CharField()
    regulatory = serializers.BooleanField()
    firm = Id()
    amount = Dollars()
    months = EarnedInMonthSerializer(many=True)


class IncomeSerializer(AgeingSerializer):
    results = EarnedSerializer(many=True)  # type: ignore[assignment]


class StatementView(RecordView):
    """The firm's account over a period: by default, about the last three months."""

    serializer_class = StatementSerializer

    @extend_schema(parameters=PERIOD)
    def get(self, request: Any, id: UUID) -> Response:
        firm = get_object_or_404(Firm.visible_to(request.user), public_id=id)
        return Response(self.get_serializer(accounts.statement(firm, **self.asked(PeriodForm))).data)


class AgeingView(RecordView):
    """What each firm that the reader may see owes, today or at the end of any day, by days since it became payable."""

    serializer_class = AgeingSerializer

    @extend_schema(parameters=[AS_OF])
    def get(self, request: Any) -> Response:
        rows = accounts.ageing(request.user, **self.asked(AgeingForm))
        return Response(self.get_serializer({"results": rows, "next": None}).data)


class IncomeView(RecordView):
    """Charges less credits, by account and firm. For staff."""

    serializer_class = IncomeSerializer

    @extend_schema(parameters=[*PERIOD, SERVICE_MONTH, DATED_BY])
    def get(self, request: Any) -> Response:
        if not request.user.is_staff:
            raise NotAllowed("not_allowed", "This report is for the exchange's staff.")
        return Response(self.get_serializer({"results": accounts.income(**self.asked(IncomeForm)), "next": None}).data)


class MonthEndStepSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="trades, totals, draft, outliers, issue or collect.")
    title = serializers.CharField()
    progress = serializers.ChoiceField(month_end.Progress.choices)
    detail = serializers.CharField()
    rule = Rule()


class OutlierSerializer(serializers.Serializer):
    firm = Id()
    preview = Id()
    before = Dollars(help_text="Its invoice of the month before.")
    now = Dollars()


class MonthEndSerializer(serializers.Serializer):
    month = serializers.DateField(help_text="Its first day.")
    run = Id()
    steps = MonthEndStepSerializer(many=True)
    outliers = OutlierSerializer(many=True)


class MonthEndView(RecordView):
    """How far the billing of a month's trading has got: by default, the month that is being closed. For staff."""

    serializer_class = MonthEndSerializer

    @extend_schema(parameters=[OpenApiParameter("month", str, description="As in 2026-11.")])
    def get(self, request: Any) -> Response:
        if not request.user.is_staff:
            raise NotAllowed("not_allowed", "This report is for the exchange's staff.")
        return Response(self.get_serializer(month_end.MonthEnd(request.user, **self.asked(MonthEndForm))).data)


urlpatterns = [
    path("month-end/", MonthEndView.as_view()),
    path("firms/<uuid:id>/statement/", StatementView.as_view()),
    path("ageing/", AgeingView.as_view()),
    path("income/", IncomeView.as_view()),
    *resource(PAYMENTS, PaymentSerializer, PaymentDetailSerializer),
    *resource(PAYERS, PayerSerializer),
    *resource(DRAFT_FILES, DraftFileSerializer, DraftFileDetailSerializer),
    *resource(DISPUTES, DisputeSerializer),
    *resource(ARREARS, ArrearsSerializer, ArrearsDetailSerializer),
    *resource(WRITE_OFFS, WriteOffSerializer),
    *resource(
        JOURNAL,
        EntrySerializer,
        service_month=MonthFilter(),
        value_from=DayFilter("value_date", "gte"),
        value_to=DayFilter("value_date", "lte"),
    ),
]
