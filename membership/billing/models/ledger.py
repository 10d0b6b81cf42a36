from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Upper
from django.utils import timezone

from membership.billing import old_entries
from membership.billing.models.fees import Fee
from membership.billing.models.invoices import Invoice, dollars_field
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm
from portal.casework.models.base import Witnessed, to_witness
from portal.records import Case, Facts, append_only
from portal.wording import Rate


class Account(models.TextChoices):
    RECEIVABLE = "receivable", "Owed by firms"
    PEOPLE = "people", "Owed by people"
    OPENING = "opening", "Opening balances"
    CASH = "cash"
    UNMATCHED = "unmatched", "Unmatched payments"
    MEMBERSHIP = "membership", "Membership and access fees"
    TRADING = "trading", "Transaction fees"
    REBATES = "rebates"
    REGULATORY = "regulatory", "Regulatory income"
    SALES_VALUE = "sales_value", "Sales Value Fee"
    VENDOR = "vendor", "Collected for vendors"
    OTHER = "other", "Other charges"
    COMPENSATION = "compensation", "Claims paid"
    BAD_DEBTS = "bad_debts", "Bad debts written off"


NOT_INCOME = (Account.RECEIVABLE, Account.PEOPLE, Account.OPENING, Account.CASH, Account.UNMATCHED)


class Charge(Case):
    """Something owed or, below zero, a credit. It is payable up front, or is a line of an invoice."""

    route = "charges"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Unpaid"
        PAID = "paid"
        CANCELLED = "cancelled"
        WRITTEN_OFF = "written_off", "Written off"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="charges")
    reference = models.CharField(max_length=20, unique=True)
    description = models.CharField(max_length=300)
    account = models.CharField(max_length=20, choices=Account, default=Account.MEMBERSHIP)
    fee = models.ForeignKey(Fee, models.PROTECT, null=True, related_name="+")
    quantity = models.BigIntegerField(default=1)
    sales = models.DecimalField(max_digits=26, decimal_places=4, null=True, help_text="Covered sales, in dollars.")
    rate = models.DecimalField(max_digits=19, decimal_places=5, null=True)
    amount = dollars_field()
    paid = dollars_field(default=ZERO, help_text="Met by payments and credits. Of a credit, how much is used.")
    waived = dollars_field(default=ZERO)
    disputed = dollars_field(default=ZERO, help_text="Held back from collection while a dispute is open.")
    rule = models.CharField(max_length=100, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    charged_at = models.DateTimeField()
    upfront = models.BooleanField(default=True, help_text="It stands alone, and goes on no invoice.")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="lines")
    payable_on = models.DateField(null=True, help_text="From when it counts towards arrears.")
    paid_on = models.DateField(null=True, help_text="The day on which the last of the money arrived.")
    settled_at = models.DateTimeField(null=True, help_text="When that was recorded.")
    month = models.DateField(
        null=True, db_index=True, help_text="Of a line that a run worked out: the month it is for."
    )
    key = models.CharField(max_length=100, blank=True, help_text="What the line counts. Its corrections share it.")
    basis = models.JSONField(default=dict)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="met_within_amount",
                condition=Q(paid__range=(0, F("amount") - F("waived")), waived__gte=0)
                | Q(paid__range=(F("amount") - F("waived"), 0), waived__lte=0),
            )
        ]
        indexes = [models.Index(fields=["firm"], condition=Q(state="open"), name="open_charges")]
        triggers = append_only(
            may_change=("paid", "waived", "disputed", "state", "paid_on", "settled_at"),
            set_once=("invoice_id", "payable_on"),
        )

    def __str__(self) -> str:
        return f"{'Credit' if self.amount < 0 else 'Charge'} {self.reference}"

    @property
    def balance(self) -> Decimal:
        return self.amount - self.paid - self.waived

    @property
    def undisputed(self) -> Decimal:
        """Of this line alone. A dispute can hold back other lines of its invoice too, so collection uses `holds`."""
        return max(self.balance - self.disputed, ZERO)

    @property
    def is_paid(self) -> bool:
        return self.state == self.State.PAID

    @property
    def service_month(self) -> date:
        return self.month or timezone.localdate(self.charged_at).replace(day=1)

    @property
    def is_billed(self) -> bool:
        return self.upfront or self.invoice_id is not None

    @property
    def regulatory(self) -> bool:
        return self.account == Account.REGULATORY

    @property
    def status(self) -> str:
        if self.state == self.State.OPEN and not self.is_billed:
            return "For the next invoice"
        if self.amount < 0 and self.state != self.State.CANCELLED:
            return "Used" if self.is_paid else "To your credit"
        return "Disputed" if self.disputed else super().status

    def summary(self) -> str:
        if self.state == self.State.OPEN:
            return f"{wording.money(self.balance)} is still to pay on {self.reference}."
        return f"{self.reference}, {wording.money(self.amount)}, is {self.status.lower()}."

    def facts(self) -> Facts:
        volume = self.basis.get("volume")
        return [
            ("Firm", self.firm),
            ("For", self.description),
            ("Invoice", self.invoice),
            ("Covered sales", Rate(self.sales))
            if self.sales is not None
            else ("Quantity", self.key and f"{self.quantity:,}"),
            (
                "Rate",
                (self.rate is not None and self.fee and f"{wording.words(Rate(self.rate))} {self.fee.unit}") or None,
            ),
            ("Month's volume, with affiliates", volume and f"{volume:,} contracts"),
            ("Amount", self.amount),
            ("Credit left", -self.balance) if self.amount < 0 else ("Still to pay", self.balance),
            ("In dispute", self.disputed or None),
            ("Booked to", self.get_account_display()),
            ("Charged", self.charged_at),
        ]

    def next_step(self) -> str:
        if self.state != self.State.OPEN or not self.upfront or self.amount < 0:
            return ""
        left = wording.money(self.balance)
        return f"Pay the exchange {left}, quoting {self.reference}. Finance records the payment when the money arrives."


class Payment(Case):
    """Money that has arrived. The portal records it and moves none."""

    route = "payments"
    inert = True

    class State(models.TextChoices):
        UNMATCHED = "unmatched"
        RECEIVED = "received"
        REVERSED = "reversed"
        SPLIT = "split"

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="payments")
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="payments", help_text="If made for one.")
    amount = dollars_field()
    unapplied = dollars_field(default=ZERO, help_text="What is left of it as a credit.")
    received_on = models.DateField()
    reference = models.CharField(max_length=100, help_text="The bank's.")
    quoting = models.CharField(max_length=200, blank=True, help_text="What the payer wrote with it.")
    state = models.CharField("status", max_length=20, choices=State, default=State.RECEIVED)
    part_of = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="parts", help_text="The transfer that was split to give it."
    )

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="payment_positive"),
            models.CheckConstraint(condition=Q(unapplied__range=(0, F("amount"))), name="applied_within_amount"),
            models.UniqueConstraint(fields=["charge", "reference"], name="payment_recorded_once"),
        ]
        indexes = [models.Index(Upper("reference"), name="payments_by_reference")]
        triggers = append_only(may_change=("unapplied", "state"), set_once=("firm_id",))

    def __str__(self) -> str:
        return f"Payment {self.reference}"

    def facts(self) -> Facts:
        return [
            ("For", self.firm),
            ("Amount", self.amount),
            ("Arrived", self.received_on),
            ("Quoting", self.quoting),
            ("Left as a credit", self.unapplied or None),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.UNMATCHED: "It is on no firm's account yet. Say whose it is, or split it among firms.",
            self.State.SPLIT: "Each firm has its part as a payment of its own, and sees no other.",
        }
        return steps.get(self.state, "")


class Allocation(models.Model):
    """Part of a payment or of a credit, set against a charge. It stops counting if its payment is reversed."""

    charge = models.ForeignKey(Charge, models.PROTECT, related_name="allocations")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="allocations")
    credit = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="uses")
    amount = dollars_field()
    at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="from_one_source", condition=Q(amount__gt=0) & (Q(payment__isnull=True) ^ Q(credit__isnull=True))
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{wording.money(self.amount)} against {self.charge}"

    @property
    def is_reversed(self) -> bool:
        return self.payment is not None and self.payment.state == Payment.State.REVERSED


class Entry(Witnessed):
    """A line of the journal. It debits one account and credits another, so the books cannot be out of balance."""

    route = "journal"
    HASHED = ("public_id", "case_route", "case_id", "firm_id", "at", "description", "debit", "credit", "amount")
    ADDED = ("service_month", "value_date")

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(db_index=True)
    description = models.CharField(max_length=300)
    debit = models.CharField("debited", max_length=20, choices=Account)
    credit = models.CharField("credited", max_length=20, choices=Account)
    amount = dollars_field()
    service_month = models.DateField(
        null=True, db_index=True, help_text="Of income: the first day of the month in which it was earned."
    )
    value_date = models.DateField(
        help_text="The day on which money arrived or, of income, the day of its service month nearest to its booking."
    )

    class Meta:
        verbose_name_plural = "entries"
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0) & ~Q(debit=F("credit")), name="moves_something")
        ]
        indexes = [to_witness("entries")]
        triggers = append_only(may_change=("witnessed",))

    def __str__(self) -> str:
        return self.description

    @classmethod
    def wrongly_filled_in(cls, keys: Collection[int]) -> Collection[int]:
        return old_entries.misdated(keys)

    @property
    def month_title(self) -> str:
        return f"{self.service_month:%Y-%m}" if self.service_month else ""

    @property
    def debit_title(self) -> str:
        return self.get_debit_display()

    @property
    def credit_title(self) -> str:
        return self.get_credit_display()

    @property
    def regulatory(self) -> bool:
        return Account.REGULATORY in (self.debit, self.credit)


class OldEntriesZone(models.Model):
    """The zone in which `old_entries` dated them. `verify` reads it, and so holds whichever rulebook it is run with."""

    zone = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.zone
