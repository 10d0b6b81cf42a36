"""Where a case stands in its steps, and how it got there."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime

from django.utils import timezone

from portal import wording
from portal.casework.models import Deadline, Event
from portal.casework.requirements import Check
from portal.records import Case
from portal.web.layouts import layout_of


@dataclass(frozen=True)
class Step:
    title: str
    state: str  # done, now or later
    note: str = ""


def steps_of(case: Case, checks: list[Check], running: list[Deadline]) -> list[Step]:
    """None for a case that has left its usual course, as by being denied or withdrawn."""
    layout = layout_of(case.route)
    by_state = next((title for title, states in layout.steps.items() if case.state in states.split()), "")
    titles, current = list(layout.steps), (layout.step_of and layout.step_of(case)) or by_state
    if current not in titles:
        return []
    at, blocking = titles.index(current), sum(each.blocks for each in checks)
    due = next((f"{each.title}: {_day(each.due_at)}" for each in running if each.state == Deadline.State.OPEN), "")
    now = f"{blocking} of {len(checks)} checks in the way" if blocking else due
    steps = []
    for number, title in enumerate(titles):
        if number < at or at == len(titles) - 1:
            steps.append(Step(title, "done", _day(getattr(case, layout.dates.get(title, ""), None))))
        else:
            steps.append(Step(title, "now", now) if number == at else Step(title, "later"))
    return steps


def _day(instant: object) -> str:
    if isinstance(instant, datetime):
        instant = timezone.localdate(instant)
    return wording.brief(instant) if isinstance(instant, date) else ""


@dataclass
class Entry:
    """What was done, with what followed from it by rule. It may be recorded once for each of several firms."""

    events: list[Event] = field(default_factory=list)

    @property
    def first(self) -> Event:
        return self.events[0]

    def takes(self, event: Event) -> bool:
        return event.at == self.first.at and (not event.actor_id or _is_a_copy(event, self.first))


def entries_of(latest_first: Iterable[Event]) -> list[Entry]:
    entries: list[Entry] = []
    for event in reversed(list(latest_first)):
        if not (entries and entries[-1].takes(event)):
            entries.append(Entry([event]))
        elif not any(_is_a_copy(event, each) for each in entries[-1].events):
            entries[-1].events.append(event)
    return entries[::-1]


def _is_a_copy(event: Event, of: Event) -> bool:
    return (event.kind, event.summary) == (of.kind, of.summary) and event.audience != of.audience
