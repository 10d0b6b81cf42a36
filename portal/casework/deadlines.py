"""Deadlines are rows. This starts and stops them, and gives each its consequence exactly once."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet

from portal import clock, wording
from portal.casework import locks, messages, notices
from portal.casework.act import Act
from portal.casework.models import Deadline
from portal.casework.refusals import Busy
from portal.prepared import Statement, Update, prepared, prepared_update, together
from portal.records import Case
from portal.rows import insert, refreshing
from portal.rulebook.clocks import Clock, to_second

log = logging.getLogger(__name__)
RETRY = timedelta(minutes=1)
BATCH, TOGETHER = 1000, 50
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
    a_right: bool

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
        insert([deadline])
        return deadline

    def running(self, case: Case) -> Deadline | None:
        return _running.first(case.public_id, self.key)

    def pause(self, act: Act, *, paused: bool = True) -> None:
        """Hold back its consequence, or let it run again to the same instant."""
        Deadline.running(act.case).filter(kind=self.key).update(state=State.PAUSED if paused else State.OPEN)

    def meet(self, act: Act) -> None:
        _close(act.case.public_id, self.key, State.MET, act.at)

    def cancel(self, act: Act) -> None:
        _close(act.case.public_id, self.key, State.CANCELLED, act.at)


@prepared
def _running(case_id: UUID, kind: str) -> QuerySet[Deadline]:
    return Deadline.objects.filter(case_id=case_id, kind=kind, state__in=Deadline.RUNNING)


@prepared
def _running_on(case_id: UUID) -> QuerySet[Deadline, Any]:
    return Deadline.objects.filter(case_id=case_id, state=State.OPEN, takes_effect=False).values_list("pk")


def running_on(case: Case) -> Statement:
    return _running_on.statement(case.public_id)


@prepared_update
def _close(case_id: UUID, kind: str, state: str, at: datetime) -> Update:
    running = Deadline.objects.filter(case_id=case_id, kind=kind, state__in=Deadline.RUNNING)
    return running, {"state": state, "closed_at": at}


def deadline(
    key: str,
    title: str,
    *,
    staff_role: str = "",
    staff_only: bool = False,
    takes_effect: bool = False,
    a_right: bool = False,
) -> Callable[[Callable[[Any, Act, Deadline], None]], DeadlineKind]:
    """Declare what happens when a deadline passes. `staff_role` gets its reminders as well as the firm.

    With `takes_effect` the instant is that of a change, such as a revocation, and nobody has anything to file.
    With `a_right` it ends a time that may be left unused, such as that to appeal, so its passing is no miss.
    """

    def declare(consequence: Callable[[Any, Act, Deadline], None]) -> DeadlineKind:
        _kinds[key] = DeadlineKind(key, title, consequence, staff_role, staff_only, takes_effect, a_right)
        return _kinds[key]

    return declare


def duties() -> list[str]:
    """The kinds that someone either meets or misses."""
    return [key for key, each in _kinds.items() if not (each.takes_effect or each.a_right)]


def cancel_all(act: Act) -> None:
    Deadline.running(act.case).update(state=State.CANCELLED, closed_at=act.at)


def overdue(parties: tuple[int, ...], at: datetime) -> Statement:
    """The exchange's own actions can touch any firm, so with no parties it is everyone's."""
    return _overdue_for.statement(parties, at) if parties else _overdue.statement(at)


@prepared
def _overdue(at: datetime) -> QuerySet[Deadline]:
    return Deadline.objects.filter(Deadline.overdue_at(at)).order_by("due_at", "pk")


@prepared
def _overdue_for(firm_ids: Collection[int], at: datetime) -> QuerySet[Deadline]:
    return Deadline.objects.filter(Deadline.overdue_at(at), firm__any=firm_ids).order_by("due_at", "pk")


@prepared
def _waking(at: datetime) -> QuerySet[Deadline]:
    return Deadline.objects.filter(state=State.OPEN, wake_at__lte=at).order_by("due_at", "firm_id", "pk")[:BATCH]


def sweep(margin: timedelta = timedelta(0)) -> int:
    """Send due reminders and enforce passed deadlines. A busy firm waits for the next pass.

    So does one with a time to file that passed within the `margin`, as a request may be on its way to its ticket.
    """
    busy: set[int | None] = set()
    done, now = 0, clock.now()
    for _, at_once in groupby(_waking(now), key=lambda each: each.due_at):
        by_firm = defaultdict(list)
        for each in at_once:
            by_firm[each.firm_id].append(each)
        for firm_id, own in by_firm.items():
            for some in (own[first : first + TOGETHER] for first in range(0, len(own), TOGETHER)):
                # Skipping the rest of a busy firm's deadlines keeps their consequences in order.
                just_passed = any(not each.takes_effect and now - margin < each.passes_at <= now for each in some)
                if firm_id not in busy and not just_passed and _attend_all(some):
                    done += len(some)
                else:
                    busy.add(firm_id)
    return done


def _attend_all(own: list[Deadline]) -> bool:
    """One firm's deadlines of one instant share a transaction, and one settling. If any fails, each is tried alone."""
    if len(own) > 1 and (firm_id := own[0].firm_id) and all(each.is_overdue(clock.now()) for each in own):
        try:
            with transaction.atomic(), notices.gathered():
                if not _lock((firm_id,), max(each.passes_at for each in own), wait=False):
                    return False
                acts = [
                    _enforce(each, case) for each in own if _is_alone(case := each.load_case(), firm_id) and _pass(each)
                ]
                _settle(acts)
            return True
        except Exception:  # it is logged if it fails alone too
            pass
    return all(attend(each, wait=False) for each in own)


def _lock(parties: tuple[int, ...], passes_at: datetime, *, wait: bool) -> bool:
    """False if the firms are busy, or if an action that was received in time is still waiting its turn."""
    taken, earlier = together(locks.for_a_deadline(parties, wait=wait), locks.has_earlier_ticket(parties, passes_at))
    if earlier or not taken:
        transaction.set_rollback(True)
    return bool(taken and not earlier)


def _is_alone(case: Case, firm_id: int) -> bool:
    if case.parties != (firm_id,):
        raise LookupError("The case has other parties to lock.")
    return True


def catch_up(firm_id: int | None = None, seconds: float = math.inf) -> None:
    """Enforce what has passed for one firm or for all, so that a reader is right with the workers down.

    It waits for nobody, and stops after that long. The rest comes with a later read.
    """
    passed = Deadline.objects.filter(Deadline.overdue_at(clock.now()), failure="").order_by("due_at", "pk")
    passed = passed.filter(firm_id=firm_id) if firm_id else passed
    until, busy, more = time.monotonic() + seconds, set(), True
    while more:  # one deadline's consequence can be another that has passed too
        more = False
        for each in passed.all()[:BATCH]:
            if time.monotonic() > until:
                return
            if each.firm_id not in busy and attend(each, wait=False):
                more = True
            else:
                busy.add(each.firm_id)


def enforce(overdue: Sequence[Deadline], give_up: float | None) -> None:
    """Each in order, after every action that was received in time for it. `give_up` is by the monotonic clock."""

    def wait_while(condition: Callable[[], bool]) -> None:
        while condition():
            if give_up and time.monotonic() > give_up:
                raise Busy
            time.sleep(0.02)

    if overdue:
        # All of that waiting comes first, since inside a transaction each deadline's locks would be kept meanwhile.
        firms, last = {each.firm_id or 0 for each in overdue}, max(each.passes_at for each in overdue)
        wait_while(lambda: together(locks.has_earlier_ticket(firms, last))[0])
    for each in overdue:
        wait_while(lambda each=each: not attend(each, wait=not give_up))  # type: ignore[misc]


def attend(deadline: Deadline, *, wait: bool) -> bool:
    """Deal with one deadline in a transaction of its own. False means that its firm was busy."""
    try:
        with transaction.atomic(), messages.one_each():
            case = deadline.load_case()
            if not _lock(case.parties, min(deadline.passes_at, clock.now()), wait=wait):
                return False
            together(refreshing(case), refreshing(deadline))
            now = clock.now()
            if deadline.is_overdue(now) and _pass(deadline):
                _settle([_enforce(deadline, case)])
            elif deadline.state == State.OPEN and deadline.wake_at <= now:
                _remind(deadline, Act(case, None, now, now))
    except Exception as error:  # one failing deadline holds up no other
        if lost_the_database(error) or locks.timed_out(
            error
        ):  # which is no fault of this deadline's, so the next pass tries it
            raise
        log.exception("Could not attend to deadline %s", deadline.public_id)
        now = clock.now()
        retry_at = now + RETRY if deadline.is_overdue(now) else min(now + RETRY, deadline.passes_at)
        Deadline.objects.filter(pk=deadline.pk, state=State.OPEN).update(failure=repr(error), wake_at=retry_at)
    return True


def lost_the_database(error: Exception) -> bool:
    state = getattr(error.__cause__, "sqlstate", None) or "08"
    return isinstance(error, OperationalError | InterfaceError) and state.startswith(("08", "57P"))


def _pass(deadline: Deadline) -> bool:
    """False if it has been met, cancelled or moved since it was read."""
    if still_due := bool(_mark_passed(deadline.pk, deadline.due_at)):
        deadline.state, deadline.closed_at, deadline.failure = State.PASSED, deadline.due_at, ""
    return still_due


@prepared_update
def _mark_passed(key: int, due_at: datetime) -> Update:
    unchanged = Deadline.objects.filter(pk=key, state=State.OPEN, due_at=due_at)
    return unchanged, {"state": State.PASSED, "closed_at": due_at, "failure": ""}


def _enforce(deadline: Deadline, case: Case) -> Act:
    """Returns the act, dated at the last thing that it did."""
    act = Act(case, None, deadline.due_at, deadline.due_at)
    _kinds[deadline.kind].consequence(case, act, deadline)
    transaction.on_commit(lambda: log.info("Deadline enforced: %s (%s)", deadline.title, deadline.public_id))
    return replace(act, at=max(act.at, deadline.opened_at, *(event.at for event in act.events)))


def _settle(acts: list[Act]) -> None:
    if any(not act.case.inert or act.changes_a_firm for act in acts):
        last = max(acts, key=lambda act: act.at)
        last.settle(last.case.parties[:1])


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
