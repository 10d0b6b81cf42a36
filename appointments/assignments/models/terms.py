from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from appointments.assignments.rules import quarter_of, quarter_words
from appointments.makers.models import MarketMaker
from membership.trades.models import OptionClass
from portal import clock
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Case, Facts, append_only


class ClassTerms(models.Model):
    option_class = models.OneToOneField(OptionClass, models.PROTECT, primary_key=True, related_name="terms")
    limit = models.PositiveIntegerField(null=True, help_text="Of its quoters, if not the rulebook's.")
    post = models.PositiveIntegerField(null=True, help_text="Where it trades on the floor.")

    def __str__(self) -> str:
        return f"Terms of {self.option_class}"


class Announced(Case):
    """Every firm may read it."""

    inert = True

    class Meta:
        abstract = True

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @property
    def title(self) -> str:
        return str(self)


class PointsTable(Announced):
    route = "points-tables"

    quarter = models.DateField(unique=True, help_text="Its first day.")
    industry_volume = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Points for {quarter_words(self.quarter)}"

    @property
    def state(self) -> str:
        this = quarter_of(clock.today())
        return "coming" if self.quarter > this else "active" if self.quarter == this else "past"

    @property
    def status(self) -> str:
        return {"coming": "To come", "active": "This quarter", "past": "Past"}[self.state]

    def facts(self) -> Facts:
        return [("From", self.quarter), ("Industry volume", f"{self.industry_volume:,} contracts")]


class Points(models.Model):
    table = models.ForeignKey(PointsTable, models.PROTECT, related_name="rows")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")
    volume = models.BigIntegerField()
    points = models.DecimalField(max_digits=7, decimal_places=2)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "option_class"], name="points_once_a_quarter")]

    def __str__(self) -> str:
        return f"{self.option_class}: {self.points}"


class LimitChange(Announced):
    route = "quoting-limits"
    state, status = "applied", "Announced"

    reference = models.CharField(max_length=20, unique=True)
    symbols = ArrayField(models.CharField(max_length=7))
    limit = models.PositiveIntegerField()
    reason = models.TextField()
    filing = models.CharField(max_length=100, help_text="The rule filing that the change went to the SEC in.")
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Quoting limit {self.reference}"

    def facts(self) -> Facts:
        return [
            ("Classes", self.symbols),
            ("Limit", self.limit),
            ("Reason", self.reason),
            ("Rule filing", self.filing),
            ("From", self.made_at),
        ]


class Zone(ReviewedCase):
    """The posts at which a floor market maker is appointed to every class."""

    route = "zones"

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting the exchange"
        APPROVED = "approved"
        DENIED = "denied"
        REPLACED = "replaced"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="zones")
    reference = models.CharField(max_length=20, unique=True)
    posts = ArrayField(models.PositiveIntegerField())
    circumstances = models.TextField(blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)

    def __str__(self) -> str:
        return f"Zone {self.reference}"

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("As", self.maker),
            ("Posts", self.posts),
            ("Special circumstances", self.circumstances),
        ]
