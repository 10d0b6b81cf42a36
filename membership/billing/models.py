from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from portal import wording
from portal.accounts.models import Firm, User
from portal.clock import rules_in_force
from portal.records import Case, Facts, append_only


class Fee(Case):
    """A line of the fee schedule. It applies from its day until a later line replaces it."""

    route = "fees"

    class Kind(models.TextChoices):
        APPLICATION = "application", "Application fee"
        REGISTRATION = "registration", "Registration fee"
        PERMIT = "permit", "Monthly permit fee"

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        APPROVED = "approved"
        REJECTED = "rejected"

    kind = models.CharField(max_length=20, choices=Kind)
    capacity = models.CharField(max_length=40, blank=True, help_text="Blank for every capacity without its own fee.")
    amount = models.DecimalField(max_digits=16, decimal_places=2)
    effective_on = models.DateField()
    example = models.BooleanField(default=False, help_text="Shipped with the portal; no exchange set it.")
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(amount__gte=0), name="fee_not_negative")]
        triggers = append_only(may_change=("state",))

    def __str__(self) -> str:
        capacity = f", {rules_in_force().capacity_title(self.capacity)}" if self.capacity else ""
        return f"{self.get_kind_display()}{capacity}{' (example)' if self.example else ''}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(state=cls.State.APPROVED)

    @property
    def title(self) -> str:
        return str(self)

    def facts(self) -> Facts:
        return [("Amount", self.amount), ("From", self.effective_on)]

    def next_step(self) -> str:
        if self.example:
            return "The rules give no amounts, so this one is an example. Finance replaces it by proposing a fee."
        return "Someone other than its proposer must approve it." if self.state == self.State.PROPOSED else ""


class Charge(Case):
    route = "charges"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Unpaid"
        PAID = "paid"
        CANCELLED = "cancelled"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="charges")
    reference = models.CharField(max_length=20, unique=True)
    description = models.CharField(max_length=300)
    fee = models.ForeignKey(Fee, models.PROTECT, null=True, related_name="+")
    quantity = models.PositiveIntegerField(default=1)
    amount = models.DecimalField(max_digits=20, decimal_places=2)
    paid = models.DecimalField(max_digits=20, decimal_places=2, default=Decimal("0.00"))
    rule = models.CharField(max_length=100, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    charged_at = models.DateTimeField()
    paid_on = models.DateField(null=True, help_text="The day on which the last of the money arrived.")
    settled_at = models.DateTimeField(null=True, help_text="When that was recorded.")

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(paid__range=(0, F("amount"))), name="paid_within_amount")]
        triggers = append_only(may_change=("paid", "state", "paid_on", "settled_at"))

    def __str__(self) -> str:
        return f"Charge {self.reference}"

    @property
    def balance(self) -> Decimal:
        return self.amount - self.paid if self.state == self.State.OPEN else Decimal("0.00")

    @property
    def is_paid(self) -> bool:
        return self.state == self.State.PAID

    def summary(self) -> str:
        if self.state == self.State.OPEN:
            return f"{wording.money(self.balance)} is still to pay on {self.reference}."
        return f"{self.reference}, {wording.money(self.amount)}, is {self.status.lower()}."

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("For", self.description),
            ("Amount", self.amount),
            ("Still to pay", self.balance),
            ("Charged", self.charged_at),
        ]

    def next_step(self) -> str:
        if self.state != self.State.OPEN:
            return ""
        return f"Pay the exchange, quoting {self.reference}. Finance records the payment when the money arrives."


class Payment(models.Model):
    """Money that has arrived. The portal records it and moves none."""

    charge = models.ForeignKey(Charge, models.PROTECT, related_name="payments")
    amount = models.DecimalField(max_digits=20, decimal_places=2)
    received_on = models.DateField()
    reference = models.CharField(max_length=100)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="payment_positive"),
            models.UniqueConstraint(fields=["charge", "reference"], name="payment_recorded_once"),
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self.reference
