"""Daily totals, which Celery keeps as trades arrive, so that pricing a month need not read its trades.

A reader adds whatever has changed since they were kept, so it is exact however far behind they are. It counts the
trades instead from the first day that a change of class has altered, or all month if they were cut by other facts.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from django.db import connection, transaction
from psycopg.sql import quote

from membership.billing.models import Invoice
from membership.billing.schedule import Schedule
from membership.invoicing import affiliates, alike
from membership.invoicing.models import DailyTotal, Marks, Run, Tally
from membership.invoicing.tally import UNKNOWN, Reading, among, days_of
from membership.trades.models import Correction, Revision
from portal import clock
from portal.casework import locks
from portal.casework.models import Closure
from portal.prepared import Statement, together
from portal.rulebook.clocks import add_months

COLUMNS = "firm_id, day, mpid, facts, contracts, sales"
# PostgreSQL expects as many groups as rows, and with its usual memory would sort them all on disk.
ROOM = Statement("SELECT set_config('work_mem', '128MB', true)")


class Total(NamedTuple):
    firm: int
    day: date
    mpid: str
    facts: str
    contracts: int
    sales: Decimal


class OfADay(NamedTuple):
    day: date
    unclassified: int  # the key of a class of unknown kind, or zero for all other classes
    contracts: int


def _sums(reading: Reading, where: str, sign: int = 1) -> Iterator[str]:
    for span in reading.spans:
        yield (
            f"SELECT firm_id, day, mpid, {reading.facts_as_text} AS facts,"
            f" {sign} * sum(contracts) AS contracts, {sign} * sum(sales) AS sales"
            f" FROM ({reading.sides(span, where)}) sides GROUP BY firm_id, day, mpid, {', '.join(reading.names)}"
        )


def _changes(reading: Reading, kept: Marks, where: str = "true") -> Iterator[str]:
    """SQL for what turns totals kept at those marks into the reading's, which may also be the earlier."""
    then = replace(reading, marks=kept)
    common = min(kept.executions, reading.marks.executions)
    low, high = sorted((kept.corrections, reading.marks.corrections))
    corrections = Correction.objects.filter(
        pk__gt=low,
        pk__lte=high,
        executed_at__gte=clock.midnight(reading.month),
        executed_at__lt=clock.midnight(add_months(reading.month, 1)),
    )
    corrected = set(corrections.values_list("source_id", flat=True)) if common and low < high else ()
    for each, sign in ((reading, 1), (then, -1)):
        if each.marks.executions > common:
            yield from _sums(each, f"e.id > {common} AND {where}", sign)
        if corrected:
            yield from _sums(each, f"e.id <= {common} AND {among('e.source_id', corrected)} AND {where}", sign)


def _added_up(parts: list[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    return (
        "SELECT firm_id, day, mpid, facts, sum(contracts) AS contracts, sum(sales) AS sales"
        f" FROM ({' UNION ALL '.join(parts)}) parts GROUP BY 1, 2, 3, 4"
    )


class Kept(NamedTuple):
    """The totals of a month that a reading can use: those of the days before `until`."""

    tally: Tally
    until: date

    @classmethod
    def for_reading(cls, reading: Reading) -> "Kept":
        tally, following = Tally.objects.filter(month=reading.month).first(), add_months(reading.month, 1)
        if not tally or tally.cut != reading.cut or tally.days is None:
            return cls(tally or Tally(month=reading.month), reading.month)
        unknown = {0, *reading.spans[0].classes[UNKNOWN]}
        changed = [each.day for each in _of_days(tally) if each.unclassified not in unknown]
        low, high = sorted((Marks(**tally.marks).revisions, reading.marks.revisions))
        if low < high:
            changed += Revision.objects.filter(pk__gt=low, pk__lte=high).values_list("since", flat=True)
        return cls(tally, max(reading.month, min([following, *changed])))

    def lacking(self, reading: Reading, where: str = "true") -> list[str]:
        """SQL for what must be added to them."""
        parts, split = list[str](), quote(clock.midnight(self.until))
        if self.until > reading.month:
            parts += _changes(reading, Marks(**self.tally.marks), f"e.executed_at < {split} AND {where}")
        if self.until < add_months(reading.month, 1) and reading.marks.executions:
            parts += _sums(replace(reading, spans=reading.spans_from(self.until)), where)
        return parts

    @property
    def of_days(self) -> list[OfADay]:
        return [each for each in _of_days(self.tally) if each.day < self.until]


def _of_days(tally: Tally) -> list[OfADay]:
    return [OfADay(date.fromisoformat(day), *figures) for day, *figures in tally.days or ()]


def _by_day(totals: str) -> str:
    return f"SELECT day, (facts::json ->> -1)::bigint, sum(contracts)::bigint FROM {totals} GROUP BY 1, 2"


def _merged(*lists: Iterable[tuple[date, int, int]]) -> list[OfADay]:
    sums = Counter[tuple[date, int]]()
    for day, unclassified, contracts in chain(*lists):
        sums[day, unclassified] += contracts
    return [OfADay(*key, contracts) for key, contracts in sorted(sums.items()) if contracts]


def read(
    reading: Reading, schedule: Schedule, days: dict[date, date], firms: Collection[int] | None = None
) -> list[Total]:
    """Totals that are priced alike come as one, under the facts of one of them and the day that `days` gives."""
    day = f"({quote([days[each] for each in days_of(reading.month)])}::date[])[date_part('day', day)::int]"
    theirs = "true" if firms is None else among("e.firm_id", firms)
    while True:
        kept = Kept.for_reading(reading)
        parts, same = kept.lacking(reading, theirs), {}
        if kept.until > reading.month:
            own = f"invoicing_dailytotal e WHERE tally_id = {kept.tally.pk} AND day < '{kept.until}' AND {theirs}"
            parts.append(f"SELECT {COLUMNS} FROM {own}")
            (found,) = together(Statement(f"SELECT DISTINCT facts FROM {own}"))
            same = alike.facts(reading, schedule, sorted(facts for (facts,) in found))
        if not parts:
            return []
        query = f"""
            SELECT firm_id, {day}, mpid, coalesce(stand_in, facts), sum(contracts)::bigint, sum(sales)
            FROM ({" UNION ALL ".join(parts)}) totals
            LEFT JOIN json_each_text(%s) AS same (facts, stand_in) USING (facts)
            GROUP BY 1, 2, 3, 4 HAVING sum(contracts) <> 0"""
        _, rows = together(ROOM, Statement(query, [json.dumps(same)]))
        # If a worker has moved the totals on meanwhile, something may have been counted twice.
        unmoved = Tally.objects.filter(pk=kept.tally.pk, marks=kept.tally.marks, days=kept.tally.days)
        if kept.until == reading.month or unmoved.exists():
            return list(map(Total._make, rows))


def of_the_exchange(reading: Reading) -> list[OfADay]:
    """All firms' contracts together. A contract counts once for each side that is a member's."""
    kept = Kept.for_reading(reading)
    parts = kept.lacking(reading)
    return _merged(kept.of_days, *(together(Statement(_by_day(f"({_added_up(parts)}) new"))) if parts else ()))


@transaction.atomic
def keep(reading: Reading) -> None:
    """Bring the month's totals up to the reading, unless another process is at them."""
    if not locks.named_within(f"totals of {reading.month}", 0):
        return
    kept = Kept.for_reading(reading)
    tally, is_whole = kept.tally, kept.until == add_months(reading.month, 1)
    if is_whole and Marks(**tally.marks) == reading.marks:
        return
    parts, added = kept.lacking(reading), []
    if not is_whole:
        DailyTotal.objects.filter(tally=tally.pk, day__gte=kept.until).delete()
    if kept.until == reading.month:  # under a new key, by which a reader of the old totals knows that they have gone
        Tally.objects.filter(pk=tally.pk).delete()
        tally = Tally.objects.create(month=reading.month, cut=reading.cut)
    if parts:
        with connection.cursor() as cursor:
            cursor.execute(ROOM.sql)
            added = cursor.execute(
                f"WITH new AS ({_added_up(parts)}), stored AS (INSERT INTO invoicing_dailytotal AS old"
                f" (tally_id, {COLUMNS}) SELECT {tally.pk}, * FROM new ON CONFLICT ON CONSTRAINT one_total_a_day"
                " DO UPDATE SET contracts = old.contracts + excluded.contracts, sales = old.sales + excluded.sales)"
                f" {_by_day('new')}"
            ).fetchall()
    tally.days = [[day.isoformat(), *figures] for day, *figures in _merged(kept.of_days, added)]
    tally.marks = reading.marks._asdict()
    tally.save()


def keep_open_months() -> None:
    """This month, and the last until it is billed. A run keeps any other that it prices again."""
    months, marks = [clock.today().replace(day=1)], Marks.now()
    if not marks.executions:
        return
    last = add_months(months[0], -1)
    if not Run.objects.filter(kind=Invoice.Kind.TRADING, month__gte=last, state=Run.State.ISSUED).exists():
        months.append(last)
    schedule, calendar, groups = Schedule(), Closure.calendar(clock.rules_in_force()), affiliates.now().groups
    for month in months:
        keep(Reading.of(month, marks, schedule, groups, calendar))
