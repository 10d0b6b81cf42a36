from django.db import models
from django.db.models import F, Q

from membership.billing.models.invoices import dollars_field
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm, User
from portal.casework.letters import cited
from portal.casework.models import ReviewedCase
from portal.records import Case, Facts


class Claim(ReviewedCase):
    route = "claims"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        FILED = "filed", "Being verified"
        VERIFIED = "verified", "Verified, awaiting payment"
        SETTLED = "settled"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="claims")
    reference = models.CharField(max_length=20, unique=True)
    incident_at = models.DateTimeField("incident")
    day = models.DateField(db_index=True, help_text="The day under whose caps it falls.")
    resolved_at = models.DateTimeField(null=True, help_text="Of an uncompared trade.")
    orders = models.TextField()
    description = models.TextField()
    claimed = dollars_field()
    filed_at = models.DateTimeField("filed")
    due_at = models.DateTimeField()
    rule = models.CharField(max_length=100, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.FILED)
    verified = dollars_field(null=True)
    findings = models.TextField(blank=True)
    insured = dollars_field(default=ZERO, help_text="What the exchange's insurance has recovered for it.")
    paid = dollars_field(default=ZERO)
    arithmetic = models.TextField(blank=True)

    class Meta:
        constraints = [models.CheckConstraint(name="paid_within_claim", condition=Q(paid__range=(0, F("claimed"))))]

    def __str__(self) -> str:
        return f"Claim {self.reference}"

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Incident", self.incident_at),
            ("Uncompared trade resolved", self.resolved_at),
            ("Orders", self.orders),
            ("What happened", self.description),
            ("Claimed", self.claimed),
            ("Filed", self.filed_at),
            ("Due by", cited(wording.instant(self.due_at), self.rule)),
            ("Verified", self.verified),
            ("Findings", self.findings),
            ("Credited", self.paid if self.state == self.State.SETTLED else None),
            ("Arithmetic", self.arithmetic),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.FILED: "Staff check that there was a valid order, and that the exchange failed.",
            self.State.VERIFIED: "Claims that share a cap are paid together, once the time to file them is over.",
            self.State.SETTLED: "The credit goes on the next invoice. More may follow if another claim fails.",
        }
        if self.state == self.State.VERIFIED and self.verified != self.claimed:
            return "It is paid once you accept the amount, or any appeal or the time for one has ended."
        return steps.get(self.state, "")


class Settlement(Case):
    """The payment of the claims that share a cap: a day's or, where the rulebook caps a month, a month's."""

    route = "claim-settlements"
    inert = True

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        COMPLETED = "completed", "Credited"
        REJECTED = "rejected"

    reference = models.CharField(max_length=20, unique=True)
    first_day = models.DateField()
    last_day = models.DateField()
    fund = dollars_field(null=True, help_text="What the fund holds, if only it is liable.")
    lines = models.JSONField(help_text="For each claim: its loss, share, what was paid before, and what is paid now.")
    total = dollars_field()
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)

    def __str__(self) -> str:
        return f"Settlement {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @property
    def period(self) -> str:
        return wording.day(self.first_day) if self.first_day == self.last_day else wording.month(self.first_day)

    def facts(self) -> Facts:
        return [
            ("Claims of", self.period),
            ("In the fund", self.fund),
            ("To credit", self.total),
            ("Proposed by", self.proposed_by),
        ]

    def next_step(self) -> str:
        return "Someone other than its proposer approves it. No firm knows of it yet." * (
            self.state == self.State.PROPOSED
        )
