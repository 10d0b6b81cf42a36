"""Tells each firm of its suspect trades: people once for a burst, and the feed of every trade."""

from collections.abc import Collection
from copy import copy
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Exists, Min, OuterRef, QuerySet

from appeals.suspects.models import Alert, Suspect
from appeals.suspects.queries import in_time, this_second, unanswered
from portal import clock, wording
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.casework.models import Event
from portal.prepared import Update, prepared, prepared_update, together
from portal.rulebook.base import plural

TASK = "file"
GATHERING = timedelta(seconds=2)  # how long an alert waits for the rest of a large load to be assessed
# A burst is over after this much quiet. One that goes on and on brings a new notice now and then.
QUIET, LONGEST = timedelta(minutes=2), timedelta(minutes=15)
IDS_IN_AN_EVENT = 1000


def headline(count: int) -> str:
    return f"{plural(count, 'trade')} {'looks' if count == 1 else 'look'} erroneous"


@prepared
def _firms_to_tell() -> QuerySet[Suspect, Any]:
    return Suspect.objects.filter(to_announce=True).values_list("firm").annotate(Min("found_at")).order_by("firm")


@prepared
def _to_announce(firm_id: int) -> QuerySet[Suspect, int]:
    return Suspect.objects.filter(firm=firm_id, to_announce=True).values_list("pk", flat=True)


@prepared
def _latest_alert(firm_id: int) -> QuerySet[Alert]:
    return Alert.objects.filter(firm=firm_id).order_by("-pk")[:1]


@prepared
def _unanswered_among(keys: Collection[int]) -> QuerySet[Suspect]:
    return unanswered().filter(pk__any=keys).order_by("due_at", "source_id")


@prepared_update
def _mark_announced(keys: Collection[int], alert_id: int | None) -> Update:
    return Suspect.objects.filter(pk__any=keys), {"to_announce": False, "alert": alert_id}


@prepared
def _spent(now: datetime) -> QuerySet[Alert]:
    has_more = Exists(in_time(now).filter(alert=OuterRef("pk")))
    return Alert.objects.filter(~has_more, state=Alert.State.OPEN).order_by("pk")


def announce(*, more_to_come: bool) -> None:
    for firm_id, found_at in _firms_to_tell():
        if not more_to_come or clock.now() - found_at >= GATHERING:
            with acting(Alert(firm_id=firm_id), None) as act:
                _announce_to(firm_id, act)


def _announce_to(firm_id: int, act: Act) -> None:
    keys, latest = together(_to_announce.statement(firm_id), _latest_alert.statement(firm_id))
    new, alert = _unanswered_among(keys), next(iter(latest), None)
    if answered := {*keys} - {each.pk for each in new}:  # the firm was quicker
        _mark_announced(answered, None)
    if not new:
        return
    if not alert or act.at - alert.last_at > QUIET or act.at - alert.raised_at > LONGEST:
        alert = Alert(firm_id=firm_id, raised_at=act.at)
    is_new, act = not alert.pk, act.on(alert)
    alert.state, alert.last_at = Alert.State.OPEN, act.at
    alert.count, alert.at_stake = alert.count + len(new), alert.at_stake + _dollars(new)
    alert.save()
    _mark_announced([each.pk for each in new], alert.pk)
    act.open_task(TASK, "File on the suspect trades, or let them stand", rule=_most_pressing(new, act.at)[1])
    for start in range(0, len(new), IDS_IN_AN_EVENT):
        event = _record(act, new[start : start + IDS_IN_AN_EVENT])
    if is_new:
        notices.tell_firms([firm_id], _for_people(event, new))


def _dollars(suspects: list[Suspect]) -> Decimal:
    return sum((each.at_stake for each in suspects), Decimal(0))


def _most_pressing(suspects: list[Suspect], now: datetime) -> tuple[datetime, str]:
    """The first deadline that is still to come or, if none is, the last that has passed. And its rule."""
    dues = [(due, each.rule) for each in suspects if (due := each.due_at or each.catastrophic_due_at)]
    return min((each for each in dues if each[0] >= now), default=max(dues))


def _catastrophic_due(suspects: list[Suspect], now: datetime) -> datetime | None:
    return min((due for each in suspects if (due := each.catastrophic_due_at) and due >= now), default=None)


def _summary(suspects: list[Suspect]) -> str:
    return f"{headline(len(suspects))}, with {wording.money(_dollars(suspects))} at stake"


def _record(act: Act, suspects: list[Suspect]) -> Event:
    (due_at, rule), trades = _most_pressing(suspects, act.at), [each.source_id for each in suspects]
    data: dict[str, Any] = {"trades": trades, "at_stake": f"{_dollars(suspects):.2f}", "due_at": due_at}
    data["catastrophic_due_at"] = _catastrophic_due(suspects, act.at)
    return act.record("error.suspected", _summary(suspects), rule=rule, **data)


def _for_people(event: Event, suspects: list[Suspect]) -> Event:
    """The event as a notice tells it: for all of the trades, and without thousands of ids."""
    told, (due_at, rule) = copy(event), _most_pressing(suspects, event.at)
    told.summary, told.rule = _summary(suspects), rule
    told.data = {
        "file_by" if due_at >= event.at else "the_time_to_file_ran_out": due_at,
        "a_catastrophic_claim_is_due_by": _catastrophic_due(suspects, event.at),
        "trades": wording.some([each.source_id for each in suspects]),
        "note": "More may follow. The portal's banner counts them all.",
    }
    return told


def close_spent_alerts() -> None:
    for alert in _spent(this_second()):
        with acting(alert, None) as act:
            # Another worker may have added a trade since.
            if not in_time(this_second()).filter(alert=alert).exists():
                alert.state = Alert.State.CLOSED
                alert.save()
                act.close_tasks()
