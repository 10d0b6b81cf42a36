"""Deadlines are rows. This starts and stops them, and gives each its consequence exactly once."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction

from portal import clock, wording
from portal.casework import locks, notices
from portal.casework.act import Act
from portal.casework.models import Deadline
from portal.records import Case
from portal.rulebook.clocks import Clock, to_second

log = logging.getLogger(__name__)
RETRY = timedelta(minutes=1)
BATCH = 1000
State = Deadline.State
_kinds: dict[str, "DeadlineKind"] = {}


@dataclass(frozen=True)
class DeadlineKind:
    key: str
    title: str
    consequence: Callable[[Any, Act, Deadline], None]
    staff_role: str
    staff_only: bool
    takes_effect: bool

    def start(self, act: Act, rule: Clock, since: datetime | None = None) -> Deadline:
        """Start a rulebook clock on the act's case, from its receipt unless told otherwise."""
        copy = rule.model_dump(mode="json", exclude_defaults=True)
        return self._open(act, rule=rule.rule, clock=copy, started_at=since or act.received)

    def set(self, act: Act, due_at: datetime, *, rule: str = "") -> Deadline:
        """Set a deadline at an instant that someone chose."""
        return self._open(act, rule=rule, started_at=act.at, due_at=to_second(due_at))

    def keep_at(self, act: Act, due_at: datetime | None, *, rule: str = "") -> None:
        """For a deadline that is derived: move it only if it is elsewhere, and with no instant cancel it."""
        running = self.running(act.case)
        if (running and running.due_at) != (due_at and to_second(due_at)):
            self.cancel(act)
            if due_at:
                self.set(act, due_at, rule=rule)

    def _open(self, act: Act, **fields: Any) -> Deadline:
        firm_id = next(iter(act.case.parties), None)
        deadline = Deadline(**Deadline.about(act.case), kind=self.key, title=self.title, firm_id=firm_id, **fields)
        deadline.staff_only, deadline.takes_effect = self.staff_only, self.takes_effect
        deadline.opened_at = act.at
        deadline.recount(act.calendar, act.at)
        deadline.save()
        return deadline

    def running(self, case: Case) -> Deadline | None:
        return Deadline.running(case).filter(kind=self.key).first()

    def pause(self, act: Act, *, paused: bool = True) -> None:
        """Hold back its consequence, or let it run again to the same instant."""
        Deadline.running(act.case).filter(kind=self.key).update(state=State.PAUSED if paused else State.OPEN)

    def meet(self, act: Act) -> None:
        Deadline.running(act.case).filter(kind=self.key).update(state=State.MET, closed_at=act.at)

    def cancel(self, act: Act) -> None:
        Deadline.running(act.case).filter(kind=self.key).update(state=State.CANCELLED, closed_at=act.at)


def deadline(
    key: str, title: str, *, staff_role: str = "", staff_only: bool = False, takes_effect: bool = False
) -> Callable[[Callable[[Any, Act, Deadline], None]], DeadlineKind]:
    """Declare what happens when a deadline passes. `staff_role` gets its reminders as well as the firm.

    With `takes_effect` the instant is that of a change, such as a revocation, and nobody has anything to file.
    """

    def declare(consequence: Callable[[Any, Act, Deadline], None]) -> DeadlineKind:
        _kinds[key] = DeadlineKind(key, title, consequence, staff_role, staff_only, takes_effect)
        return _kinds[key]

    return declare


def cancel_all(act: Act) -> None:
    Deadline.running(act.case).update(state=State.CANCELLED, closed_at=act.at)


def overdue(parties: tuple[int, ...], at: datetime) -> list[Deadline]:
    """The exchange's own actions can touch any firm, so with no parties it is everyone's."""
    rows = Deadline.objects.filter(Deadline.overdue_at(at))
    return list((rows.filter(firm_id__in=parties) if parties else rows).order_by("due_at", "pk"))


def sweep() -> int:
    """Send due reminders and enforce passed deadlines. A busy firm waits for the next pass."""
    waking = Deadline.objects.filter(state=State.OPEN, wake_at__lte=clock.now()).order_by("due_at", "pk")
    busy: set[int | None] = set()
    done = 0
    for each in waking[:BATCH]:
        # Skipping the rest of a busy firm's deadlines keeps their consequences in order.
        if each.firm_id not in busy and attend(each, wait=False):
            done += 1
        else:
            busy.add(each.firm_id)
    return done


def catch_up(firm_id: int | None = None) -> None:
    """Enforce what has passed for one firm or for all, so that a reader is right with the workers down."""
    passed = Deadline.objects.filter(Deadline.overdue_at(clock.now()), failure="").order_by("due_at", "pk")
    while batch := list((passed.filter(firm_id=firm_id) if firm_id else passed)[:BATCH]):
        for each in batch:
            attend(each, wait=True)


def attend(deadline: Deadline, *, wait: bool) -> bool:
    """Deal with one deadline in a transaction of its own. False means that its firm was busy."""
    try:
        with transaction.atomic():
            case = deadline.load_case()
            if not locks.enter_alone(case.parties, wait=wait):
                return False
            case.refresh_from_db()
            deadline.refresh_from_db()
            now = clock.now()
            if deadline.state == State.OPEN and deadline.is_overdue(now):
                _enforce(deadline, case)
            elif deadline.state == State.OPEN and deadline.wake_at <= now:
                _remind(deadline, Act(case, None, now, now))
    except Exception as error:  # one failing deadline holds up no other
        log.exception("Could not attend to deadline %s", deadline.public_id)
        now = clock.now()
        retry_at = now + RETRY if deadline.is_overdue(now) else min(now + RETRY, deadline.passes_at)
        Deadline.objects.filter(pk=deadline.pk, state=State.OPEN).update(failure=repr(error), wake_at=retry_at)
    return True


def _enforce(deadline: Deadline, case: Case) -> None:
    deadline.state, deadline.closed_at, deadline.failure = State.PASSED, deadline.due_at, ""
    deadline.save()
    act = Act(case, None, deadline.due_at, deadline.due_at)
    _kinds[deadline.kind].consequence(case, act, deadline)
    replace(act, at=max(act.at, deadline.opened_at, *(event.at for event in act.events))).settle(case.parties[:1])
    transaction.on_commit(lambda: log.info("Deadline enforced: %s (%s)", deadline.title, deadline.case_label))


def _remind(deadline: Deadline, act: Act) -> None:
    deadline.recount(act.calendar, act.at)
    deadline.failure = ""
    deadline.save()
    announce(deadline, act, "deadline.reminder", f"Reminder: {deadline.title}, due {wording.instant(deadline.due_at)}")


def announce(deadline: Deadline, act: Act, kind: str, summary: str) -> None:
    """Tell everyone whom the deadline binds."""
    firms = () if deadline.staff_only else act.case.bound
    event = act.record(kind, summary, rule=deadline.rule, audience=firms, notify=firms, due_at=deadline.due_at)
    if role := _kinds[deadline.kind].staff_role:
        notices.tell_staff(role, event)
