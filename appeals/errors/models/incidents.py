from functools import cached_property
from typing import TYPE_CHECKING

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q, QuerySet
from django.utils import timezone

from portal.accounts.models import User
from portal.records import Case

if TYPE_CHECKING:
    from appeals.errors.models import Item


class Incident(Case):
    """Related filings, as market control sees them. No firm sees it. It changes only under the register's lock."""

    route = "incidents"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Awaiting a ruling"
        RULED = "ruled"
        CLOSED = "closed", "Final"
        MERGED = "merged"

    class Remedy(models.TextChoices):
        ADJUST = "adjust", "Adjust them as obvious errors"
        NULLIFY = "nullify", "Nullify them all"

    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    opened_at = models.DateTimeField()
    subject = models.CharField(max_length=100, help_text="What traded, as in “ZZAC calls”.")
    starts_at = models.DateTimeField(help_text="When the first trade was executed.")
    ends_at = models.DateTimeField(db_index=True)
    classes = ArrayField(models.BigIntegerField(), default=list)
    firms = ArrayField(models.BigIntegerField(), default=list)
    needs = ArrayField(models.CharField(max_length=20), default=list, help_text="What any of its reviews waits for.")
    waiting = models.PositiveIntegerField(default=0, help_text="How many trades wait for a ruling.")
    prices = models.JSONField(default=list, help_text="Each price that was set: its series, period and source.")
    market_event = models.CharField(max_length=10, choices=Remedy, blank=True, help_text="The remedy, if it is one.")
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["opened_at"], condition=Q(waiting__gt=0), name="incidents_to_rule_on")]

    def __str__(self) -> str:
        return f"Incident {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @cached_property
    def parties(self) -> tuple[int, ...]:
        """The firms that an act on it locks. A firm that joins while the act waits for its locks is not among them."""
        return tuple(self.firms)

    @property
    def bound(self) -> tuple[int, ...]:
        return ()

    @property
    def title(self) -> str:
        times = dict.fromkeys(f"{timezone.localtime(each):%H:%M:%S}" for each in (self.starts_at, self.ends_at))
        return f"{self.subject}, {' to '.join(times)}"

    def trades_for(self, user: User) -> QuerySet["Item"]:
        """Those of the reviews whose firms are all among its `parties`."""
        from appeals.errors.models import Item

        return Item.visible_to(user).filter(review__incident=self, review__firms__contained_by=list(self.parties))

    def next_step(self) -> str:
        return f"Its filings are now in {self.merged_into}." if self.merged_into_id else ""
