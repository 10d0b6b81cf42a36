from django.db import models
from django.db.models import Q, QuerySet

from membership.billing.models import Charge, CreditNote
from membership.billing.models.invoices import dollars_field
from membership.standing.models import Measure
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Facts


class Dispute(ReviewedCase):
    route = "disputes"
    inert = True

    class State(models.TextChoices):
        SUBMITTED = "submitted", "Under review"
        PROPOSED = "proposed", "Awaiting a second person"
        UPHELD = "upheld"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    PENDING = (State.SUBMITTED, State.PROPOSED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="disputes")
    charge = models.ForeignKey(Charge, models.PROTECT, related_name="disputes")
    reference = models.CharField(max_length=20, unique=True)
    amount = dollars_field()
    reason = models.TextField()
    late = models.BooleanField(help_text="It came after the window, so its amount is collected meanwhile.")
    state = models.CharField("status", max_length=20, choices=State, default=State.SUBMITTED)
    filed_at = models.DateTimeField()
    credit_note = models.OneToOneField(CreditNote, models.PROTECT, null=True, related_name="dispute")
    decision = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["charge"], condition=Q(state__in=["submitted", "proposed"]), name="one_dispute_a_line"
            )
        ]

    def __str__(self) -> str:
        return f"Dispute {self.reference}"

    def facts(self) -> Facts:
        note = self.credit_note if self.state == self.State.UPHELD else None
        return [
            ("Firm", self.firm),
            ("Invoice", self.charge.invoice),
            ("Line", self.charge),
            ("Which is", f"{self.charge.description}"),
            ("Amount in dispute", self.amount),
            ("Reason", self.reason),
            ("Filed", self.filed_at),
            ("Filed late", self.late or None),
            ("Decision", self.decision),
            ("Credited", note and note.amount),
            ("Credit note", note),
        ]

    def next_step(self) -> str:
        if self.state not in self.PENDING:
            return ""
        held = (
            "left out of draft files, as far as its invoice is unpaid"
            if self.charge.disputed
            else "still collected, as with a late or repeated dispute"
        )
        return "Finance decides, in writing." + (f" Until then the amount is {held}." if self.charge.amount > 0 else "")


class Arrears(ReviewedCase):
    """Debts that were reported together. Once notice of them is given, later ones start another case."""

    route = "arrears"

    class State(models.TextChoices):
        REPORTED = "reported"
        NOTICED = "noticed", "Notice given"
        OVERDUE = "overdue", "Notice has run"
        SUSPENDED = "suspended"
        PAID = "paid"
        WRITTEN_OFF = "written_off", "Written off"

    UNPAID = (State.REPORTED, State.NOTICED, State.OVERDUE, State.SUSPENDED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="arrears")
    reference = models.CharField(max_length=20, unique=True)
    charges = models.ManyToManyField(Charge, related_name="arrears")
    state = models.CharField("status", max_length=20, choices=State, default=State.REPORTED)
    rule = models.CharField(max_length=100, blank=True)
    reported_at = models.DateTimeField()
    pay_by = models.DateTimeField(null=True, help_text="When the notice runs out.")
    suspension = models.OneToOneField(Measure, models.PROTECT, null=True, related_name="arrears")

    class Meta:
        verbose_name_plural = "arrears"

    def __str__(self) -> str:
        return f"Arrears {self.reference}"

    def unpaid(self) -> QuerySet[Charge]:
        return self.charges.filter(state=Charge.State.OPEN).select_related("invoice").order_by("payable_on", "pk")

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Reported", self.reported_at),
            ("Notice runs to", self.pay_by),
            ("Suspension", self.suspension),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.REPORTED: "The chief executive may give notice, and then suspend the firm until it pays.",
            self.State.NOTICED: "Unless the firm pays in full before the notice runs out, the exchange may suspend it.",
            self.State.OVERDUE: "The exchange may now suspend the firm until it pays.",
            self.State.SUSPENDED: "The suspension lifts by itself when payment in full is recorded.",
            self.State.WRITTEN_OFF: "The exchange has stopped collecting what was left. That lifts no suspension.",
        }
        return steps.get(self.state, "")
