"""What an action or a deadline's consequence works with while it holds its case."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from itertools import product
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from portal import clock
from portal.accounts.models import Firm, User
from portal.casework import notices
from portal.casework.models import Closure, Deadline, Event, Job, Task
from portal.casework.models.base import case_models
from portal.casework.sealed_fields import PrivateData
from portal.prepared import Update, prepared, prepared_update
from portal.records import Case
from portal.rows import insert
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.schema import Rules

Handler = Callable[[Any, "Act"], None]
_handlers: dict[str, list[Handler]] = defaultdict(list)
_settlers: list[Handler] = []


def settles(function: Handler) -> Handler:
    """Run a function on each firm that an act has changed, before it commits. It derives state from the rest."""
    _settlers.append(function)
    return function


def on(*kinds: str) -> Callable[[Handler], Handler]:
    """Run a function, in the same transaction, whenever such an event is recorded. Lower apps reach up this way."""

    def register(handler: Handler) -> Handler:
        for kind in kinds:
            _handlers[kind].append(handler)
        return handler

    return register


@dataclass
class Act:
    """`received` decides whether a filing is on time; `at` dates what it changes."""

    case: Case
    user: User | None
    received: datetime
    at: datetime
    events: list[Event] = field(default_factory=list)
    secrets: dict[str, str] = field(default_factory=dict)  # shown to the actor once, and never stored
    directed_by: Case | None = None  # the hearing whose final decision it carries out, so it has no appeal or stay
    quiet: bool = False  # it brings in old records, so no firm is notified
    job: Job | None = None  # work that it has handed on, to be done once it has committed

    @cached_property
    def rules(self) -> Rules:
        return clock.rules_in_force(self.at)

    @cached_property
    def calendar(self) -> TradingCalendar:
        return Closure.calendar(self.rules)

    @property
    def day(self) -> date:
        return self.at.astimezone(self.rules.hours.zone).date()

    @property
    def actor(self) -> User:
        assert self.user, "Only an action has an actor."
        return self.user

    @property
    def changes_a_firm(self) -> bool:
        return not all(case_models()[event.case_route].inert for event in self.events)

    def on(self, case: Case) -> "Act":
        """The same act, turned to another case."""
        return replace(self, case=case)

    def by_the_portal(self, case: Case) -> "Act":
        """The same, for what follows by rule and is nobody's own doing."""
        return replace(self, case=case, user=None)

    def after(self, deadline: Deadline) -> "Act":
        """The same, once the due second is over. A right that is lost by missing a deadline lasts through it."""
        return replace(self, at=deadline.passes_at)

    def settle(self, firm_ids: Iterable[int]) -> None:
        for firm in _admitted(list(firm_ids)):
            for function in _settlers:
                function(firm, self.by_the_portal(firm))

    def record(
        self,
        kind: str,
        summary: str,
        *,
        rule: str = "",
        notify: Iterable[int] = (),
        audience: Iterable[int] | None = None,
        staff_data: dict[str, Any] | None = None,
        **data: Any,
    ) -> Event:
        """Append an event, which the case's parties see unless `audience` says otherwise, and notify firms of it."""
        event = self._event(kind, summary, audience, rule=rule, data=data, staff_data=staff_data or {})
        insert([event])
        self.events.append(event)
        notices.tell_firms(() if self.quiet else notify, event)
        for handler in _handlers[kind]:
            handler(self.case, self)
        return event

    def record_each(
        self,
        kind: str,
        summaries: Sequence[tuple[Case, str]],
        *,
        rule: str = "",
        data: Callable[[Any], dict[str, Any]] = lambda case: {},
    ) -> None:
        """Append an event to each of many cases, in a few queries."""
        events = [
            self.on(case)._event(kind, summary, None, rule=rule, data=data(case), staff_data={})
            for case, summary in summaries
        ]
        self.events += Event.objects.bulk_create(events, batch_size=1000)
        for (case, _), handler in product(summaries, _handlers[kind]):
            handler(case, self.on(case))

    def _event(self, kind: str, summary: str, audience: Iterable[int] | None, **fields: Any) -> Event:
        if self.case.is_private():
            fields |= {name: PrivateData(fields[name]) for name in ("data", "staff_data")}
        return Event(
            **Event.about(self.case),
            kind=kind,
            summary=summary,
            at=self.at,
            recorded_at=clock.now(),
            actor=self.user if self.user and self.user.pk else None,
            actor_name=str(self.user or "The portal"),
            actor_firm_id=self.user.firm_id if self.user else None,
            audience=sorted({*(self.case.bound if audience is None else audience)}),
            **fields,
        )

    def open_task(
        self,
        key: str,
        title: str,
        *,
        role: str = "",
        rule: str = "",
        firm_id: int | None = None,
        missed: Deadline | None = None,
        by_hand: bool = False,
        urgent: bool = False,
    ) -> None:
        """Put the case in a staff role's queue or, with no role, on a firm's home page. An open task keeps its age."""
        Task(
            **Task.about(self.case),
            key=key,
            title=title[:300],
            rule=rule,
            missed_at=missed.due_at if missed else None,
            role=role,
            by_hand=by_hand,
            urgent=urgent,
            firm_id=firm_id or next(iter(self.case.parties), None),
            assignee_id=getattr(self.case, "assignee_id", None) if role else None,
            opened_at=self.at,
        ).open_or_refresh()

    def close_tasks(self, *keys: str) -> None:
        """Close these tasks of the case, or all of them."""
        if keys:
            _close_tasks(self.case.public_id, keys, self.at)
        else:
            _close_all_tasks(self.case.public_id, self.at)


@prepared
def _admitted(firm_ids: Collection[int]) -> QuerySet[Firm]:
    return Firm.objects.filter(pk__any=firm_ids).exclude(state=Firm.State.APPLICANT)


@prepared_update
def _close_tasks(case_id: UUID, keys: Collection[str], at: datetime) -> Update:
    return Task.objects.filter(case_id=case_id, closed_at=None, key__any=keys), {"closed_at": at}


@prepared_update
def _close_all_tasks(case_id: UUID, at: datetime) -> Update:
    return Task.objects.filter(case_id=case_id, closed_at=None), {"closed_at": at}
