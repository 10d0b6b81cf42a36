from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Sum

from appeals.errors.models import Item
from appeals.suspects.models import Alert, Suspect
from membership.trades.models import Correction
from portal import clock
from portal.rulebook.clocks import to_second
from portal.web.listing import FIRM, STATUS, Column, Listing

ALERTS = Listing(
    Alert,
    "Error alerts",
    (
        Column("Alert", "title", "raised_at"),
        FIRM,
        Column("Trades", "count", "count"),
        Column("At stake", "at_stake", "at_stake"),
        STATUS,
    ),
    empty="No trade has looked erroneous while there was time to file on it.",
    filters=("state",),
    related=("firm",),
    dated="raised_at",
)


def this_second() -> datetime:
    """A filing at any moment of the due second is on time."""
    return to_second(clock.now())


def unanswered() -> QuerySet[Suspect]:
    """Those that the firm has not filed on, that are under no timely review, and whose price stands as it was sent.

    Another party's filing does not count if it is late or withdrawn, since the firm then needs its own.
    """
    claims = Item.objects.filter(source_id=OuterRef("source_id"))
    own = Q(review__filer=OuterRef("firm")) & ~Q(state=Item.State.UNMATCHED)
    timely = Q(late=False, state__in=[Item.State.OPEN, Item.State.PROPOSED])
    decided = Q(state__in=[Item.State.PENDING, Item.State.DONE])
    repriced = Correction.objects.filter(Q(price=None) | ~Q(price=F("original_price")), source_id=OuterRef("source_id"))
    answered = claims.filter(own | (Q(ground="price") & (timely | decided)))
    return Suspect.objects.filter(~Exists(answered), ~Exists(repriced))


def to_file(now: datetime) -> QuerySet[Suspect]:
    """In time as obvious errors."""
    return unanswered().filter(due_at__gte=now)


def only_catastrophic(now: datetime) -> QuerySet[Suspect]:
    """In time as catastrophic errors, and no longer as obvious ones."""
    return unanswered().filter(Q(due_at=None) | Q(due_at__lt=now), catastrophic_due_at__gte=now)


def in_time(now: datetime) -> QuerySet[Suspect]:
    """For either claim."""
    return unanswered().filter(Q(due_at__gte=now) | Q(catastrophic_due_at__gte=now))


def totals(suspects: QuerySet[Suspect], clock_field: str) -> dict[str, Any]:
    return suspects.aggregate(count=Count("pk"), dollars=Sum("at_stake"), first_due=Min(clock_field))
