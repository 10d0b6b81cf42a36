from decimal import Decimal

from django.db import models
from django.db.models import Q, Sum

from membership.billing.models import Invoice, Payment
from membership.billing.models.invoices import dollars_field
from membership.billing.rules import ZERO
from portal.accounts.models import Firm
from portal.records import Case, Facts, Period, append_only, no_overlap


class Payer(Case, Period):
    """A member's naming of the clearing member that pays its invoices."""

    route = "payers"
    inert = True

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting the clearing member"
        IN_EFFECT = "in_effect", "In effect"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"
        ENDED = "ended"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="payers")
    clearing_member = models.ForeignKey(Firm, models.PROTECT, related_name="pays_for")
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)

    class Meta:
        constraints = [
            no_overlap("one_payer_at_a_time", "firm"),
            models.UniqueConstraint(fields=["firm"], condition=Q(state="requested"), name="one_payer_asked"),
        ]

    def __str__(self) -> str:
        return f"Paying arrangement {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(clearing_member_id=firm_id)

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(pk for pk in (self.firm_id, self.clearing_member_id) if pk))

    def facts(self) -> Facts:
        return [
            ("Member", self.firm),
            ("Paid for by", self.clearing_member),
            ("From", self.starts_at),
            ("Until", self.ends_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.REQUESTED: f"{self.clearing_member} agrees or declines.",
            self.State.IN_EFFECT: "The member's invoices, less what it disputes, go in the clearing member's drafts.",
        }
        return steps.get(self.state, "")


class DraftFile(Case):
    """What the exchange draws on one clearing member's account at OCC."""

    route = "draft-files"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Awaiting payment"
        PAID = "paid", "Payment received"
        RETURNED = "returned"
        CANCELLED = "cancelled"

    PAYABLE = (State.OPEN, State.PAID)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", help_text="The clearing member.")
    reference = models.CharField(max_length=20, unique=True)
    total = dollars_field()
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    produced_at = models.DateTimeField()
    payments = models.ManyToManyField(Payment, related_name="+")

    class Meta:
        triggers = append_only(may_change=("state",))

    def __str__(self) -> str:
        return f"Draft file {self.reference}"

    @property
    def parties(self) -> tuple[int, ...]:
        """None, so that its actions hold the exchange's lock: they change many firms' accounts."""
        return ()

    @property
    def received(self) -> Decimal:
        return self.payments.filter(state=Payment.State.RECEIVED).aggregate(all=Sum("amount", default=ZERO))["all"]

    def facts(self) -> Facts:
        return [
            ("Clearing member", self.firm),
            ("Total", self.total),
            ("Received", self.received),
            ("Produced", self.produced_at),
        ]

    def next_step(self) -> str:
        if self.state == self.State.OPEN:
            return f"Finance gives the file to OCC, and records the payment that quotes {self.reference}."
        return "Whatever it left unpaid goes in the next draft file." if self.received < self.total else ""


class DraftItem(models.Model):
    file = models.ForeignKey(DraftFile, models.PROTECT, related_name="items")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="draft_items")
    amount = dollars_field()
    disputed = dollars_field(help_text="What was left out.")

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.invoice} in {self.file}"
