from typing import Any

from django.db import models
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from appointments.makers.models import MarketMaker
from membership.trades.models import OptionClass, Series
from portal.accounts.models import Firm, User
from portal.casework.models import ReviewedCase
from portal.records import Facts, Period, Record, no_overlap

VERBS = {
    "added": "added",
    "requested": "asked for",
    "waitlisted": "wait-listed",
    "kept": "kept",
    "dropped": "dropped",
    "refused": "refused",
}


class Change(ReviewedCase):
    """What was done to one market maker's appointments at one time, or the preview of it."""

    route = "appointment-changes"

    class State(models.TextChoices):
        PREVIEWED = "previewed", "Preview"
        REQUESTED = "requested", "Awaiting the exchange"
        APPLIED = "applied"
        DENIED = "denied"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="changes")
    reference = models.CharField(max_length=20, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.APPLIED)
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    asked = models.JSONField(default=dict, help_text="Of a preview: what to do when it is applied.")
    outcomes = models.JSONField(default=list)
    budget = models.JSONField(null=True)
    made_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Change {self.reference}" if self.reference else "Preview of a change"

    def symbols(self, *outcomes: str) -> list[str]:
        return [symbol for each in self.outcomes if each["outcome"] in outcomes for symbol in each["symbols"]]

    @property
    def summary(self) -> str:
        counts = ((len(self.symbols(key)), verb) for key, verb in VERBS.items())
        return ", ".join(f"{count:,} {verb}" for count, verb in counts if count) or "No change"

    def facts(self) -> Facts:
        budget = self.budget and "{after} of {limit} {unit}, from {before}".format(**self.budget)
        return [("Firm", self.firm), ("As", self.maker), ("Budget", budget), ("Made", self.made_at)]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PREVIEWED: "Nothing has changed yet. A change applies whole or not at all.",
            self.State.REQUESTED: "What was asked for starts when the exchange approves it.",
        }
        return steps.get(self.state, "")


class Appointment(Record, Period):
    """Its period begins and ends only when that comes about, so it never holds a future instant."""

    route = "appointments"

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting the exchange"
        WAITING = "waiting", "On the waiting list"
        SCHEDULED = "scheduled", "Starts later"
        ACTIVE = "active"
        ENDING = "ending", "Notice given"
        ENDED = "ended"

    class Role(models.TextChoices):
        QUOTER = "quoter"
        PRIMARY = "primary", "Holder"
        ALTERNATIVE = "alternative", "Alternative holder"
        INTERIM = "interim", "Interim holder"
        BACKUP = "backup", "Back-up"

    class Idle(models.TextChoices):
        WARNED = "warned"
        UNREPORTED = "unreported"

    HELD = (State.ACTIVE, State.ENDING)
    LEADS = (Role.PRIMARY, Role.ALTERNATIVE, Role.INTERIM)
    LIVE = ~Q(state="ended")

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="appointments", db_index=False)
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="appointments")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="appointments")
    series = models.ForeignKey(Series, models.PROTECT, null=True, related_name="appointments")
    symbol = models.CharField(max_length=21, db_collation="C", help_text="Of the series, or else of the class.")
    role = models.CharField(max_length=12, choices=Role, default=Role.QUOTER)
    state = models.CharField("status", max_length=20, choices=State)
    made_by = models.ForeignKey(Change, models.PROTECT, related_name="made")
    ended_by = models.ForeignKey(Change, models.PROTECT, null=True, related_name="ended")
    barred_until = models.DateField(null=True, help_text="The first day on which the firm may have it again.")
    idle_from = models.DateField(null=True, help_text="The day from which its time to quote runs.")
    last_quoted_on = models.DateField(null=True)
    idle = models.CharField(max_length=10, choices=Idle, blank=True)

    class Meta:
        indexes = [models.Index(fields=["firm", "option_class"], name="appointments_of_a_firm")]
        constraints = [
            models.UniqueConstraint(
                fields=["maker", "role", "symbol"], condition=~Q(state="ended"), name="appointed_once"
            ),
            no_overlap(
                "one_holder_a_class", "option_class", condition=Q(role__in=["primary", "alternative", "interim"])
            ),
        ]

    def __str__(self) -> str:
        return self.symbol

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return with_places(super().visible_to(user))

    @property
    def home(self) -> Change:
        return self.ended_by or self.made_by

    @property
    def status(self) -> str:
        place = getattr(self, "place", None)
        return f"Number {place} on the waiting list" if place else self.get_state_display()

    @property
    def role_title(self) -> str:
        return self.get_role_display()


def with_places(rows: QuerySet[Appointment]) -> QuerySet[Any]:
    """A waiting list is in the order of its keys, which are given out under one lock."""
    ahead = Appointment.objects.filter(option_class=OuterRef("option_class"), state="waiting", pk__lte=OuterRef("pk"))
    count = Subquery(ahead.values("option_class").annotate(count=Count("pk")).values("count"))
    return rows.annotate(place=models.Case(models.When(state="waiting", then=count)))
