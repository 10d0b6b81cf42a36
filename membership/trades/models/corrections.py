from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from membership.members.orders import OrderCapacity
from membership.trades.models.directory import Series
from membership.trades.models.prices import price_field
from portal.accounts.models import Firm
from portal.records import Case, Facts, append_only
from portal.wording import price_words


class Correction(Case):
    """What a trade now stands as. Its executions are kept as they were sent, and the latest correction counts."""

    route = "trade-corrections"
    inert = True

    class State(models.TextChoices):
        ADJUSTED = "adjusted"
        NULLIFIED = "nullified"
        RESTORED = "restored"
        AMENDED = "amended"

    reference = models.CharField(max_length=20, unique=True)
    source_id = models.CharField(max_length=64, db_collation="C", db_index=True)
    firms = ArrayField(models.BigIntegerField())
    series = models.ForeignKey(Series, models.PROTECT, related_name="+")
    executed_at = models.DateTimeField(db_index=True)
    state = models.CharField("outcome", max_length=20, choices=State)
    original_price = price_field(null=False)
    price = price_field(help_text="Null if the trade is nullified.")
    size = models.IntegerField(null=True, help_text="Null if it is as sent.")
    buyer_capacity = models.CharField(max_length=20, choices=OrderCapacity, blank=True, help_text="Blank if as sent.")
    seller_capacity = models.CharField(max_length=20, choices=OrderCapacity, blank=True, help_text="Blank if as sent.")
    reason = models.TextField()
    rule = models.CharField(max_length=100, blank=True)
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Correction {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firms__contains=[firm_id])

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(self.firms or ())

    @property
    def price_title(self) -> str:
        return price_words(self.price)

    def capacity_of(self, side: str) -> str:
        return self.buyer_capacity if side == "buy" else self.seller_capacity

    def facts(self) -> Facts:
        return [
            ("Trade", self.source_id),
            ("Series", self.series.symbol),
            ("Executed", self.executed_at),
            ("Price as sent", price_words(self.original_price)),
            ("Price now", self.price_title),
            ("Size now", self.size),
            # A side's capacity is not for the other side to know. Each firm sees its own among its executions.
            ("Capacity corrected for", [side for side in ("buyer", "seller") if getattr(self, f"{side}_capacity")]),
            ("Reason", self.reason),
        ]

    def next_step(self) -> str:
        return "If the trade has been billed, the next invoice puts its fees right."


class ExerciseRole(models.TextChoices):
    EXERCISED = "exercised"
    ASSIGNED = "assigned"


class ExerciseCorrection(Case):
    """What an exercise or assignment now stands as. The latest correction counts."""

    route = "exercise-corrections"
    inert = True

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    exercise = models.ForeignKey("trades.Exercise", models.PROTECT, related_name="corrections")
    size = models.IntegerField(help_text="Zero if it is cancelled.")
    role = models.CharField(max_length=10, choices=ExerciseRole)
    reason = models.TextField()
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Correction {self.reference}"

    @property
    def state(self) -> str:
        return "amended" if self.size else "cancelled"

    @property
    def status(self) -> str:
        return self.state.capitalize()

    def facts(self) -> Facts:
        sent = self.exercise
        return [
            ("Firm", self.firm),
            ("Exercise", f"{sent.source_id}, in {sent.series.symbol}"),
            ("As sent", f"{sent.size:,} {sent.role}"),
            ("Now", f"{self.size:,} {self.role}" if self.size else "Cancelled"),
            ("Reason", self.reason),
        ]

    def next_step(self) -> str:
        return "If it has been billed, the next invoice puts its Sales Value Fee right."
