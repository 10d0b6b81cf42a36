"""How an act takes hold of its case: its place in line, its locks, and its firms' passed deadlines."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime

from django.db import OperationalError, transaction

from portal import clock
from portal.accounts.models import User
from portal.casework import deadlines, locks, messages, waiting
from portal.casework.act import Act
from portal.casework.models import Deadline
from portal.casework.refusals import Busy, Refusal
from portal.prepared import Statement, together
from portal.records import Case
from portal.rows import refreshing

# Whoever queues for the whole exchange holds up all who come after. So it queues only this long, and then steps aside.
TURN, REST = 0.15, 0.15


class _NotOurTurn(Exception):
    pass


def _limit(case: Case) -> Statement:
    """A filing whose clock is running waits as long as it must."""
    if waiting.is_brief():
        return locks.wait_at_most(waiting.limit())
    seconds = None if case.on_the_clock else waiting.limit()
    return locks.wait_at_most(seconds, deadlines.running_on(case) if seconds and case.pk else None)


def _enter(
    case: Case, user: User | None, received: datetime, parties: tuple[int, ...] | None, lock: str
) -> list[Deadline]:
    """In one trip. Returns the deadlines that had passed at receipt. With None for parties, it takes only `lock`."""
    fresh = [refreshing(row) for row in (case, user) if row and row.pk]
    if parties is None:
        together(_limit(case), locks.of_its_own(lock), *fresh)
        return []
    first = [locks.tickets(parties, received), _limit(case), locks.of_its_own(lock)]
    last = [*fresh, deadlines.overdue(parties, received)]
    if parties:
        return together(*first, locks.for_an_action(parties), *last)[-1]
    together(*first)
    try:
        return together(locks.wait_at_most(TURN), locks.for_an_action(parties), _limit(case), *last)[-1]
    except OperationalError as error:
        raise _NotOurTurn if locks.timed_out(error) else error from None


def _patience(case: Case) -> float | None:
    """The instant, by the monotonic clock, at which to give up."""
    ((limit,),) = together(_limit(case))[0]
    return time.monotonic() + (waiting.limit() or 0) if limit != "0" else None


@contextmanager
def acting(
    case: Case,
    user: User | None,
    *,
    reading: bool = False,
    parties: tuple[int, ...] = (),
    apart: bool | None = None,
    lock: str | None = None,
) -> Iterator[Act]:
    """Hold a freshly read case in a transaction, with every deadline that passed before its receipt enforced.

    A deadline that could not be enforced stops whoever would change its case, but not someone who is only `reading`.
    `parties`, `apart` and `lock` take the place of what the case itself says must be locked.
    """
    parties, received, again, give_up = parties or case.parties, waiting.received(), False, None
    apart, lock = case.apart if apart is None else apart, case.own_lock if lock is None else lock
    with ExitStack() as place, _turned_away():
        if kept := case.on_the_clock and not parties:  # each turn that it misses would end its tickets too
            place.enter_context(locks.holding_tickets(parties, received))
        while True:
            overdue: list[Deadline] = []
            try:
                with transaction.atomic():
                    overdue = _enter(case, user, received, None if apart else parties, lock)
                    if all(deadline.failure for deadline in overdue):
                        if not reading and any(deadline.case_id == case.public_id for deadline in overdue):
                            message = "A deadline on this case could not be enforced. Staff can see it."
                            raise Refusal("deadline_failed", message)
                        act = Act(case, user, received, clock.now())
                        with messages.one_each():
                            yield act
                            if act.changes_a_firm and not apart:
                                act.settle(parties)
                        return
                    # Let go, since an earlier filing may be waiting for these locks, and it goes before the deadline.
                    if not kept:
                        place.enter_context(locks.holding_tickets(parties, received))
                    kept = True
                    transaction.set_rollback(True)
            except _NotOurTurn:
                time.sleep(REST)
            if not again:
                again, give_up = True, _patience(case)
            if give_up and time.monotonic() > give_up:
                raise Busy
            deadlines.enforce(overdue, give_up)


@contextmanager
def _turned_away() -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        if locks.timed_out(error):
            raise Busy from error
        raise
