from functools import reduce
from operator import or_
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q, QuerySet

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole
from portal.casework.models import Event
from portal.casework.models.base import routes_closed_to
from portal.records import Case, Facts

TEST = "webhook.test"


class Webhook(Case):
    """It is sent what its owner could read in the feed, with the roles that they hold at the time."""

    route = "webhooks"
    inert = True

    class State(models.TextChoices):
        ACTIVE = "active"
        PAUSED = "paused"
        REMOVED = "removed"

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    roles = ArrayField(models.CharField(max_length=20), null=True, help_text="Those of a token that made it.")
    name = models.CharField(max_length=200)
    address = models.CharField(max_length=1000)
    kinds = ArrayField(models.CharField(max_length=60), default=list, help_text="How kinds begin. None means all.")
    sealed = models.TextField(help_text="Its secret and, for a day after a change, the one before.")
    cursor = models.BigIntegerField(help_text="The position in the feed up to which its deliveries are queued.")
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)

    def __str__(self) -> str:
        return f"Webhook “{self.name}”"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        """An address can hold a secret, so of a firm's users only administrators see it."""
        return (
            super().visible_to(user) if user.is_staff or user.has_role(FirmRole.ADMINISTRATOR) else cls.objects.none()
        )

    @classmethod
    def withheld_from(cls, user: User) -> QuerySet[Any] | None:
        return None if user.is_staff or user.has_role(FirmRole.ADMINISTRATOR) else cls.objects.filter(firm=user.firm_id)

    @property
    def reader(self) -> User:
        self.owner.limited_to = self.roles
        return self.owner

    def events(self) -> QuerySet[Any]:
        """Those that it has chosen, and its own tests."""
        wanted = reduce(or_, (Q(kind__startswith=each) for each in self.kinds), Q())
        chosen = Event.visible_to(self.reader).filter(wanted).exclude(kind=TEST)
        return (chosen | Event.objects.filter(kind=TEST, case_id=self.public_id)).annotate(position=F("seal__position"))

    def facts(self) -> Facts:
        return [("Address", self.address), ("Events", self.kinds or "All"), ("Reads as", self.owner)]

    def next_step(self) -> str:
        return "Nothing is sent. What happens meanwhile is sent once it is resumed." * (self.state == self.State.PAUSED)


class Delivery(Case):
    """One event, on its way to one webhook. Its id is the `webhook-id` of every attempt."""

    route = "webhook-deliveries"
    inert = True

    class State(models.TextChoices):
        PENDING = "pending"
        DELIVERED = "delivered"
        FAILED = "failed"
        CANCELLED = "cancelled"

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    state = models.CharField("status", max_length=20, choices=State, default=State.PENDING)
    tries = models.PositiveIntegerField(default=0, help_text="Since it was queued or replayed.")
    try_at = models.DateTimeField()
    attempts = models.JSONField(default=list, help_text="The latest: when, the reply's status, and what went wrong.")

    class Meta:
        verbose_name_plural = "deliveries"
        constraints = [models.UniqueConstraint(fields=["webhook", "event"], name="queued_once")]
        indexes = [models.Index(fields=["webhook", "try_at"], condition=Q(state="pending"), name="deliveries_to_send")]

    def __str__(self) -> str:
        return f"Delivery of {self.kind}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        rows = cls.objects.filter(webhook__in=Webhook.visible_to(user).values("pk"))
        return rows.exclude(event__case_route__in=routes_closed_to(user))

    @property
    def owner(self) -> User:
        return self.webhook.owner

    @property
    def owner_id(self) -> int:
        return self.webhook.owner_id

    @property
    def last_reply(self) -> str:
        return str(self.attempts[-1]["outcome"]) if self.attempts else ""

    def facts(self) -> Facts:
        waiting = self.try_at if self.state == self.State.PENDING else None
        return [
            ("Webhook", self.webhook),
            ("Event", self.kind),
            ("webhook-id", self.public_id),
            ("Next attempt", waiting),
        ]
