"""Holds a table's rows to their digests. Neither ever changes, so this needs no snapshot, however long it takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db import DataError

from portal import wording
from portal.audit.days import DAY, Span, Table, between, day_of, hash_days, select
from portal.audit.models import DayDigest
from portal.rulebook.base import plural


def faults(table: Table, digests: Sequence[DayDigest], first: date | None, last: date | None) -> Iterator[str]:
    """`digests` are all of the table's, in the order in which they were made."""
    rows = str(table.model._meta.verbose_name_plural)
    try:
        through = 0
        for digest in digests:
            if not through == digest.after < digest.through:
                yield f"{digest} does not begin where the one before it ends."
            through = digest.through
            for day, change in _changes(table, digest, first, last):
                keys = f"keys {digest.after + 1} to {digest.through}"
                yield f"The {rows} of {wording.day(day)} {change} since they were chained, among {keys}."
        for day, count in _in_no_digest(table, digests, first, last) if digests else ():
            yield f"The {rows} of {wording.day(day)} have gained {plural(count, 'row')} that no digest holds."
    except (DataError, LookupError, OverflowError, TypeError, ValueError):
        yield f"The check of {rows} stopped at a digest or a date that is altered or damaged."


def _changes(table: Table, digest: DayDigest, first: date | None, last: date | None) -> Iterator[tuple[date, str]]:
    if not (days := between(digest.days, first, last)):
        return
    found = hash_days(table, digest.after, digest.through, digest.columns, [_span(each) for each in days])
    for each, (count, hashed) in zip(days, found, strict=True):
        day, more = date.fromisoformat(each["day"]), count - each["rows"]
        if more:
            yield day, f"have {'gained' if more > 0 else 'lost'} {plural(abs(more), 'row')}"
        elif hashed != each["hash"]:
            yield day, "have been altered"


def _span(stored: dict[str, str]) -> Span:
    return Span(*(stored[name] for name in Span._fields))


def _in_no_digest(
    table: Table, digests: Sequence[DayDigest], first: date | None, last: date | None
) -> Iterator[tuple[date, int]]:
    """Rows that were put among keys whose digest has nothing of their day."""
    keys: dict[str, dict[Span, list[str]]] = defaultdict(lambda: defaultdict(list))
    for digest in digests:
        for each in digest.days:
            keys[each["day"]][_span(each)].append(f"({digest.after},{digest.through}]")
    within = f"{table.dated} >= %s AND {table.dated} < %s"
    for day in _days_with_rows(table, first, last):
        # If the exchange's zone has changed, part of the day was chained with the day before or after.
        near = [each for shift in (-1, 0, 1) for each in keys[(day + shift * DAY).isoformat()].items()]
        ((count,),) = select(
            f"SELECT count(*) FROM {table.name} WHERE {within} AND id <= %s"
            + f" AND NOT ({within} AND id <@ %s::int8multirange)" * len(near),
            *(*table.span(day)[1:], digests[-1].through),
            *(value for span, ranges in near for value in (span.starts, span.ends, f"{{{','.join(ranges)}}}")),
        )
        if count:
            yield day, count


def _days_with_rows(table: Table, first: date | None, last: date | None) -> Iterator[date]:
    start = table.start_of(first) if first else "-infinity"
    while found := select(f"SELECT min({table.dated}) FROM {table.name} WHERE {table.dated} >= %s", start)[0][0]:
        if (day := day_of(found)) > (last or date.max):
            return
        yield day
        start = table.start_of(day + DAY)
