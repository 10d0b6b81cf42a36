from typing import Any

from django.db import models
from django.db.models import Q

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.records import Case, Facts, append_only


def dollars_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=20, decimal_places=2, **options)


class Invoice(Case):
    """Its lines are charges. Only what is still to pay on it can change."""

    route = "invoices"
    inert = True

    class Kind(models.TextChoices):
        MONTHLY = "monthly", "Monthly fees"
        TRADING = "trading", "Trading and other charges"

    class State(models.TextChoices):
        OPEN = "open", "Unpaid"
        PAID = "paid", "Settled"
        WRITTEN_OFF = "written_off", "Closed by write-off"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="invoices")
    reference = models.CharField(max_length=20, unique=True, help_text="Its number.")
    kind = models.CharField(max_length=10, choices=Kind)
    month = models.DateField(help_text="Its first day.")
    addressee = models.TextField()
    total = dollars_field(help_text="Below zero if rebates leave a credit.")
    balance = dollars_field(help_text="What is still to pay.")
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    issued_at = models.DateTimeField()
    payable_on = models.DateField()
    rule = models.CharField(max_length=100, blank=True, help_text="That sets the day on which it is payable.")
    dispute_by = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "kind", "month"], name="billed_once")]
        triggers = append_only(may_change=("balance", "state"))

    def __str__(self) -> str:
        return f"Invoice {self.reference}"

    @property
    def title(self) -> str:
        return f"{self.get_kind_display()}, {wording.month(self.month)}"

    @property
    def overdue(self) -> bool:
        return self.state == self.State.OPEN and self.payable_on < clock.today()

    @property
    def shown_as(self) -> tuple[str, str] | None:
        return ("overdue", "Overdue") if self.overdue else None

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("For", self.title),
            ("Total", self.total),
            ("Still to pay", self.balance),
            ("Issued", self.issued_at),
            ("Payable", self.payable_on),
            ("Dispute a line by", self.dispute_by),
        ]

    def next_step(self) -> str:
        if self.state == self.State.OPEN:
            verb = "is overdue. It was" if self.overdue else "is"
            return f"{wording.money(self.balance)} {verb} payable on {wording.day(self.payable_on)}."
        if self.state == self.State.WRITTEN_OFF:
            return "The exchange has written off what was not paid."
        return (
            f"It gave a credit of {wording.money(-self.total)}, which goes against other charges."
            if self.total < 0
            else ""
        )


class CreditNote(Case):
    """It corrects one charge, which stays as it was issued."""

    route = "credit-notes"
    inert = True

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        ISSUED = "issued"
        REJECTED = "rejected"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    charge = models.ForeignKey("billing.Charge", models.PROTECT, related_name="credit_notes")
    reference = models.CharField(max_length=20, blank=True, help_text="Its number, given when it is issued.")
    amount = dollars_field()
    reason = models.TextField()
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_positive"),
            models.UniqueConstraint(fields=["reference"], condition=~Q(reference=""), name="one_note_per_number"),
        ]
        triggers = append_only(may_change=("state",), set_once=("reference", "issued_at"))

    def __str__(self) -> str:
        return f"Credit note {self.reference}" if self.reference else f"Credit note for {self.charge.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id, state=cls.State.ISSUED)

    @property
    def title(self) -> str:
        return self.reference or "Not yet numbered"

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Corrects", self.charge),
            ("Which was for", self.charge.description),
            ("Amount", self.amount),
            ("Reason", self.reason),
            ("Issued", self.issued_at),
        ]

    def next_step(self) -> str:
        return "Someone other than its proposer must approve it." if self.state == self.State.PROPOSED else ""
