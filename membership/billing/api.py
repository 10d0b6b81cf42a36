from typing import Any

import django_filters
from django.db.models import Q
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from membership.billing import comparing, holds, issuing, paying, paying_api, subtotals
from membership.billing.models import Charge, CreditNote, Fee, FeeSchedule, Invoice
from membership.billing.queries import CHARGES, CREDIT_NOTES, FEES, INVOICES, SCHEDULES
from membership.billing.schedule import Schedule
from membership.billing.schedule_views import SHEET
from portal import clock
from portal.api.resources import DayFilter, downloads, resource
from portal.api.serializers import CaseSerializer, Checks, Dollars, Id, Rate, Rule
from portal.casework.models import Document


class TierSerializer(serializers.Serializer):
    start = serializers.IntegerField()
    amount = Rate()


class FeeSerializer(CaseSerializer):
    amount = Rate()
    unit = serializers.CharField()
    tiers = TierSerializer(many=True)
    code = serializers.CharField()
    line = serializers.DictField(help_text="All that it says, in the fields of a schedule's `set-line`.")
    schedule = Id(help_text="The version that it came with. Null if it was set on its own.")

    class Meta:
        model = Fee
        fields = (
            *CaseSerializer.FIELDS,
            *("kind", "capacity", "liquidity", "class_group", "amount", "unit", "tiers", "effective_on", "example"),
            *("code", "line", "schedule"),
        )


class FeeScheduleSerializer(CaseSerializer):
    class Meta:
        model = FeeSchedule
        fields: tuple[str, ...] = (
            *CaseSerializer.FIELDS,
            "reference",
            "name",
            "version",
            "effective_on",
            "approved_at",
        )


class FeeChangeSerializer(serializers.Serializer):
    change = serializers.CharField(help_text="added, removed, changed or moved.")
    before = serializers.DictField(source="before.line", allow_null=True)
    after = serializers.DictField(source="after.line", allow_null=True)


class FeeScheduleDetailSerializer(FeeScheduleSerializer):
    lines = serializers.ListField(child=serializers.DictField(), help_text="In order, in the fields of `set-line`.")
    changes = serializers.SerializerMethodField(help_text="Against the fees that it replaces.")
    checks = Checks()

    class Meta(FeeScheduleSerializer.Meta):
        fields = (*FeeScheduleSerializer.Meta.fields, "lines", "changes", "checks")

    @extend_schema_field(FeeChangeSerializer(many=True))
    def get_changes(self, version: FeeSchedule) -> Any:
        return FeeChangeSerializer(comparing.changes_in(version), many=True).data


class LineSerializer(serializers.Serializer):
    description = serializers.CharField()
    code = serializers.CharField(source="basis.code", allow_null=True, help_text="In the fee schedule.")
    rule = Rule()
    account = serializers.CharField()
    regulatory = serializers.BooleanField()
    month = serializers.DateField(allow_null=True)
    quantity = serializers.IntegerField()
    sales = Rate(help_text="Covered sales in dollars. The rate is then per million.")
    rate = Rate()
    amount = Dollars()


class ChargeSerializer(LineSerializer, CaseSerializer):
    firm = Id()
    invoice = Id()
    fee = Id()
    balance = Dollars()

    class Meta:
        model = Charge
        fields: tuple[str, ...] = (
            *CaseSerializer.FIELDS,
            *("firm", "reference", "invoice", "fee", *LineSerializer().fields),
            *("balance", "disputed", "upfront", "charged_at", "payable_on", "paid_on"),
        )


class PartPaymentSerializer(serializers.Serializer):
    amount = Dollars()
    received_on = serializers.DateField(source="payment.received_on")
    reference = serializers.CharField(source="payment.reference")


class ChargeDetailSerializer(ChargeSerializer):
    payments = serializers.SerializerMethodField()
    how_to_pay = paying_api.HowToPay()

    class Meta(ChargeSerializer.Meta):
        fields = (*ChargeSerializer.Meta.fields, "payments", "how_to_pay")

    @extend_schema_field(PartPaymentSerializer(many=True))
    def get_payments(self, charge: Charge) -> Any:
        standing = charge.allocations.filter(payment__state="received").select_related("payment")
        return PartPaymentSerializer(standing, many=True).data


class InvoiceSerializer(CaseSerializer):
    firm = Id()
    rule = Rule()
    overdue = serializers.BooleanField(help_text="It is unpaid after the day on which it was payable.")

    class Meta:
        model = Invoice
        fields: tuple[str, ...] = (
            *CaseSerializer.FIELDS,
            *(
                "firm",
                "reference",
                "kind",
                "month",
                "total",
                "balance",
                "issued_at",
                "payable_on",
                "rule",
                "dispute_by",
                "overdue",
            ),
        )


class SubtotalSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    mpid = serializers.CharField(allow_null=True)
    contracts = serializers.IntegerField()
    fees = Dollars()
    rebates = Dollars()
    corrections = Dollars()
    total = Dollars()


class InvoiceDetailSerializer(InvoiceSerializer):
    subtotals = serializers.SerializerMethodField(help_text="By MPID. They add up to the total.")
    lines = serializers.SerializerMethodField()
    documents = serializers.SerializerMethodField(help_text="The ids of its `pdf` and its `csv`, in `documents/`.")
    volume = serializers.SerializerMethodField(help_text="Contracts billed for its month. Null for monthly fees.")
    held_back = serializers.SerializerMethodField(help_text="How much of its balance open disputes hold back.")
    how_to_pay = paying_api.HowToPay()

    class Meta(InvoiceSerializer.Meta):
        fields = (*InvoiceSerializer.Meta.fields, "lines", "documents", "volume", "held_back", "how_to_pay")
        fields += ("subtotals",)

    def get_volume(self, invoice: Invoice) -> int | None:
        return paying.volume_of(invoice)

    @extend_schema_field(Dollars())
    def get_held_back(self, invoice: Invoice) -> Any:
        return Dollars().to_representation(holds.on_invoice(invoice))

    @extend_schema_field(SubtotalSerializer(many=True))
    def get_subtotals(self, invoice: Invoice) -> Any:
        return SubtotalSerializer(subtotals.subtotals(invoice.lines.all(), invoice.month), many=True).data

    @extend_schema_field(ChargeSerializer(many=True))
    def get_lines(self, invoice: Invoice) -> Any:
        return ChargeSerializer(issuing.lines_of(invoice), many=True, context=self.context).data

    def get_documents(self, invoice: Invoice) -> dict[str, str]:
        papers = Document.objects.filter(case_id=invoice.public_id)
        return {each.filename.rpartition(".")[2]: str(each.public_id) for each in papers}


class CreditNoteSerializer(CaseSerializer):
    firm = Id()
    charge = Id()

    class Meta:
        model = CreditNote
        fields = (*CaseSerializer.FIELDS, "firm", "reference", "charge", "amount", "reason", "issued_at")


def overdue(rows: Any, _: str, wanted: bool) -> Any:
    late = Q(state=Invoice.State.OPEN, payable_on__lt=clock.today())
    return rows.filter(late if wanted else ~late)


def in_force_on(rows: Any, _: str, day: Any) -> Any:
    return rows.filter(pk__in=[fee.pk for fee in Schedule().in_force(day, *Fee.Kind.values)])


urlpatterns = [
    *paying_api.urlpatterns,
    *downloads(SHEET),
    *resource(SCHEDULES, FeeScheduleSerializer, FeeScheduleDetailSerializer),
    *resource(FEES, FeeSerializer, in_force_on=DayFilter(method=in_force_on)),
    *resource(
        CHARGES, ChargeSerializer, ChargeDetailSerializer, invoice=django_filters.UUIDFilter("invoice__public_id")
    ),
    *resource(
        INVOICES,
        InvoiceSerializer,
        InvoiceDetailSerializer,
        month=DayFilter(),
        overdue=django_filters.BooleanFilter(method=overdue),
    ),
    *resource(CREDIT_NOTES, CreditNoteSerializer),
]
