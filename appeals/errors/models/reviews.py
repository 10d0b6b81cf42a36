from datetime import datetime

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import OuterRef, Q, QuerySet, Subquery

from appeals.errors.models.incidents import Incident
from portal.accounts.models import Firm, User
from portal.casework.models import Deadline, ReviewedCase
from portal.citations import citation
from portal.clock import rules_in_force
from portal.records import Case, Facts
from portal.rulebook.errors import Ground

# What a review is waiting for. `Review.needs` lists those that apply, so that its actions are known without a query.
NEEDS = ("match", "ruling", "concurrence", "call", "agreement", "appeal", "panel")
MATCH, RULING, CONCURRENCE, CALL, AGREEMENT, APPEAL, PANEL = NEEDS
APPEAL_CLOCK = "error.appeal"


class Review(ReviewedCase):
    """One filing, on one trade or many. Every party sees its page, so nothing in it names a firm."""

    NAME = "Error review"  # it begins the reason of each correction that a review makes

    route = "error-reviews"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        UNMATCHED = "unmatched", "Waiting for the trade"
        OPEN = "open", "Under review"
        RULED = "ruled"
        APPEALED = "appealed", "Before a panel"
        CLOSED = "closed", "Final"
        WITHDRAWN = "withdrawn"

    class Claim(models.TextChoices):
        OBVIOUS = "obvious", "Obvious error"
        CATASTROPHIC = "catastrophic", "Catastrophic error"

    reference = models.CharField(max_length=20, unique=True)
    filer = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", help_text="Null if staff opened it.")
    firms = ArrayField(models.BigIntegerField(), default=list, help_text="Every party, the filer first.")
    incident = models.ForeignKey(Incident, models.PROTECT, null=True, related_name="reviews")
    claim = models.CharField(max_length=20, choices=Claim)
    ground = models.CharField(max_length=40)
    received_at = models.DateTimeField()
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    needs = ArrayField(models.CharField(max_length=20), default=list)
    turns = models.JSONField(default=dict, help_text="For each firm, by key, the actions that are its to take.")
    concurring = ArrayField(
        models.BigIntegerField(), default=list, help_text="Officials whose rulings wait for another."
    )
    next_at = models.DateTimeField(null=True, help_text="When its nearest clock runs out.")
    revision = models.PositiveIntegerField(default=0, help_text="It rises with every change.")

    class Meta:
        indexes = [GinIndex(fields=["firms"])]

    def __str__(self) -> str:
        return f"{self.NAME} {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firms__contains=[firm_id])

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(self.firms or filter(None, [self.filer_id]))

    @classmethod
    def blank_for(cls, user: User) -> "Review":
        return cls(filer_id=user.firm_id)

    @property
    def status(self) -> str:
        """Where a ruling goes to a hearing, the review's own end is not the last word."""
        heard = self.state == self.State.CLOSED and rules_in_force(self.received_at).error.hearing
        return "Decided" if heard else super().status

    @property
    def catastrophic(self) -> bool:
        return self.claim == self.Claim.CATASTROPHIC

    @property
    def own_motion(self) -> bool:
        """An official raised it unasked, on a ground that a party would have had to file in time."""
        return not self.filer_id and self.grounds.timed

    @property
    def claim_title(self) -> str:
        return self.get_claim_display()

    @property
    def grounds(self) -> Ground:
        """As the rulebook stood when it was filed."""
        return rules_in_force(self.received_at).error_grounds[self.ground]

    @property
    def rule(self) -> str:
        table = rules_in_force(self.received_at).error.catastrophic
        return table.rule if self.catastrophic and table else self.grounds.rule

    @property
    def by_tribunal(self) -> bool:
        return self.catastrophic and "tribunal" in rules_in_force(self.received_at).panels

    def facts(self) -> Facts:
        claim = self.claim_title if self.catastrophic else self.grounds.title
        return [("Claim", f"{claim} ({citation(self.rule)})"), ("Received", self.received_at)]

    def next_step(self) -> str:
        return self._steps(self.needs)

    def next_step_for(self, user: User) -> str:
        """A firm is not told of a clock that runs only for others."""
        own = self.turns.get(str(user.firm_id), ())
        others = [need for need, turn in ((APPEAL, "appeal"), (AGREEMENT, "propose")) if turn not in own]
        if user.is_staff or not self.needs:
            return self.next_step()
        return self._steps([each for each in self.needs if each not in others]) or "Nothing more is asked of you."

    def _steps(self, needs: list[str]) -> str:
        rules = rules_in_force(self.received_at)
        steps = {
            MATCH: "A trade was typed in. It is matched as soon as the trading system sends it.",
            RULING: f"{'Two ' * rules.error.officials.two}{rules.error.officials.title} will rule.",
            CONCURRENCE: "A second official is to concur.",
            CALL: "An official is to call each party, and its clocks run from that call.",
            AGREEMENT: "The parties may still agree on another outcome.",
            APPEAL: "The time to appeal is running.",
            PANEL: "A panel is sitting, and its decision is final.",
        }
        return " ".join(steps[need] for need in needs)


class Filing(models.Model):
    """A firm's word on a review: the filer's, or that of another party that filed on the same trades."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="filings")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    received_at = models.DateTimeField()
    circumstances = models.TextField(blank=True)
    taken_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="If it was telephoned.")
    caller = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["review", "firm"], name="one_filing_per_firm")]

    def __str__(self) -> str:
        return f"Filing on {self.review}"


class Ruling(models.Model):
    """The officials' decision on some of a review's trades."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="rulings")
    official = models.ForeignKey(User, models.PROTECT, related_name="+")
    second_official = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reasons = models.TextField(blank=True)
    excused = models.BooleanField(default=False)
    made_at = models.DateTimeField(null=True, help_text="Null while it waits for a second official.")

    def __str__(self) -> str:
        return f"Ruling on {self.review}"


class NotificationManager(models.Manager["Notification"]):
    def get_queryset(self) -> QuerySet["Notification"]:
        clock = Deadline.objects.filter(case_id=OuterRef("public_id"), kind=APPEAL_CLOCK)  # it is started only once
        return super().get_queryset().annotate(appeal_by=Subquery(clock.values("due_at")))  # type: ignore[no-redef]


class Notification(Case):
    """One party's notice of one ruling. That party's clocks hang on it."""

    route = "error-notifications"
    inert = True

    class State(models.TextChoices):
        PENDING = "pending", "To be called"
        OPEN = "open", "May appeal"
        APPEALED = "appealed"
        CLOSED = "closed", "Notified"

    APPEALABLE = (State.PENDING, State.OPEN)

    ruling = models.ForeignKey(Ruling, models.PROTECT, related_name="notifications")
    review = models.ForeignKey(Review, models.PROTECT, related_name="notifications")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.CharField("status", max_length=20, choices=State, default=State.PENDING)
    notified_at = models.DateTimeField(null=True)
    spoke_to = models.CharField(max_length=200, blank=True)
    acknowledged_at = models.DateTimeField(null=True)
    appealed_at = models.DateTimeField(null=True)
    grounds = models.TextField(blank=True, help_text="Of its appeal.")

    objects = NotificationManager()
    appeal_by: datetime | None = None  # the manager reads it from the clock

    class Meta:
        constraints = [models.UniqueConstraint(fields=["ruling", "firm"], name="one_notification_per_firm")]

    def __str__(self) -> str:
        return str(self.review)

    @property
    def parties(self) -> tuple[int, ...]:
        """Its own firm first, whose deadlines these are. The rest are there to be locked."""
        return (self.firm_id, *(each for each in self.review.parties if each != self.firm_id))

    @property
    def bound(self) -> tuple[int, ...]:
        return (self.firm_id,)

    @property
    def reference(self) -> str:
        return self.review.reference

    def close(self) -> None:
        """Its time to appeal is over, or it has nothing left to appeal."""
        self.state = self.State.APPEALED if self.appealed_at else self.State.CLOSED
        self.save()

    def facts(self) -> Facts:
        return [
            ("Review", self.review),
            ("Firm", self.firm),
            ("Notified", self.notified_at),
            ("Spoke to", self.spoke_to),
            ("Acknowledged", self.acknowledged_at),
            ("May appeal until", self.appeal_by),
            ("Appealed", self.appealed_at),
        ]
