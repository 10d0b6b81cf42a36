"""PostgreSQL advisory locks, all held until the transaction ends and always taken in this order:

1. Each party's gate. Actions share it and the sweep needs it alone, so an action that has stamped its receipt
   cannot be overtaken by a deadline.
2. The exchange. Firms' actions share it; the exchange's own (a closure, a fee) take it alone.
3. Each party, so that one firm's business changes one step at a time.
4. The register, for whatever is counted across firms: numbers and caps.
"""

import time
from collections.abc import Iterable
from datetime import datetime
from zlib import crc32

from django.db import connection

from portal import clock

GATE, EXCHANGE, PARTY, REGISTER, NAMED = range(1, 6)


def _take(function: str, space: int, keys: Iterable[int]) -> bool:
    if not (numbers := [space << 48 | key for key in sorted(set(keys))]):
        return True
    with connection.cursor() as cursor:  # unnest keeps their order
        cursor.execute(f"SELECT {function}(key) FROM unnest(%s::bigint[]) AS key", [numbers])
        return all(taken is not False for (taken,) in cursor.fetchall())


def enter(parties: tuple[int, ...]) -> datetime:
    """Lock for an action, and return the instant of receipt: waiting for another action costs no time."""
    _take("pg_advisory_xact_lock_shared", GATE, parties or [0])
    received = clock.now()
    _take("pg_advisory_xact_lock_shared" if parties else "pg_advisory_xact_lock", EXCHANGE, [0])
    _take("pg_advisory_xact_lock", PARTY, parties)
    return received


def enter_alone(parties: tuple[int, ...], *, wait: bool) -> bool:
    """Lock for a deadline. Unless told to wait, give up if an action is under way."""
    prefix = "pg" if wait else "pg_try"
    return _take(f"{prefix}_advisory_xact_lock", GATE, parties or [0]) and _take(
        f"{prefix}_advisory_xact_lock_shared", EXCHANGE, [0]
    )


def register() -> None:
    _take("pg_advisory_xact_lock", REGISTER, [0])


def named(name: str) -> None:
    """A lock outside the order above, for a job that must not run twice at once."""
    _take("pg_advisory_xact_lock", NAMED, [crc32(name.encode())])


def named_within(name: str, seconds: float) -> bool:
    """The same, for one that may be held for minutes: give up after a while."""
    give_up = time.monotonic() + seconds
    while not (taken := _take("pg_try_advisory_xact_lock", NAMED, [crc32(name.encode())])):
        if time.monotonic() > give_up:
            break
        time.sleep(0.02)
    return taken
