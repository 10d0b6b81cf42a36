"""The bases of every model that people can see or act on."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar, Self
from uuid import uuid4

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateTimeRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Q, QuerySet, Value

from portal.prepared import together
from portal.rows import refreshing

if TYPE_CHECKING:
    from portal.accounts.models import User

Facts = list[tuple[str, Any]]


class Record(models.Model):
    """A row with an id that cannot be guessed, and one rule for who sees it."""

    route: ClassVar[str]  # its name in portal and API addresses
    for_guests: ClassVar[bool] = False  # its pages open for someone who acts for no firm and is not staff

    public_id = models.UUIDField(default=uuid4, unique=True, editable=False)

    class Meta:
        abstract = True

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Self]:
        """Scopes the portal, the admin, the API, downloads and exports alike."""
        rows = cls._default_manager.all()
        if user.is_guest:
            return rows.none()
        return rows if user.is_staff else rows.filter(cls.belonging_to(user.firm_id or 0))

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id)

    @property
    def home(self) -> Case | None:
        """For a record that is no case: the case on whose page it appears."""
        return getattr(self, "firm", None)

    def refresh_from_db(self, using: Any = None, fields: Any = None, from_queryset: Any = None) -> None:
        if using is fields is from_queryset is None:
            together(refreshing(self))
        else:
            super().refresh_from_db(using, fields, from_queryset)


class Case(Record):
    """A record with a page, a timeline and actions."""

    readers: ClassVar[tuple[str, ...]] = ()  # if any, the only roles that see it and whatever hangs on it
    inert: ClassVar[bool] = False  # nothing derived from a firm depends on it, so its events need no settling
    on_the_clock: ClassVar[bool] = False  # its actions can be late or urgent with no deadline on the case itself
    apart: ClassVar[bool] = False  # its actions touch nothing else, so they take only `own_lock`
    has_exhibits: ClassVar[bool] = False  # its page lists its documents as a numbered record instead
    packs_uploads: ClassVar[bool] = False  # its files are sheets, which read the same when compressed
    state: Any

    class Meta:
        abstract = True

    @classmethod
    def is_read_by(cls, user: User) -> bool:
        return not cls.readers or user.has_role(*cls.readers)

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Self]:
        return super().visible_to(user) if cls.is_read_by(user) else cls._default_manager.none()

    @classmethod
    def withheld_from(cls, user: User) -> QuerySet[Any] | None:
        """Single cases that are closed to the user, though the kind is not. Whatever hangs on them is closed too."""
        return None

    def is_private(self) -> bool:
        """What its events and notices say, beyond their summaries, is encrypted, and is left out of mail."""
        return bool(self.readers)

    @classmethod
    def blank_for(cls, user: User) -> Self:
        return cls(**({"firm_id": user.firm_id} if hasattr(cls, "firm") else {}))

    @property
    def parties(self) -> tuple[int, ...]:
        """The firms whose business this is. With none, it is the exchange's own."""
        firm_id = getattr(self, "firm_id", None)
        return (firm_id,) if firm_id else ()

    @property
    def own_lock(self) -> str:
        """The name of a lock that its actions take before any other."""
        return f"{self.route} {self.public_id}" if self.apart else ""

    @property
    def bound(self) -> tuple[int, ...]:
        """The parties that hear of it. Any others are only locked."""
        return self.parties

    @property
    def status(self) -> str:
        return self.get_state_display()  # type: ignore[attr-defined]

    def next_step(self) -> str:
        """What happens next, in plain words."""
        return ""

    def next_step_for(self, user: User) -> str:
        """The same, where it differs from party to party."""
        return self.next_step()

    def facts(self) -> Facts:
        """The labelled values at the top of the case page."""
        return []


class Period(models.Model):
    """A right that is held from `starts_at` up to, but not at, `ends_at`."""

    starts_at = models.DateTimeField(null=True, blank=True)
    ends_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @staticmethod
    def covering(at: datetime) -> Q:
        return Q(starts_at__lte=at) & (Q(ends_at=None) | Q(ends_at__gt=at))


def no_overlap(name: str, *keys: str | Func, condition: Q | None = None) -> ExclusionConstraint:
    """Periods with the same integer `keys` never overlap. Comparing keys as ranges needs no extension."""
    same: list[Any] = [
        Func(key, key, Value("[]"), function="int8range", output_field=BigIntegerRangeField()) for key in keys
    ]
    period = Func(F("starts_at"), F("ends_at"), function="tstzrange", output_field=DateTimeRangeField())
    return ExclusionConstraint(
        name=name,
        expressions=[(each, RangeOperators.OVERLAPS) for each in (*same, period)],
        condition=Q(starts_at__isnull=False) & (condition or Q()),
    )


def append_only(*, may_change: tuple[str, ...] = (), set_once: tuple[str, ...] = ()) -> list[pgtrigger.Trigger]:
    """Have the database refuse to delete or rewrite a table's rows. A column `set_once` may be filled in."""
    frozen = (
        pgtrigger.ReadOnly(name="frozen", exclude=[*may_change, *(name.removesuffix("_id") for name in set_once)])
        if may_change
        else pgtrigger.Protect(name="frozen", operation=pgtrigger.Update)
    )
    refilled = " OR ".join(f"(OLD.{name}::text <> '' AND OLD.{name} IS DISTINCT FROM NEW.{name})" for name in set_once)
    once = refilled and pgtrigger.Protect(
        name="set_once", operation=pgtrigger.Update, condition=pgtrigger.Condition(f"({refilled})")
    )
    return [
        frozen,
        *([once] if once else []),
        pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        pgtrigger.Trigger(
            name="kept_whole",
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            level=pgtrigger.Statement,
            func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
        ),
    ]
