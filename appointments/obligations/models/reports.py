from datetime import datetime, timedelta
from typing import Any
from uuid import uuid4

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Func, Q, QuerySet

from membership.trades.models import OptionClass, Series
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.records import Case, Facts, Record, append_only

QUIET = timedelta(minutes=5)


def _unchecked(model: Any, **options: Any) -> Any:
    """There are millions of rows, so the loader checks their references."""
    return models.ForeignKey(model, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+", **options)


class Summary(Record):
    """A line of the trading system's daily report: one series, or a group of one class's series."""

    route = "quoting"

    public_id = models.UUIDField(
        default=uuid4, db_default=Func(function="gen_random_uuid"), unique=True, editable=False
    )
    source_id = models.CharField(max_length=64, db_collation="C", unique=True)
    day = models.DateField()
    firm = _unchecked(Firm)
    mpid = models.CharField(max_length=4)
    capacity = models.CharField(max_length=40)
    option_class = _unchecked(OptionClass)
    series = _unchecked(Series, null=True)
    symbol = models.CharField(max_length=21)
    expires_on = models.DateField(null=True)
    adjusted = models.BooleanField()
    listed = models.IntegerField()
    quoted = models.IntegerField()
    seconds = models.IntegerField()
    first_quote_at = models.DateTimeField(null=True, help_text="Null if it took part in the opening.")
    preferred = models.BooleanField(help_text="It received preferred orders in the class.")

    class Meta:
        verbose_name_plural = "summaries"
        indexes = [
            models.Index(fields=["firm", "day"], name="quoting_of_a_day"),
            models.Index(fields=["firm", "option_class", "day"], name="quoting_of_a_class"),
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self.source_id

    @property
    def home(self) -> None:
        return None


class QuotingDay(Case):
    """A trading day of which reports have come. They may come in parts, so it counts only once they have stopped."""

    route = "quoting-days"
    inert = True

    day = models.DateField(unique=True)
    whole_at = models.DateTimeField(help_text="From when its reports count as whole.")
    version = models.PositiveIntegerField(default=1, help_text="It rises whenever the day must be tested again.")
    tested = models.PositiveIntegerField(default=0, help_text="The version that was last tested.")

    class Meta:
        indexes = [models.Index(fields=["day"], condition=~models.Q(tested=models.F("version")), name="days_to_test")]

    def __str__(self) -> str:
        return f"Quoting on {wording.day(self.day)}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return cls.objects.all() if user.is_staff or user.is_trading_system else cls.objects.none()

    @classmethod
    def whole(cls, at: datetime) -> QuerySet[Any]:
        return cls.objects.filter(whole_at__lte=at)

    @property
    def title(self) -> str:
        return wording.day(self.day)

    @property
    def state(self) -> str:
        return "done" if self.tested == self.version else "pending" if self.whole_at > clock.now() else "running"

    @property
    def status(self) -> str:
        return {"done": "Tested", "pending": "Still arriving", "running": "Being tested"}[self.state]

    def facts(self) -> Facts:
        return [("Counts as whole from", self.whole_at)]


class Outage(Case):
    """A failure of the exchange's systems. Its time counts against no market maker."""

    route = "outages"
    inert = True
    state, status = "applied", "Recorded"

    reference = models.CharField(max_length=20, unique=True)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    symbols = ArrayField(models.CharField(max_length=7), help_text="The classes. None means all.")
    reason = models.TextField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Outage {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @property
    def classes(self) -> str:
        return wording.some(self.symbols) or "All"

    def facts(self) -> Facts:
        return [
            ("From", self.starts_at),
            ("Until", self.ends_at),
            ("Classes", self.symbols or "All"),
            ("What failed", self.reason),
        ]
