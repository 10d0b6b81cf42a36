"""Whether one firm may trade. An answer, once given, stays true for its instant, and readers share their locks."""

import time
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import OperationalError, connection, transaction
from django.db.models import QuerySet

from membership.eligibility.models import Publication, Revision
from membership.eligibility.rules import Entitlement
from portal import clock
from portal.accounts.models import Firm
from portal.casework import deadlines, locks, waiting
from portal.casework.refusals import Busy
from portal.prepared import prepared, together

TURN = 0.4  # seconds to wait for an action before answering as of its start
TICK = timedelta(microseconds=1)
Revised = tuple[UUID | None, datetime | None]


@prepared
def _revision(firm: Firm) -> QuerySet[Revision, Any]:
    return Revision.objects.filter(firm=firm).values_list("token", "at")


def _try_to_pass(firm: Firm, at: datetime) -> list[Any] | None:
    """Once the locks have been had, every change dated by then is committed. So they need not be kept."""
    steps = locks.wait_at_most(TURN), locks.for_a_reader(firm.pk), deadlines.overdue(firm.parties, at)
    try:
        if not connection.in_atomic_block:  # then the trip is a transaction of its own
            return together(*steps, _revision.statement(firm))[2:]
        with transaction.atomic():
            found = together(*steps, _revision.statement(firm))[2:]
            transaction.set_rollback(True)
            return found
    except OperationalError as error:
        if locks.timed_out(error):
            return None
        raise


def _before_the_action_under_way(firm: Firm) -> datetime | None:
    """What was committed before it took its lock is dated before it too."""
    published = Publication.objects.filter(firm=firm).order_by("-event").values_list("event__at", flat=True).first()
    if not (began := locks.holders_receipt(firm.pk)):
        return None
    at = max(began - TICK, published or began - TICK)
    return None if any(not each.failure for each in together(deadlines.overdue(firm.parties, at))[0]) else at


def final_instant(firm: Firm, asked: datetime | None) -> tuple[datetime, Revised | None]:
    """The present or, while a long action holds the firm, the last instant that nothing can change any more.

    With the present comes the firm's revision. `asked` is an instant that the answer must reach.
    """
    give_up = (seconds := waiting.limit()) and time.monotonic() + seconds
    while not give_up or time.monotonic() < give_up:
        now = clock.now()
        if not (found := _try_to_pass(firm, now)):
            if give_up and (earlier := _before_the_action_under_way(firm)) and (not asked or asked <= earlier):
                return earlier, None
        elif all(each.failure for each in found[0]):
            return now, next(iter(found[1]), (None, None))
        else:
            deadlines.enforce(found[0], give_up or None)
    raise Busy("The firm's records are being changed.")


class Remembered:
    """This process's latest entitlement for each firm. It holds until the firm is next settled, or the rules change."""

    def __init__(self) -> None:
        self.known: dict[UUID, tuple[Any, datetime, Entitlement]] = {}

    def get(self, firm: Firm, at: datetime, revised: Revised | None, work_out: Any) -> Entitlement:
        token, since = revised or (None, None)
        if not token or not since or since > at:
            return work_out()
        key = token, id(clock.rules_in_force(at))
        known = self.known.get(firm.public_id)
        if not known or known[0] != key or known[1] > at:
            known = self.known[firm.public_id] = key, at, work_out()
        return replace(known[2], conditions=list(known[2].conditions))
