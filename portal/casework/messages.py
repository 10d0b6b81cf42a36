"""What an act's notices say by mail: one message for each person, with what happened, what to do, and by when."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse

from portal import wording
from portal.accounts.models import Firm
from portal.casework import mail
from portal.casework.models import AboutCase, Deadline, Event, Task
from portal.citations import citation
from portal.prepared import prepared, together
from portal.rows import insert
from portal.rulebook.base import plural

MOST_EVENTS = 50


@dataclass(frozen=True)
class Reader:
    address: str
    firm_id: int | None
    roles: tuple[str, ...] = ()


@dataclass(frozen=True)
class News:
    event: Event
    details: str
    private: bool  # it is read in the portal, and mail says only that there is news


_waiting: ContextVar[list[tuple[Reader, News]] | None] = ContextVar("waiting_messages", default=None)


@contextmanager
def one_each() -> Iterator[None]:
    """Hold back the mail of all that happens in this block, and write it at the end. Use it inside a transaction."""
    held: list[tuple[Reader, News]] = []
    token = _waiting.set(held)
    try:
        yield
    finally:
        _waiting.reset(token)
    send(held)


def send(news: list[tuple[Reader, News]]) -> None:
    if (held := _waiting.get()) is not None:
        held += news
    elif news:
        _write(news)


@prepared
def _recorded(keys: Collection[int]) -> QuerySet[Event, int]:
    return Event.objects.filter(pk__any=keys).values_list("pk", flat=True)


@prepared
def _tasks(case_ids: Collection[UUID]) -> QuerySet[Task]:
    return Task.objects.filter(case_id__any=case_ids, closed_at=None).order_by("pk")


@prepared
def _deadlines(case_ids: Collection[UUID]) -> QuerySet[Deadline]:
    running = Deadline.objects.filter(case_id__any=case_ids, state=Deadline.State.OPEN, takes_effect=False)
    return running.order_by("due_at")


def _write(held: list[tuple[Reader, News]]) -> None:
    cases, keys = {each.event.case_id for _, each in held}, {each.event.pk for _, each in held} - {None}
    recorded, tasks, deadlines = together(
        _recorded.statement(keys), _tasks.statement(cases), _deadlines.statement(cases)
    )
    readers: dict[str, Reader] = {}
    by_address: dict[str, dict[Any, News]] = defaultdict(dict)
    undone = keys - set(recorded)  # by a part of the act that was rolled back
    for reader, news in held:
        if news.event.pk not in undone:
            readers.setdefault(reader.address, reader)
            by_address[reader.address].setdefault(id(news.event), news)
    on_case: dict[UUID, list[Any]] = defaultdict(list)
    for each in (*tasks, *deadlines):
        on_case[each.case_id].append(each)
    insert([_message(readers[address], list(own.values()), on_case) for address, own in sorted(by_address.items())])


def _link(about: AboutCase) -> str:
    return settings.SITE_URL + reverse(f"{about.case_route}-detail", args=[about.case_id])


def _cited(words: str, rule: str) -> str:
    return f"{words} ({citation(rule)})" if rule else words


def _headline(news: News) -> str:
    return f"News of {news.event.case_label}" if news.private else news.event.summary


def _happened(news: News) -> str:
    event = news.event
    case = event.case_label * (event.case_label not in event.summary)
    said = [_headline(news)] if news.private else [_cited(event.summary, event.rule), news.details, case]
    return "\n".join(filter(None, [*said, _link(event)]))


def _by_when(task: Task | None, clocks: list[Deadline]) -> str:
    """The case's nearest deadline. It is named if it is not the task's own, as arrears are not an invoice's due day."""
    if task and task.missed_at:
        return f"It was due at {wording.instant(task.missed_at)}"
    if not clocks:
        return ""
    when = wording.instant(clocks[0].due_at)
    return f"{clocks[0].title}: by {when}" if task and task.title != clocks[0].title else f"By {when}"


def _to_do(reader: Reader, news: News, pending: list[Any]) -> Iterable[str]:
    """The reader's open tasks on the case, or else its running deadlines."""
    event = news.event
    if event.case_route == Firm.route:  # a firm's own page holds tasks and clocks that have nothing to do with this
        is_reminder = event.kind.startswith("deadline.")
        pending = [each for each in pending if each.opened_at >= event.at or (is_reminder and each.rule == event.rule)]
    tasks = [each for each in pending if isinstance(each, Task)]
    clocks = [each for each in pending if isinstance(each, Deadline)]
    if reader.firm_id:
        tasks = [each for each in tasks if not each.role and each.firm_id == reader.firm_id]
        clocks = [each for each in clocks if not each.staff_only and each.firm_id == reader.firm_id]
    else:
        tasks = [each for each in tasks if each.role in reader.roles]
        clocks = clocks if tasks else []
    if news.private:
        lines = [[f"Read {event.case_label} in the portal", _by_when(None, clocks)]]
    elif tasks:
        lines = [[_cited(each.title, each.rule), _by_when(each, clocks)] for each in tasks]
    else:
        lines = [[_cited(each.title, each.rule), f"By {wording.instant(each.due_at)}"] for each in clocks]
    return ("\n".join(filter(None, [*each, _link(event)])) for each in lines)


def _message(reader: Reader, news: list[News], on_case: dict[UUID, list[Any]]) -> mail.Mail:
    shown, more = news[:MOST_EVENTS], len(news) - MOST_EVENTS
    happened = list(dict.fromkeys(map(_happened, shown)))
    if more > 0:
        happened.append(f"And {plural(more, 'more notice')}\n{settings.SITE_URL}{reverse('notices-list')}")
    to_do = dict.fromkeys(line for each in shown for line in _to_do(reader, each, on_case[each.event.case_id]))
    body = [mail.HAPPENED, *happened, mail.TO_DO, *(to_do or ["No task or deadline of yours is open on this."])]
    others = len(dict.fromkeys(map(_headline, news))) - 1
    subject = _headline(news[0]) + (f", and {plural(others, 'more notice')}" if others else "")
    return mail.compose(reader.address, subject, "\n\n".join(body))
