from django.db import models
from django.db.models import Q

from appointments.makers.models import MarketMaker
from portal import wording
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Case, Facts, append_only


class Score(models.Model):
    """One test of one day's quoting."""

    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="scores")
    test = models.CharField(max_length=40)
    day = models.DateField()
    achieved = models.BigIntegerField()
    base = models.BigIntegerField()
    met = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["maker", "test", "day"], name="one_score_a_day")]

    def __str__(self) -> str:
        return f"{self.test} on {self.day}"


class Finding(ReviewedCase):
    """A shortfall, with its arithmetic. What follows from it is for staff to decide."""

    route = "findings"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "To review"
        CONFIRMED = "confirmed"
        EXCUSED = "excused"
        CLEARED = "cleared", "Cleared by later figures"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="findings")
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="findings")
    reference = models.CharField(max_length=20, unique=True)
    test = models.CharField(max_length=80, help_text="The rulebook's table and key, such as `quoting.primary`.")
    occasion = models.CharField(max_length=80, help_text="What tells it from other findings under the test.")
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    starts_on = models.DateField()
    ends_on = models.DateField()
    arithmetic = models.TextField()
    shortfalls = models.JSONField(default=list, help_text="Each as what, what was done, and what was owed.")
    series = models.JSONField(
        default=list, db_default=[], help_text="Those that fell short, each with how it was quoted."
    )
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    decision = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["maker", "test", "occasion"], name="found_once")]

    def __str__(self) -> str:
        return f"Finding {self.reference}"

    @property
    def period(self) -> str:
        return " to ".join(dict.fromkeys(map(wording.day, (self.starts_on, self.ends_on))))

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("As", self.maker),
            ("Obligation", self.title),
            ("Period", self.period),
            ("Arithmetic", self.arithmetic),
            ("Decision", self.decision),
        ]

    def next_step(self) -> str:
        return "The firm may explain. Staff confirm it or excuse it." if self.state == self.State.OPEN else ""


class EquityReport(Case):
    route = "equity-reports"
    state, status = "filed", "Filed"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="equity_reports")
    reference = models.CharField(max_length=20, unique=True)
    amount = models.DecimalField(max_digits=16, decimal_places=2)
    as_of = models.DateField()
    signed_by = models.CharField(max_length=410)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Equity report {self.reference}"

    def facts(self) -> Facts:
        return [("Firm", self.firm), ("Equity", self.amount), ("As of", self.as_of), ("Signed by", self.signed_by)]


class Evaluation(Case):
    route = "evaluations"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Being scored"
        COMPLETED = "completed"

    starts_on = models.DateField()
    ends_on = models.DateField(unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    def __str__(self) -> str:
        return f"Evaluation to {wording.day(self.ends_on)}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @property
    def title(self) -> str:
        return str(self)

    def facts(self) -> Facts:
        return [("From", self.starts_on), ("To", self.ends_on)]

    def next_step(self) -> str:
        return (
            "Record or import each firm's overall score, and then rank them." if self.state == self.State.OPEN else ""
        )


class Rating(models.Model):
    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="ratings")
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="ratings")
    score = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    rank = models.PositiveIntegerField(null=True, help_text="Among its kind, from the top.")
    among = models.PositiveIntegerField(null=True)
    flagged = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["evaluation", "maker"], name="rated_once")]

    def __str__(self) -> str:
        return f"Rating of {self.maker}"
