from datetime import timedelta
from typing import Any, Self

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q, QuerySet

from portal.accounts.models import Firm, User
from portal.casework.models.base import AboutCase
from portal.casework.sealed_fields import SealableJSONField
from portal.records import append_only

FOR_TRADING = Q(kind__startswith="entitlement.") | Q(
    kind__startswith="trade."
)  # the kinds of event that the trading system reads


class Event(AboutCase):
    """What happened. Staff see every event; firms see those whose audience names them, less `staff_data`."""

    route = "events"

    kind = models.CharField(max_length=60)
    summary = models.TextField()
    rule = models.CharField(max_length=100, blank=True)
    at = models.DateTimeField(help_text="When it took effect.")
    recorded_at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(max_length=200)
    actor_firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    audience = ArrayField(models.BigIntegerField())
    data = SealableJSONField(encoder=DjangoJSONEncoder)
    staff_data = SealableJSONField(encoder=DjangoJSONEncoder)

    class Meta:
        indexes = [GinIndex(fields=["audience"]), models.Index(fields=["case_id", "id"], name="events_of_a_case")]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="to_seal",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                func="INSERT INTO casework_pendingevent VALUES (NEW.id); RETURN NULL;",
            ),
        ]

    def __str__(self) -> str:
        return self.summary

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Self]:
        events = cls._default_manager.filter(FOR_TRADING) if user.is_trading_system else super().visible_to(user)
        return events.select_related("actor", "actor_firm")  # type: ignore[return-value]

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(audience__contains=[firm_id])

    @property
    def recorded_later(self) -> bool:
        """A deadline's consequence, or a fact from outside, is dated before its recording."""
        return self.recorded_at - self.at >= timedelta(seconds=1)

    def actor_for(self, user: User) -> str:
        """People are named to their colleagues and to staff. Others see only who they act for."""
        if self.actor_id is None or user.is_staff or self.actor_firm_id == user.firm_id:
            return self.actor_name
        is_known = self.actor and (self.actor.is_guest or self.actor.is_trading_system)  # a guest, such as counsel
        return self.actor_name if is_known else str(self.actor_firm or "Exchange staff")

    def data_for(self, user: User) -> dict[str, Any]:
        return {**self.data, **self.staff_data} if user.is_staff else dict(self.data)


class PendingEvent(models.Model):
    """An event that the sequencer has yet to place. It becomes visible to the sequencer on commit."""

    event = models.OneToOneField(Event, models.PROTECT, primary_key=True)

    def __str__(self) -> str:
        return f"Pending event {self.pk}"


class Seal(models.Model):
    """An event's place in the feed, and a hash that chains it to the one before."""

    position = models.BigIntegerField(primary_key=True)
    event = models.OneToOneField(Event, models.PROTECT)
    digest = models.CharField(max_length=64)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Position {self.position}"


class Witness(models.Model):
    """The hashes of some rows that are never changed, chained like events to the witness before."""

    position = models.BigIntegerField(primary_key=True)
    rows = models.JSONField(help_text="By route, and then by key.")
    digest = models.CharField(max_length=64)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Witness {self.position}"
