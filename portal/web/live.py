"""What every page keeps current: its banners, and the counts in its menu. All of it is one trip to the database."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.core.cache import cache
from django.db.models import Count, F, Max, Min, Q, QuerySet, Sum

from portal import clock
from portal.accounts.models import Firm, User
from portal.casework import deadlines
from portal.casework.models import Deadline, Event, Notice, Task
from portal.casework.models.base import case_models
from portal.casework.models.deadlines import closed_days
from portal.prepared import AnyOf, Prepared, Statement, prepared, together
from portal.rulebook.base import plural
from portal.rulebook.clocks import to_second
from portal.web import navigation, todo, workspaces
from portal.web.links import page_of
from portal.web.todo import LAST_HOUR, group_of_task, within_reach
from portal.web.workspaces import Workspace

SHORT_CLOCK = timedelta(hours=3)
LEFT_TO_THE_SWEEP = timedelta(seconds=5)
EVERYTHING = "all"
MOST_UNREAD = 99  # that the bell counts, since some people never read theirs


@dataclass(frozen=True)
class Banner:
    tone: str  # bad or wait
    icon: str
    title: str
    text: str = ""
    button: str = ""
    address: str = ""
    rule: str = ""
    due_at: datetime | None = None


Source = Callable[[list[Any], User], Iterable[Banner]]
_sources: list[tuple[bool, Callable[[int | None, datetime], Statement], Source]] = []


def banner(query: Prepared[..., Any], *, staff: bool = False, timed: bool = False) -> Callable[[Source], Source]:
    """Raise banners from the rows of a query. It is asked every few seconds: of the user's firm or, for staff, bare.

    A `timed` query is given the current second as well.
    """

    def statement(firm_id: int | None, now: datetime) -> Statement:
        return query.statement(*(() if staff else [firm_id]), *([to_second(now)] if timed else ()))

    def register(source: Source) -> Source:
        _sources.append((staff, statement, source))
        return source

    return register


def _by_kind(tasks: QuerySet[Task]) -> QuerySet[Task, Any]:
    pressing = Count("pk", filter=Q(urgent=True) | Q(missed_at__isnull=False))
    # The last two only show that something has changed.
    counted = tasks.filter(closed_at=None).values_list("case_route", "key")
    return counted.annotate(Count("pk"), pressing=pressing, last=Max("pk"), held=Sum("assignee")).order_by("last")


@prepared
def _firms_tasks(firm_id: int | None) -> QuerySet[Task, Any]:
    return _by_kind(Task.objects.filter(firm=firm_id, role=""))


@prepared
def _staffs_tasks(roles: Collection[str]) -> QuerySet[Task, Any]:
    return _by_kind(Task.objects.filter(role__any=roles))


@prepared
def _clocks(firm_id: int | None, until: datetime) -> QuerySet[Deadline]:
    running = Deadline.objects.filter(firm=firm_id, state=Deadline.State.OPEN, due_at__lte=until)
    return running.order_by("due_at", "pk")[:200]


@prepared
def _dates(firm_id: int | None) -> QuerySet[Deadline, Any]:
    """It only shows that one has been set, met or moved."""
    running = Deadline.objects.filter(firm=firm_id, state=Deadline.State.OPEN, staff_only=False)
    return running.values_list("firm").annotate(Count("pk"), Max("pk"), Min("due_at"))


@prepared
def _unread(user: User) -> QuerySet[Notice, Any]:
    return Notice.objects.filter(user=user, read_at=None).values_list("user")[: MOST_UNREAD + 1]


@prepared
def _last_event() -> QuerySet[Event, Any]:
    return Event.objects.order_by("-pk").values_list("pk")[:1]


@prepared
def _last_event_on(case_id: UUID) -> QuerySet[Event, Any]:
    return Event.objects.filter(case_id=case_id).order_by("-pk").values_list("pk")[:1]


@prepared
def _last_event_shown(case_id: UUID, firm_id: int | None) -> QuerySet[Event, Any]:
    shown = Event.objects.filter(AnyOf(firm_id, F("audience")), case_id=case_id)
    return shown.order_by("-pk").values_list("pk")[:1]


@dataclass
class Pulse:
    banners: list[Banner]
    unread: int
    market: str
    counts: Counter[Workspace] = field(default_factory=Counter)
    pressing: set[Workspace] = field(default_factory=set)
    page_stamp: str = ""  # it changes when a page that shows these tasks, or the case that it watches, is out of date
    frame_stamp: str = ""
    has: set[navigation.Has] = field(default_factory=set)


def _count_for_staff(pulse: Pulse, user: User, kinds: list[Any]) -> None:
    for route, key, count, pressing, *_ in kinds:
        model, place = case_models()[route], workspaces.of_group(group_of_task(route, key), user)
        if not model.is_read_by(user):
            continue
        if model.withheld_from(user) is not None:
            count = Task.visible_to(user).filter(case_route=route, key=key, closed_at=None, role__in=user.roles).count()
        for each in {place, workspaces.INBOX}:
            pulse.counts[each] += count
        if count and pressing:
            pulse.pressing.add(place)


def _count_for_a_firm(pulse: Pulse, user: User, firm: Firm, state: str) -> None:
    """The lines of Home's list. They are worked out again when the `state` changes, and otherwise once a minute."""

    def lines() -> list[tuple[str, int, bool]]:
        own = (each for each in todo.for_firm(firm, user)[0] if todo.is_for(each, user))
        return [(each.group, each.stands_for, todo.is_pressing(each)) for each in own]

    for group, count, pressing in cache.get_or_set(f"counts:{user.pk}:{state}", lines, 60) or ():
        if (place := workspaces.of_group(group, user)) is not workspaces.HOME:
            pulse.counts[place] += count
            pulse.pressing |= {place} if pressing else set()


def _clock_of_minutes(running: list[Deadline], user: User, now: datetime) -> Iterable[Banner]:
    short = [
        each
        for each in running
        if not (each.staff_only or each.takes_effect or each.is_overdue(now))
        and (each.due_at - now <= LAST_HOUR or each.due_at - each.started_at <= SHORT_CLOCK)
    ]
    if short := within_reach(short, user):
        first, more = short[0], len(short) - 1
        text = first.case_label + (f", and {plural(more, 'more clock')}" if more else "")
        button, address = ("See them all", "/") if more else ("Open", page_of(first, user))
        yield Banner("wait", "timer", f"{first.title}.", text, button, address, first.rule, first.due_at)


def _market(closures: list[Any], now: datetime) -> str:
    rules = clock.rules_in_force(now)
    calendar, local = rules.calendar(frozenset(closures)), now.astimezone(rules.hours.zone)
    day = local.date()
    is_open = calendar.is_trading_day(day) and calendar.open(day) <= now < calendar.close(day)
    return f"Market {'open' if is_open else 'closed'} · {local:%H:%M %Z}"


def _watched(user: User, watch: str) -> Statement | None:
    """The last event that the user can see on a case or, for staff, anywhere."""
    if watch == EVERYTHING:
        return _last_event.statement() if user.is_staff else None
    try:
        case_id = UUID(watch)
    except ValueError:
        return None
    return _last_event_on.statement(case_id) if user.is_staff else _last_event_shown.statement(case_id, user.firm_id)


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:12]


def take_pulse(user: User, watch: str = "", *, with_tabs: bool = False, again: bool = False) -> Pulse:
    now, staff, firm_id = clock.now(), user.is_staff, user.firm_id
    sources = [(query, source) for for_staff, query, source in _sources if (staff if for_staff else firm_id)]
    asked: dict[Any, Any] = {
        "unread": _unread.statement(user),
        "closures": closed_days.statement(),
        "tasks": _staffs_tasks.statement(user.roles) if staff else firm_id and _firms_tasks.statement(firm_id),
        "clocks": firm_id and _clocks.statement(firm_id, now + SHORT_CLOCK),
        "dates": firm_id and _dates.statement(firm_id),
        "watched": _watched(user, watch),
        "has": with_tabs and navigation.what_they_have(user),
        **{source: query(firm_id, now) for query, source in sources},
    }
    statements = {key: each for key, each in asked.items() if isinstance(each, Statement)}
    found = dict(zip(statements, together(*statements.values()), strict=True))
    running, kinds = found.get("clocks", []), found.get("tasks", [])
    if not again and any(each.is_overdue(now - LEFT_TO_THE_SWEEP) and not each.failure for each in running):
        deadlines.catch_up(firm_id, 0.4)  # the workers must be down, and a banner must be right all the same
        return take_pulse(user, watch, with_tabs=with_tabs, again=True)
    banners = [each for _, source in sources for each in source(found[source], user)]
    banners += _clock_of_minutes(running, user, now)
    pulse = Pulse(banners, len(found["unread"]), _market(found["closures"], now))
    pulse.has = found.get("has", set())
    state = _digest(user.roles, kinds, found.get("dates"), [found[source] for _, source in sources if not staff])
    if user.firm:
        _count_for_a_firm(pulse, user, user.firm, state)
    else:
        _count_for_staff(pulse, user, kinds)
    counts = sorted((each.key, count, each in pulse.pressing) for each, count in pulse.counts.items())
    on_a_case = staff and watch not in ("", EVERYTHING)  # which other firms' tasks do not put out of date
    pulse.page_stamp = _digest(found.get("watched"), on_a_case or (state, banners, counts))
    pulse.frame_stamp = _digest(counts, banners, pulse.unread, pulse.market)
    return pulse
