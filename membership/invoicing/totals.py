"""Daily totals, which Celery keeps as trades arrive, so that pricing a month need not read its trades.

A reader adds whatever has changed since they were kept, so it is exact however far behind they are. If they were cut by
other facts, or a class has changed since, it counts the trades instead.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection, transaction

from membership.billing.conditions import Side
from membership.billing.models import Invoice
from membership.billing.schedule import Schedule
from membership.invoicing import affiliates
from membership.invoicing.models import DailyTotal, Marks, Run, Tally
from membership.invoicing.tally import UNKNOWN, Reading, among
from membership.trades.models import Correction, Revision
from portal import clock
from portal.casework import locks
from portal.casework.models import Closure
from portal.prepared import Statement, together
from portal.rulebook.clocks import add_months

COLUMNS = "firm_id, day, mpid, facts, contracts, sales"


class Total(NamedTuple):
    firm: int
    day: date
    mpid: str
    facts: str
    contracts: int
    sales: Decimal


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


def _fitting(reading: Reading) -> Tally | None:
    if not (tally := Tally.objects.filter(month=reading.month).first()) or tally.cut != reading.cut:
        return None
    low, high = sorted((Marks(**tally.marks).revisions, reading.marks.revisions))
    revised = Revision.objects.filter(pk__gt=low, pk__lte=high, since__lt=add_months(reading.month, 1))
    classified = set(tally.unclassified) - set(reading.spans[0].classes[UNKNOWN])
    return None if classified or (low < high and revised.exists()) else tally


def read(reading: Reading, firms: Collection[int] | None = None) -> list[Total]:
    rows = _select("*", reading, firms)
    return [Total(*key, int(contracts), sales) for *key, contracts, sales in rows if contracts]  # type: ignore[call-arg]


def of_the_exchange(reading: Reading) -> list[tuple[date, Side, int]]:
    """All firms' contracts together, by day and facts. A contract counts once for each side that is a member's."""
    rows = _select("day, facts, sum(contracts)", reading, None, "GROUP BY 1, 2")
    return [(day, reading.side(facts), int(contracts)) for day, facts, contracts in rows if contracts]


def _select(columns: str, reading: Reading, firms: Collection[int] | None, grouped: str = "") -> list[Any]:
    """It takes no lock and writes nothing."""
    while True:
        tally = _fitting(reading)
        theirs = "true" if firms is None else among("e.firm_id", firms)
        parts = list(_changes(reading, Marks(**tally.marks) if tally else Marks(), theirs))
        if tally:
            parts.append(f"SELECT {COLUMNS} FROM invoicing_dailytotal e WHERE tally_id = {tally.pk} AND {theirs}")
        rows = together(Statement(f"SELECT {columns} FROM ({_added_up(parts)}) totals {grouped}"))[0] if parts else []
        # If a worker has moved the totals on meanwhile, something may have been counted twice.
        if not tally or Tally.objects.filter(pk=tally.pk, marks=tally.marks).exists():
            return rows


@transaction.atomic
def keep(reading: Reading) -> None:
    """Bring the month's totals up to the reading, unless another process is at them."""
    if not locks.named_within(f"totals of {reading.month}", 0):
        return
    if not (tally := _fitting(reading)):
        DailyTotal.objects.filter(tally__month=reading.month).delete()
        Tally.objects.filter(month=reading.month).delete()
        tally = Tally.objects.create(month=reading.month, cut=reading.cut)
    if (kept := Marks(**tally.marks)) == reading.marks:
        return
    if parts := list(_changes(reading, kept)):
        with connection.cursor() as cursor:
            cursor.execute(
                f"WITH stored AS (INSERT INTO invoicing_dailytotal AS old (tally_id, {COLUMNS})"
                f" SELECT {tally.pk}, * FROM ({_added_up(parts)}) new ON CONFLICT ON CONSTRAINT one_total_a_day"
                " DO UPDATE SET contracts = old.contracts + excluded.contracts, sales = old.sales + excluded.sales"
                " RETURNING facts) SELECT DISTINCT facts FROM stored"
            )
            unclassified = {reading.side(facts)["unclassified"] for (facts,) in cursor.fetchall()}
        tally.unclassified = sorted({*tally.unclassified, *unclassified} - {0})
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
