from django.db import models
from django.db.models import Q

from membership.permits.models import InCapacity
from portal.accounts.models import Firm, User
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Period, no_overlap


class MarketMaker(ReviewedCase, InCapacity):
    """One firm's registration as one kind of market maker."""

    route = "market-makers"
    on_the_clock = True

    class State(models.TextChoices):
        APPLIED = "applied", "Under review"
        ACTIVE = "active", "Registered"
        SUSPENDED = "suspended"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"
        TERMINATED = "terminated"

    REGISTERED = (State.ACTIVE, State.SUSPENDED)
    LIVE = (State.APPLIED, *REGISTERED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="makers")
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.APPLIED)
    ability = models.TextField(help_text="What the firm says of its experience, people, systems and capital.")
    conditions = models.TextField(blank=True)
    filed_at = models.DateTimeField()
    registered_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="Its termination.")
    termination_grounds = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "capacity"],
                condition=Q(state__in=["applied", "active", "suspended"]),
                name="registered_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.capacity_title} {self.reference}"

    @property
    def regime(self) -> str:
        """How the rulebook has it get its classes."""
        capacity = rules_in_force().capacities.get(self.capacity)
        return capacity.appointed_by if capacity else ""

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Registered", self.registered_at),
            ("Ended", self.ended_at),
            ("Conditions", self.conditions),
            ("Its ability", self.ability),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.APPLIED: "The exchange weighs the firm's ability, and decides in writing.",
            self.State.SUSPENDED: "The firm keeps its appointments, but may not quote until it is reinstated.",
        }
        return steps.get(self.state, "")


class Spell(Period):
    """A stretch of a registration: in good standing, or suspended."""

    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="spells")
    suspended = models.BooleanField()

    class Meta:
        constraints = [no_overlap("one_standing_at_a_time", "maker")]

    def __str__(self) -> str:
        return f"Spell of {self.maker}"
