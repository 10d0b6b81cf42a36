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

from portal import clock
from portal.prepared import Statement, together

GATE, EXCHANGE, PARTY, REGISTER, NAMED = range(1, 6)


def _call(function: str, space: int, keys: Iterable[int]) -> list[str]:
    return [f"{function}({space << 48 | int(key)})" for key in sorted(set(keys))]


def _statement(*calls: str) -> Statement:
    """PostgreSQL makes the calls from left to right. The result says whether every lock was taken."""
    return Statement(f"SELECT {', '.join(calls)}", result=lambda rows: False not in rows[0])


def _take(*calls: str) -> bool:
    return together(_statement(*calls))[0]


def enter(parties: tuple[int, ...]) -> datetime:
    """Returns the instant of receipt. Waiting for another action comes after, and so costs no time."""
    _take(*_call("pg_advisory_xact_lock_shared", GATE, parties or [0]))
    return clock.now()


def for_an_action(parties: tuple[int, ...]) -> Statement:
    exchange = _call("pg_advisory_xact_lock_shared" if parties else "pg_advisory_xact_lock", EXCHANGE, [0])
    return _statement(*exchange, *_call("pg_advisory_xact_lock", PARTY, parties))


def enter_alone(parties: tuple[int, ...], *, wait: bool) -> bool:
    """Lock for a deadline. Unless told to wait, give up if an action is under way."""
    prefix = "pg" if wait else "pg_try"
    return _take(
        *_call(f"{prefix}_advisory_xact_lock", GATE, parties or [0]),
        *_call(f"{prefix}_advisory_xact_lock_shared", EXCHANGE, [0]),
    )


def register() -> None:
    _take(*_call("pg_advisory_xact_lock", REGISTER, [0]))


def named(name: str) -> None:
    """A lock outside the order above, for a job that must not run twice at once."""
    _take(*_call("pg_advisory_xact_lock", NAMED, [crc32(name.encode())]))


def named_within(name: str, seconds: float) -> bool:
    """The same, for one that may be held for minutes: give up after a while."""
    give_up = time.monotonic() + seconds
    while not (taken := _take(*_call("pg_try_advisory_xact_lock", NAMED, [crc32(name.encode())]))):
        if time.monotonic() > give_up:
            break
        time.sleep(0.02)
    return taken
