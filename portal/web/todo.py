"""What needs someone at a firm, as one list with the most pressing first, and what the firm is waiting for."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from django.db.models import Q, QuerySet

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole
from portal.casework import deadlines
from portal.casework.models import AboutCase, Deadline, Task
from portal.casework.models.base import case_models
from portal.prepared import prepared, together
from portal.web import navigation, workspaces
from portal.web.layouts import LAYOUTS, PLAIN_PROMPT, Item, Prompt, prompt_of
from portal.web.links import fixed_address, list_of, page_of
from portal.web.panels import once_a_page

LAST_HOUR, IN_SIGHT = timedelta(hours=1), timedelta(days=60)
UNDATED = timedelta(days=14)  # what has no date ranks as if it were due in this long
MOST_ALIKE = 3  # more of one kind than this are one line
NEVER = datetime.max.replace(tzinfo=UTC)
Source = Callable[[Firm, User], Iterable[Item]]
_sources: list[Source] = []


def needs(source: Source) -> Source:
    """Add lines that are not tasks, such as what stops the firm from trading."""
    _sources.append(source)
    return source


@prepared
def _tasks(firm: Firm) -> QuerySet[Task]:
    return Task.objects.filter(firm=firm, role="", closed_at=None).order_by("opened_at", "pk")


@prepared
def _running(firm: Firm, until: datetime) -> QuerySet[Deadline]:
    with_a_task = Q(case_id__in=Task.objects.filter(firm=firm, role="", closed_at=None).values("case_id"))
    running = Deadline.objects.filter(firm=firm, staff_only=False, state=Deadline.State.OPEN)
    return running.filter(with_a_task | Q(due_at__lte=until)).order_by("due_at", "pk")


def within_reach(rows: Sequence[Any], user: User) -> list[Any]:
    """As `AboutCase.open_to`, for rows that a prepared query has read."""
    closed = set()
    for route in {row.case_route for row in rows}:
        model, ids = case_models()[route], {row.case_id for row in rows if row.case_route == route}
        if not model.is_read_by(user):
            closed |= ids
        elif (withheld := model.withheld_from(user)) is not None:
            closed |= set(withheld.filter(public_id__in=ids).values_list("public_id", flat=True))
    return [row for row in rows if row.case_id not in closed]


def group_of_task(route: str, key: str) -> str:
    return prompt_of(route, key).group or navigation.group_of(route)


def _line(task: Task, asked: Prompt, deadline: Deadline | None, user: User) -> Item:
    lead, *rest = re.split(r"[:.] (?=\S)" if len(task.title) > 70 else ": ", task.title, maxsplit=1)
    about = "" if task.case_route == Firm.route else task.case_label
    said = "".join(rest) if rest or not asked.title else task.title
    detail = " · ".join(filter(None, [said * (said not in about), about]))
    address = fixed_address(asked.page) if asked.page else page_of(task, user)
    item = Item(
        asked.title or lead, detail, address, asked.button, task.rule, group=group_of_task(task.case_route, task.key)
    )
    item.due_at = task.missed_at or (deadline.due_at if deadline else None)
    item.overdue, item.urgent, item.action = bool(task.missed_at), task.urgent, asked.action
    return item


def _has_minutes_left(item: Item) -> bool:
    return not item.overdue and timedelta(0) <= (item.due_at or NEVER) - clock.now() <= LAST_HOUR


def is_pressing(item: Item) -> bool:
    return item.urgent or item.overdue or _has_minutes_left(item)


def pressing_first(item: Item) -> tuple[int, datetime]:
    """A clock of minutes, then what is urgent, then what is overdue, and then by when each is due."""
    rank = [_has_minutes_left(item), item.urgent, item.overdue, True].index(True)
    return rank, item.due_at or clock.midnight(clock.today()) + UNDATED


def is_for(item: Item, user: User) -> bool:
    """An administrator may do anything. What is in a workspace of no one role is for compliance."""
    place = workspaces.of_group(item.group, user)
    return user.has_role(FirmRole.ADMINISTRATOR, *(place.roles or [FirmRole.COMPLIANCE]))


def _shown(asked: Prompt, lines: list[tuple[AboutCase, Item]], user: User) -> list[Item]:
    items = sorted(asked.refine(lines) if asked.refine else (item for _, item in lines), key=pressing_first)
    if len(items) <= MOST_ALIKE or (route := lines[0][0].case_route) == Firm.route:
        return items
    rest = items[MOST_ALIKE - 1 :]
    title, address = f"{len(rest):,} more like “{rest[0].title}”", list_of(case_models()[route], user)
    if isinstance(lines[0][0], Deadline):
        address = f"{list_of(Deadline, user)}?{urlencode({'q': lines[0][0].title, 'state': 'open', 'sort': 'due_at'})}"
    return [
        *items[: MOST_ALIKE - 1],
        replace(rest[0], title=title, detail="", address=address, button="See them", action="", stands_for=len(rest)),
    ]


@once_a_page
def for_firm(firm: Firm, user: User) -> tuple[list[Item], list[Deadline]]:
    """What there is to do, and the deadlines in sight that ask for nothing."""
    found = together(_tasks.statement(firm), _running.statement(firm, clock.now() + IN_SIGHT))
    tasks, running = (within_reach(rows, user) for rows in found)
    nearest = {each.case_id: each for each in reversed(running) if not each.takes_effect}
    the_firms = {each.kind: each for each in running if each.case_route == Firm.route}
    alike: dict[tuple[str, str, Prompt], list[tuple[AboutCase, Item]]] = defaultdict(list)
    in_a_task, coming, duties = set(), [], deadlines.duties()
    for task in tasks:
        asked = prompt_of(task.case_route, task.key)
        deadline = the_firms.get(asked.clock) if task.case_route == Firm.route else nearest.get(task.case_id)
        in_a_task.add(deadline)
        alike[task.case_route, task.key, asked].append((task, _line(task, asked, deadline, user)))
    for each in running:
        asked = prompt_of(each.case_route, each.kind)
        if each in in_a_task or each.due_at > clock.now() + IN_SIGHT:
            continue
        if each.case_route != Firm.route and (each.kind in duties or asked is not PLAIN_PROMPT):
            item = Item(asked.title or each.title, each.case_label, page_of(each, user), asked.button, each.rule)
            item.due_at, item.group = each.due_at, group_of_task(each.case_route, each.kind)
            alike[each.case_route, each.kind, asked].append((each, item))
        else:
            coming.append(each)
    items = [item for (*_, asked), lines in alike.items() for item in _shown(asked, lines, user)]
    items += [item for source in _sources for item in source(firm, user)]
    return sorted(items, key=pressing_first), coming


def with_the_exchange(firm: Firm, user: User) -> QuerySet[Any]:
    """Of staff's tasks, only the case and the age may be shown."""
    known = Task.of_kinds((route, key) for route, layout in LAYOUTS.items() for key in layout.awaited)
    waiting = Task.objects.filter(known, Task.open_to(user), firm=firm, closed_at=None).exclude(role="")
    return waiting.only("case_route", "case_id", "case_label", "key", "opened_at").order_by("opened_at")
