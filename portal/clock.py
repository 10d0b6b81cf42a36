"""The application's one clock, and the rules that are in force by it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time

from django.conf import settings
from django.utils import timezone

from portal.rulebook.loader import Rulebook, load
from portal.rulebook.schema import Rules

_pretended: ContextVar[datetime | None] = ContextVar("pretended", default=None)


def now() -> datetime:
    return _pretended.get() or timezone.now()


def today() -> date:
    return timezone.localdate(now())


def midnight(day: date) -> datetime:
    """The instant at which a day begins at the exchange."""
    return datetime.combine(day, time.min, timezone.get_default_timezone())


@contextmanager
def pretend(instant: datetime) -> Iterator[None]:
    """Act as of another instant. The demo uses this to give its firms a past through the real actions."""
    token = _pretended.set(instant)
    try:
        yield
    finally:
        _pretended.reset(token)


def rulebook() -> Rulebook:
    return load(settings.RULEBOOK)


def rules_in_force(at: datetime | None = None) -> Rules:
    return rulebook().at(at or now())
