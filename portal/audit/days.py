"""Tables with too many rows to chain one by one, such as executions. Each closed day's are hashed in the database.

A cursor goes through a table's keys, and stops at the first row of a day that is still open. So a row that comes late
is in a later digest, and nothing is read twice. The digests are links in the chain of records.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from time import monotonic
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from portal import clock
from portal.audit.models import DayDigest
from portal.casework import locks, sequencer
from portal.records import Record
from portal.rulebook.base import plural

STEP = 100_000  # rows in a digest, at most
DAY = timedelta(days=1)
quoted = connection.ops.quote_name
# Each kind of value as text that no setting of the session or version of PostgreSQL changes. Null gives nothing.
# Stored chains depend on this, so it never changes.
AS_TEXT = {
    "DateTimeField": "(extract(epoch FROM {}) * 1000000)::bigint",
    "DateField": "{} - date '1970-01-01'",
    "DecimalField": "trim_scale({})",
    "CharField": "quote_literal({})",
    "TextField": "quote_literal({})",
    **dict.fromkeys(("BigAutoField", "BigIntegerField", "IntegerField", "ForeignKey"), "{}"),
    **dict.fromkeys(("BooleanField", "UUIDField", "ArrayField"), "{}"),
}


class Span(NamedTuple):
    """A day, and the values of a table's dating column that belong to it. All three are in ISO 8601."""

    day: str
    starts: str
    ends: str


@dataclass(frozen=True)
class Table:
    model: type[Record]
    dated: str  # the column that gives a row its day
    settled_key: Callable[[Any], int]  # given the model, the highest key at or below which nothing can still arrive

    @property
    def name(self) -> str:
        return quoted(self.model._meta.db_table)

    @property
    def kinds(self) -> dict[str, str]:
        return {str(each.column): each.get_internal_type() for each in self.model._meta.concrete_fields}

    @property
    def date_type(self) -> str:
        return "timestamptz" if self.kinds[self.dated] == "DateTimeField" else "date"

    def start_of(self, day: date) -> date:
        return clock.midnight(day) if self.date_type == "timestamptz" else day

    def span(self, day: date) -> Span:
        return Span(day.isoformat(), self.start_of(day).isoformat(), self.start_of(day + DAY).isoformat())

    def last_key_chained(self) -> int:
        own = DayDigest.objects.filter(table=self.model.route).order_by("after")
        return own.values_list("through", flat=True).last() or 0

    def next_day_to_chain(self) -> date | None:
        waiting = self.model._default_manager.filter(pk__gt=self.last_key_chained()).order_by("pk")
        first = waiting.values_list(self.dated, flat=True).first()
        return first and day_of(first)

    def rows_chained(self, first: date | None, last: date | None) -> int:
        stored = DayDigest.objects.filter(table=self.model.route).values_list("days", flat=True)
        return sum(each["rows"] for days in stored for each in between(days, first, last))

    def rows_waiting(self, first: date | None, last: date | None) -> int:
        rows = self.model._default_manager.filter(pk__gt=self.last_key_chained())
        bounds = {"gte": first, "lt": last and last + DAY}
        return rows.filter(**{f"{self.dated}__{how}": self.start_of(day) for how, day in bounds.items() if day}).count()

    def in_words(self, count: int) -> str:
        return plural(count, str(self.model._meta.verbose_name))


_tables: dict[str, Table] = {}


def chain_by_day(model: type[Record], dated: str, settled_key: Callable[[Any], int]) -> None:
    """Call it in an app's `verifying`, for a table whose rows never change."""
    _tables[model.route] = Table(model, dated, settled_key)


def tables() -> list[Table]:
    autodiscover_modules("verifying")
    return list(_tables.values())


def day_of(value: date) -> date:
    return value.astimezone(timezone.get_default_timezone()).date() if isinstance(value, datetime) else value


def between(days: list[dict[str, Any]], first: date | None, last: date | None) -> list[dict[str, Any]]:
    """Those of a digest's days that are in a period."""
    return [each for each in days if (first or date.min) <= date.fromisoformat(each["day"]) <= (last or date.max)]


def select(sql: str, *params: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return list(cursor.fetchall())


def hash_days(
    table: Table, after: int, through: int, columns: Sequence[str], spans: Sequence[Span]
) -> list[tuple[int, str]]:
    """For each span, in order of date: how many of these keys it has, and the SHA-256 of their rows' SHA-256s."""
    kinds, bounds = table.kinds, [bound for each in spans for bound in (each.starts, each.ends)]
    text = ", ',', ".join(AS_TEXT[kinds[each]].format(quoted(each)) for each in columns)
    found = select(
        "SELECT place, count(*), encode(sha256(string_agg(hash, '' ORDER BY id)), 'hex') FROM ("
        f" SELECT id, width_bucket({table.dated}, %s::{table.date_type}[]) AS place,"
        f" sha256(convert_to(concat({text}), 'UTF8')) AS hash FROM {table.name}"
        f" WHERE id > %s AND id <= %s AND {table.dated} >= %s AND {table.dated} < %s"
        ") hashed GROUP BY place",
        *(bounds, after, through, bounds[0], bounds[-1]),
    )
    by_place = {place: (count, digest) for place, count, digest in found}  # the even places lie between two spans
    return [by_place.get(2 * number + 1, (0, "")) for number in range(len(spans))]


def chain_closed_days(seconds: float = math.inf) -> None:
    """All that is waiting, or as many steps as there is time for, and at least one of each table."""
    until = monotonic() + seconds
    for table in tables():
        while _step(table) and monotonic() < until:
            pass
    sequencer.witness_pending()


@transaction.atomic
def _step(table: Table) -> bool:
    """False if there was nothing to do, or another process is at it."""
    # The trading system's clock may be a little ahead. A row dated later still must not stop the cursor for good.
    open_days = clock.today(), clock.today() + DAY
    if not locks.named_within(f"digest of {table.model.route}", 0) or table.next_day_to_chain() in (None, *open_days):
        return False
    after, dated = table.last_key_chained(), table.dated
    ((through,),) = select(
        f"SELECT coalesce(min(id) FILTER (WHERE {dated} >= %s AND {dated} < %s) - 1, max(id), 0)"
        f" FROM (SELECT id, {dated} FROM {table.name} WHERE id > %s AND id <= %s ORDER BY id LIMIT {STEP}) next",
        *(table.start_of(open_days[0]), table.start_of(open_days[1] + DAY), after, table.settled_key(table.model)),
    )
    # An hour's rows are of two days at most, in any zone. PostgreSQL's idea of the zone is not relied on.
    hours = select(
        f"SELECT min({dated}), max({dated}) FROM {table.name} WHERE id > %s AND id <= %s"
        f" GROUP BY date_bin('1 hour', {dated}, timestamptz 'epoch')",
        *(after, through),
    )
    if not (spans := [table.span(day) for day in sorted({day_of(each) for ends in hours for each in ends})]):
        return False
    columns = list(table.kinds)
    hashes = zip(spans, hash_days(table, after, through, columns, spans), strict=True)
    days = [{**span._asdict(), "rows": count, "hash": digest} for span, (count, digest) in hashes]
    DayDigest.objects.create(table=table.model.route, after=after, through=through, columns=columns, days=days)
    return True
