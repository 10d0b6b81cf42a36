"""PostgreSQL advisory locks, all held until the transaction ends and always taken in this order:

1. The case's own lock, if its kind has one.
2. The exchange. Firms' actions and readers share it; the exchange's own actions (a closure, a fee) take it alone.
3. Each party, so that one firm's business changes one step at a time. Readers share it.
4. The register, for whatever is counted across firms: numbers and caps.
5. A firm's appointments, when another firm's action changes them. Readers share it.

Before any of these an action takes a ticket for each party: a shared lock whose key is the firm and the second of
receipt. Nothing ever waits for a ticket, but all can see it. No deadline is enforced while its firm has an earlier one.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from zlib import crc32

from django.db import DEFAULT_DB_ALIAS, OperationalError, connections

from portal.prepared import Statement, together

EXCHANGE, PARTY, REGISTER, NAMED, APPOINTMENTS, LOADS = range(2, 8)
ALONE, SHARED = "pg_advisory_xact_lock", "pg_advisory_xact_lock_shared"
EPOCH = 1_600_000_000  # a ticket's second is counted from here, so that it fits a key
OTHERS = (
    "locktype = 'advisory' AND pid <> pg_backend_pid()"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


def _call(function: str, space: int, keys: Iterable[int]) -> list[str]:
    return [f"{function}({space << 48 | int(key)})" for key in sorted(set(keys))]


def _statement(*calls: str) -> Statement:
    """PostgreSQL makes the calls from left to right. The result says whether every lock was taken."""
    return Statement(f"SELECT {', '.join(calls) or 'true'}", result=lambda rows: False not in rows[0])


def _take(*calls: str) -> bool:
    return together(_statement(*calls))[0]


def _trying(calls: Iterable[str]) -> list[str]:
    return [each.replace("pg_", "pg_try_") for each in calls]


def _name(name: str) -> list[str]:
    return _call(ALONE, NAMED, [crc32(name.encode())] if name else [])


def wait_at_most(seconds: float | None, unless: Statement | None = None) -> Statement:
    """For each lock until the transaction ends. There is no limit with None, or if `unless` finds a row."""
    exists, params = (f"EXISTS({unless.sql})", unless.params) if unless else ("false", ())
    limit = int((seconds or 0) * 1000)
    return Statement(f"SELECT set_config('lock_timeout', CASE WHEN {exists} THEN '0' ELSE '{limit}' END, true)", params)


def timed_out(error: BaseException | None) -> bool:
    """The wait for a lock reached its limit, or PostgreSQL ended it to break a deadlock."""
    return isinstance(error, OperationalError) and getattr(error.__cause__, "sqlstate", None) in ("55P03", "40P01")


def _second(instant: datetime) -> int:
    return max(int(instant.timestamp()) - EPOCH, 0)


def tickets(parties: tuple[int, ...], received: datetime) -> Statement:
    return _statement(*(f"{SHARED}({int(firm_id)}, {_second(received)})" for firm_id in parties or [0]))


@contextmanager
def _aside(statement: Statement) -> Iterator[bool]:
    """Take locks on a connection of their own, and hold them through the block, whatever its transactions do."""
    aside = connections.create_connection(DEFAULT_DB_ALIAS)
    try:
        aside.set_autocommit(False)
        yield statement.result(aside.cursor().execute(statement.sql).fetchall())
    finally:
        if aside.connection and not aside.connection.closed:
            aside.rollback()
        aside.close()


def holding_tickets(parties: tuple[int, ...], received: datetime) -> AbstractContextManager[bool]:
    """So that an action keeps its place while it begins again."""
    return _aside(tickets(parties, received))


def claiming(name: str) -> AbstractContextManager[bool]:
    """For workers that share out a list. It gives False at once if another has this piece."""
    return _aside(_statement(*_trying(_name(name))))


def has_earlier_ticket(parties: Iterable[int], instant: datetime) -> Statement:
    """Whether an action that was received before this whole second is still under way."""
    theirs = f"{OTHERS} AND objsubid = 2 AND classid::bigint = ANY(%s) AND objid::bigint < %s"
    return Statement(f"SELECT 1 FROM pg_locks WHERE {theirs}", [list(parties) or [0], _second(instant)], bool)


def holders_receipt(firm_id: int) -> datetime | None:
    """The second in which the action was received that keeps readers of this firm out, if there is one."""
    keys = [space << 48 | key for space, key in ((EXCHANGE, 0), (PARTY, firm_id), (APPOINTMENTS, firm_id))]
    holding = (
        "objsubid = 1 AND granted AND mode = 'ExclusiveLock' AND (classid::bigint << 32 | objid::bigint) = ANY(%s)"
    )
    sql = (
        f"WITH held AS MATERIALIZED (SELECT * FROM pg_locks WHERE {OTHERS})"
        " SELECT min(ticket.objid::bigint), bool_and(ticket.pid IS NOT NULL)"
        f" FROM (SELECT pid FROM held WHERE {holding}) holder"
        " LEFT JOIN held ticket ON ticket.pid = holder.pid AND ticket.objsubid = 2"
    )
    ((second, known),) = together(Statement(sql, [keys]))[0]
    return datetime.fromtimestamp(EPOCH + second, UTC) if known else None


def mark_load(table: str) -> None:
    """Show others that this transaction may yet commit rows with keys above the table's last so far."""
    last = f"coalesce(pg_sequence_last_value(pg_get_serial_sequence('{table}', 'id')), 0)"
    _take(f"{SHARED}({LOADS << 48} | {last})")


def earliest_load() -> Statement:
    """The lowest mark of another transaction, or None."""
    key = "(classid::bigint << 32 | objid::bigint)"
    sql = f"SELECT min({key} - {LOADS << 48}) FROM pg_locks WHERE {OTHERS} AND objsubid = 1 AND {key} >> 48 = {LOADS}"
    return Statement(sql, result=lambda rows: rows[0][0])


def of_its_own(name: str) -> Statement:
    return _statement(*_name(name))


def _for_a_change(parties: tuple[int, ...]) -> list[str]:
    return [*_call(SHARED if parties else ALONE, EXCHANGE, [0]), *_call(ALONE, PARTY, parties)]


def for_an_action(parties: tuple[int, ...]) -> Statement:
    return _statement(*_for_a_change(parties))


def for_a_deadline(parties: tuple[int, ...], *, wait: bool) -> Statement:
    """Unless told to wait, give up if an action is under way."""
    calls = [*_call(SHARED, EXCHANGE, [0]), *_call(ALONE, PARTY, parties or [0])]
    return _statement(*(calls if wait else _trying(calls)))


def for_a_reader(firm_id: int) -> Statement:
    shared = (EXCHANGE, 0), (PARTY, firm_id), (APPOINTMENTS, firm_id)
    return _statement(*(call for space, key in shared for call in _call(SHARED, space, [key])))


def register() -> None:
    _take(*_call(ALONE, REGISTER, [0]))


def appointments_of(firm_id: int) -> None:
    _take(*_call(ALONE, APPOINTMENTS, [firm_id]))


def named(name: str) -> None:
    """A lock outside the order above, for a job that must not run twice at once."""
    _take(*_name(name))


def named_within(name: str, seconds: float) -> bool:
    """The same, for one that may be held for minutes: give up after a while."""
    give_up = time.monotonic() + seconds
    while not (taken := _take(*_trying(_name(name)))):
        if time.monotonic() > give_up:
            break
        time.sleep(0.02)
    return taken
