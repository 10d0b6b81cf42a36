from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from membership.trades.models.directory import Series
from membership.trades.models.prices import price_field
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

    reference = models.CharField(max_length=20, unique=True)
    source_id = models.CharField(max_length=64, db_collation="C", db_index=True)
    firms = ArrayField(models.BigIntegerField())
    series = models.ForeignKey(Series, models.PROTECT, related_name="+")
    executed_at = models.DateTimeField(db_index=True)
    state = models.CharField("outcome", max_length=20, choices=State)
    original_price = price_field(null=False)
    price = price_field(help_text="Null if the trade is nullified.")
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

    def facts(self) -> Facts:
        return [
            ("Trade", self.source_id),
            ("Series", self.series.symbol),
            ("Executed", self.executed_at),
            ("Price as sent", price_words(self.original_price)),
            ("Price now", self.price_title),
            ("Reason", self.reason),
        ]

    def next_step(self) -> str:
        return "If the trade has been billed, the next invoice puts its fees right."
