from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import QuerySet

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import ROLE_LABELS
from portal.records import Case, Facts

INVITATION_LIFE = timedelta(days=7)


class Invitation(Case):
    """An offer to join a firm or, with no firm, the exchange's staff."""

    route = "invitations"
    inert = True

    class State(models.TextChoices):
        SENT = "sent"
        ACCEPTED = "accepted"
        CANCELLED = "cancelled"

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    email = models.EmailField()
    roles = ArrayField(models.CharField(max_length=20))
    secret_digest = models.CharField(max_length=64, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.SENT)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Invitation to {self.email}"

    @staticmethod
    def digest(secret: str) -> str:
        return sha256(secret.encode()).hexdigest()

    @property
    def is_open(self) -> bool:
        return self.state == self.State.SENT and clock.now() < self.expires_at

    @property
    def status(self) -> str:
        return "Expired" if self.state == self.State.SENT and not self.is_open else super().status

    @property
    def role_names(self) -> list[str]:
        return [ROLE_LABELS[role] for role in self.roles]

    def facts(self) -> Facts:
        return [("To join", self.firm or "The exchange"), ("Roles", self.role_names), ("Expires", self.expires_at)]


class ApiToken(Case):
    """A token acts as the person who made it, with the roles that they hold at the time of each call."""

    route = "tokens"
    inert = True
    for_guests = True

    class State(models.TextChoices):
        ACTIVE = "active"
        REVOKED = "revoked"

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    key = models.OneToOneField("knox.AuthToken", models.SET_NULL, null=True, related_name="terms")
    roles = ArrayField(models.CharField(max_length=20), null=True, help_text="The most that it has. Null means all.")
    expires_at = models.DateTimeField(null=True)
    last_used_at = models.DateTimeField(null=True, help_text="To the minute.")
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"API token “{self.name}”"

    @property
    def status(self) -> str:
        expired = self.state == self.State.ACTIVE and self.expires_at and self.expires_at <= clock.now()
        return "Expired" if expired else super().status

    @property
    def role_names(self) -> list[str]:
        return ["All of its owner's"] if self.roles is None else [ROLE_LABELS[role] for role in self.roles]

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return cls.objects.filter(owner=user) if user.is_guest else super().visible_to(user)

    def facts(self) -> Facts:
        return [
            ("Acts as", self.owner),
            ("Roles", self.role_names),
            ("Made", self.created_at),
            ("Expires", self.expires_at or "Never"),
            ("Last used", self.last_used_at or "Never"),
        ]
