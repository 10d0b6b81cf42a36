from __future__ import annotations

from datetime import date, datetime
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import make_password
from django.contrib.postgres.fields import ArrayField
from django.db import models, transaction
from django.db.models import Q
from django.db.models.functions import Lower

from portal import clock
from portal.accounts.roles import GUEST, ROLE_LABELS, TRADING_SYSTEM, FirmRole, StaffRole
from portal.records import Case, Facts


class Firm(Case):
    """Who a user acts for. What the exchange knows of the firm lives in `membership.members`."""

    route = "firms"

    class State(models.TextChoices):
        APPLICANT = "applicant"
        APPROVED = "approved", "Approved, not yet effective"
        MEMBER = "member"
        FORMER = "former", "Former member"

    name = models.CharField(max_length=200)
    state = models.CharField("status", max_length=20, choices=State, default=State.APPLICANT)
    notice_email = models.EmailField(blank=True, help_text="Gets a copy of every notice to the firm.")
    created_at = models.DateTimeField(default=clock.now)
    live_on = models.DateField(null=True, help_text="If it moved in from an earlier system: the first day that counts.")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=firm_id)

    @property
    def firm_id(self) -> int:
        return self.pk

    def counts_from(self, day: date) -> date:
        """That day, or its go-live date if that is later. What is earlier was the earlier system's business."""
        return max(day, self.live_on or day)


class UserManager(BaseUserManager["User"]):
    @transaction.atomic
    def create_verified(self, email: str, password: str | None, **fields: Any) -> User:
        """For someone whose address is already known to be theirs."""
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save()
        user.emailaddress_set.create(email=user.email, verified=True, primary=True)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> User:
        """The first administrator holds every staff role, and invites the rest."""
        return self.create_verified(email, password, roles=list(StaffRole.values), **fields)

    def trading_system(self) -> User:
        defaults = {"email": "trading-system@portal.invalid", "name": "Trading system", "password": make_password(None)}
        return self.get_or_create(firm=None, roles=[TRADING_SYSTEM], defaults=defaults)[0]

    def get_by_natural_key(self, username: str | None) -> User:
        return self.get(email__iexact=username)


class User(Case, AbstractBaseUser):
    """A person at one firm or, with no firm, on the exchange's staff."""

    route = "users"
    inert = True

    class State(models.TextChoices):
        ACTIVE = "active"
        DEACTIVATED = "deactivated"

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=200)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="users")
    roles = ArrayField(models.CharField(max_length=20), default=list)
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)

    digest = models.BooleanField(default=False, help_text="Routine notices wait for one email a day.")
    feed_digest = models.CharField(max_length=64, blank=True, db_index=True, help_text="Of the calendar feed's secret.")

    emailaddress_set: Any  # allauth's
    limited_to: list[str] | None = None  # while it acts through a token or a webhook that has fewer roles
    token_expires_at: datetime | None = None

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name"]

    class Meta:
        constraints = [
            models.UniqueConstraint(Lower("email"), name="one_user_per_address"),
            models.CheckConstraint(
                name="roles_match_employer",
                condition=Q(firm=None, roles__contained_by=StaffRole.values)
                | Q(firm=None, roles=[TRADING_SYSTEM])
                | Q(firm=None, roles=[GUEST])
                | Q(firm__isnull=False, roles__contained_by=FirmRole.values),
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def is_active(self) -> bool:  # type: ignore[override]
        return self.state == self.State.ACTIVE

    @property
    def is_staff(self) -> bool:
        return self.firm_id is None and bool(self.roles) and not self.is_trading_system and not self.is_guest

    @property
    def is_guest(self) -> bool:
        return GUEST in self.roles

    @property
    def is_trading_system(self) -> bool:
        return TRADING_SYSTEM in self.roles

    @property
    def role_names(self) -> list[str]:
        return [ROLE_LABELS[role] for role in self.roles]

    @property
    def acting_roles(self) -> list[str]:
        if self.limited_to is None:
            return self.roles
        # An administrator could give themselves any of the firm's roles, so their token may have any.
        held = FirmRole.values if FirmRole.ADMINISTRATOR in self.roles else self.roles
        return [each for each in held if each in self.limited_to]

    @property
    def only_reads(self) -> bool:
        return self.limited_to is not None and set(self.acting_roles) <= {FirmRole.READ_ONLY, StaffRole.AUDITOR}

    def give_up_an_unproved_address(self) -> bool:
        """For a sign-up that was never confirmed. Notices may refer to it, so it is kept. False if it was."""
        if self.emailaddress_set.filter(verified=True).exists():
            return False
        self.emailaddress_set.all().delete()
        self.email, self.state = f"unproved-{self.public_id}@portal.invalid", self.State.DEACTIVATED
        self.save()
        return True

    def has_role(self, *roles: str) -> bool:
        return self.is_active and not set(self.acting_roles).isdisjoint(roles)

    def facts(self) -> Facts:
        return [
            ("Email", self.email),
            ("Works for", self.firm or ("" if self.is_guest else "The exchange")),
            ("Roles", self.role_names),
            ("Last sign-in", self.last_login or "Never"),
            ("Routine notices", "In a daily digest" if self.digest else "As they come"),
        ]


class Installation(models.Model):
    """One row that says what this database is, so that real data is never served as a demo."""

    demo = models.BooleanField()
    rulebook = models.CharField(max_length=40)

    def __str__(self) -> str:
        return self.rulebook
