from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm, User
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Period


class Measure(ReviewedCase, Period):
    """Something that the exchange has done to a member's standing. `starts_at` is set when it takes effect."""

    route = "measures"

    class Kind(models.TextChoices):
        SUSPENSION = "suspension"
        RESTRICTION = "restriction"
        CONDITION = "condition"
        TERMINATION = "termination"

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        SERVED = "served", "Served, not yet in force"
        IN_FORCE = "in_force", "In force"
        LIFTED = "lifted"
        RESCINDED = "rescinded"
        DROPPED = "dropped"

    UNSERVED = (State.PROPOSED, State.DROPPED)
    OPEN = (State.PROPOSED, State.SERVED, State.IN_FORCE)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="measures")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField("status", max_length=20, choices=State)
    summary = models.BooleanField(default=False, help_text="A suspension without prior notice.")
    until_paid = models.BooleanField(default=False, help_text="A suspension for arrears, which payment lifts.")
    rule = models.CharField(max_length=100, blank=True)
    grounds = models.TextField()
    terms = models.TextField(blank=True)
    closing_only = models.BooleanField(default=False)
    capacities = ArrayField(models.CharField(max_length=40), default=list, help_text="None means all.")
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="Null for a panel.")
    served_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.title} {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) & ~Q(state__in=cls.UNSERVED)

    @property
    def title(self) -> str:
        return "Summary suspension" if self.summary else self.get_kind_display()

    @property
    def effect(self) -> str:
        where = f" as {', '.join(map(rules_in_force().capacity_title, self.capacities))}" if self.capacities else ""
        limit = "only close positions" if self.closing_only else "not trade"
        until = " until it pays its arrears" if self.until_paid else ""
        effects: dict[str, str] = {
            self.Kind.SUSPENSION: f"The firm is suspended, and may not trade{until}.",
            self.Kind.RESTRICTION: f"The firm may {limit}{where}.",
            self.Kind.CONDITION: self.terms,
            self.Kind.TERMINATION: "The firm's membership is terminated.",
        }
        return effects[self.kind]

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Effect", self.effect),
            ("Grounds", self.grounds),
            ("Served", self.served_at),
            ("In force from", self.starts_at),
            ("Until", self.ends_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PROPOSED: "Someone other than its proposer approves it. The firm does not know of it yet.",
            self.State.SERVED: "It takes effect at the deadline below, unless it is rescinded or that is paused.",
            self.State.IN_FORCE: "The letter gives the grounds, the right of appeal and its last day.",
        }
        return steps.get(self.state, "")


class Resignation(ReviewedCase):
    route = "resignations"

    class State(models.TextChoices):
        OPEN = "open", "Settling up"
        COMPLETED = "completed"
        WITHDRAWN = "withdrawn"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="resignations")
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    reason = models.TextField()
    last_day = models.DateField()
    filed_at = models.DateTimeField()
    others_paid_by = models.CharField(
        max_length=410, blank=True, help_text="Who attested to the SEC's and SIPC's dues."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm"], condition=Q(state="open"), name="one_resignation")]

    def __str__(self) -> str:
        return f"Resignation {self.reference}"

    def facts(self) -> Facts:
        return [("Firm", self.firm), ("Reason", self.reason), ("Last day", self.last_day), ("Filed", self.filed_at)]

    def next_step(self) -> str:
        return "Staff complete it once nothing on the checklist is still owed." if self.state == self.State.OPEN else ""
