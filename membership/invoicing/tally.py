"""Counts a month's trading in the database, a few queries for all firms."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Case, F, Max, Q, QuerySet, Sum, Value, When

from membership.billing.models import ClassGroup, Fee
from membership.billing.schedule import Schedule
from membership.trades.models import Correction, Execution, Exercise, Kind, OptionClass, Revision, Series
from portal import clock
from portal.accounts.models import Firm
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import add_months

DAY = timedelta(days=1)
UNKNOWN = "unknown"
# An exercise sells the shares: for the put's holder, and for the call's writer.
SELLS_SHARES = Q(series__right=Series.Right.PUT, role=Exercise.Role.EXERCISED) | Q(
    series__right=Series.Right.CALL, role=Exercise.Role.ASSIGNED
)


class Marks(NamedTuple):
    """The last key of each table that a run takes in. Each table commits its keys in order."""

    executions: int = 0
    exercises: int = 0
    corrections: int = 0
    revisions: int = 0

    @classmethod
    def now(cls) -> "Marks":
        tables: list[Any] = [Execution, Exercise, Correction, Revision]
        return cls(*(table.objects.aggregate(last=Max("pk", default=0))["last"] for table in tables))


@dataclass(frozen=True)
class Span:
    """Days, up to but not on `until`, through which no rate changed and no class changed its group."""

    start: date
    until: date
    classes: dict[str, list[int]]  # by group; the rest are non-penny

    @cached_property
    def not_yet_live(self) -> list[int]:
        """A span ends at each go-live date."""
        return list(Firm.objects.filter(live_on__gt=self.start).values_list("pk", flat=True))

    @property
    def period(self) -> Q:
        return Q(executed_at__gte=clock.midnight(self.start), executed_at__lt=clock.midnight(self.until))

    @property
    def live(self) -> Q:
        return ~Q(firm__in=self.not_yet_live) if self.not_yet_live else Q()

    @property
    def days(self) -> Q:
        return Q(exercised_on__gte=self.start, exercised_on__lt=self.until)

    @property
    def group(self) -> Case:
        whens = [When(series__option_class__in=ids, then=Value(group)) for group, ids in self.classes.items()]
        return Case(*whens, default=Value(ClassGroup.NON_PENNY.value))

    def of_group(self, group: str) -> Q:
        if group in self.classes:
            return Q(series__option_class__in=self.classes[group])
        return ~Q(series__option_class__in=[pk for ids in self.classes.values() for pk in ids])


def spans_of(month: date, schedule: Schedule, calendar: TradingCalendar) -> list[Span]:
    special = Q(kind__in=[Kind.INDEX, Kind.UNKNOWN]) | Q(penny=True) | ~Q(penny_turns=[])
    classes = list(OptionClass.objects.filter(special).only("kind", "penny", "penny_turns").order_by("pk"))
    changes = {fee.effective_on for kind in (*Fee.PER_CONTRACT, Fee.Kind.SALES_VALUE) for fee in schedule.fees[kind]}
    changes |= {day for each in classes for day in each.penny_turns}
    changes |= {day for day in Firm.objects.values_list("live_on", flat=True).distinct() if day}

    def terms(day: date) -> tuple[int, Fee | None]:
        settled = calendar.trading_day_after(day)
        return sum(change <= day for change in changes), schedule.find(settled, Fee.Kind.SALES_VALUE)

    def grouped(day: date) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {ClassGroup.INDEX.value: [], UNKNOWN: [], ClassGroup.PENNY.value: []}
        for each in classes:
            if each.kind in groups or each.penny_on(day):
                groups[each.kind if each.kind in groups else ClassGroup.PENNY].append(each.pk)
        return groups

    days = [month + DAY * number for number in range((add_months(month, 1) - month).days)]
    runs = [list(same) for _, same in groupby(days, key=terms)]
    return [Span(run[0], run[-1] + DAY, grouped(run[0])) for run in runs]


class Cell(NamedTuple):
    firm: int
    group: str
    capacity: str
    liquidity: str


def _of(rows: QuerySet[Any], firms: Collection[int] | None) -> QuerySet[Any]:
    return rows if firms is None else rows.filter(firm__in=firms)


def traded(span: Span, marks: Marks, firms: Collection[int] | None) -> dict[Cell, tuple[int, Decimal]]:
    """Contracts, and dollars sold, with each trade as it now stands."""
    rows = _of(Execution.objects.filter(span.period, span.live, pk__lte=marks.executions), firms).annotate(
        group=span.group
    )
    sold = Sum(F("price") * F("size") * F("series__multiplier"), filter=Q(side=Execution.Side.SELL), default=0)
    sums = rows.values_list(*Cell._fields).annotate(Sum("size"), sold=sold).order_by()
    cells = {Cell(*cell): (contracts, dollars) for *cell, contracts, dollars in sums}
    corrections = Correction.objects.filter(span.period, pk__lte=marks.corrections).order_by("pk")
    prices = dict(corrections.values_list("source_id", "price"))
    corrected = rows.filter(source_id__in=list(prices))
    terms = ("source_id", "side", "size", "price", "series__multiplier")
    for source_id, side, size, price, multiplier, *key in corrected.values_list(*terms, *Cell._fields):
        (contracts, dollars), now = cells[Cell(*key)], prices[source_id]
        more = ((now or 0) - price) * size * multiplier if side == Execution.Side.SELL else 0
        cells[Cell(*key)] = contracts - (size if now is None else 0), dollars + more
    return {cell: sums for cell, sums in cells.items() if sums[0]}


def exercised(span: Span, marks: Marks, firms: Collection[int] | None) -> Iterator[tuple[int, str, Decimal]]:
    """(Firm, class group, dollars of shares sold)."""
    rows = _of(Exercise.objects.filter(span.days, span.live, SELLS_SHARES, pk__lte=marks.exercises), firms)
    sold = Sum(F("series__strike") * F("size") * F("series__multiplier"))
    yield from rows.annotate(group=span.group).values_list("firm", "group").annotate(sold=sold).order_by()


def of_unknown_kind(span: Span, marks: Marks) -> set[str]:
    """The symbols of those that were traded or exercised."""
    tables = [
        Execution.objects.filter(span.period, pk__lte=marks.executions),
        Exercise.objects.filter(span.days, SELLS_SHARES, pk__lte=marks.exercises),
    ]
    found = (
        rows.filter(span.of_group(UNKNOWN)).values_list("series__option_class__symbol", flat=True) for rows in tables
    )
    return {symbol for symbols in found for symbol in symbols.distinct()}


def months_changed(before: date, since: Marks, marks: Marks) -> set[date]:
    """Earlier months of which something has been learnt between two runs."""
    start, changed = clock.midnight(before), set()
    tables: list[tuple[str, QuerySet[Any], str]] = [
        ("executions", Execution.objects.filter(executed_at__lt=start), "executed_at"),
        ("exercises", Exercise.objects.filter(exercised_on__lt=before), "exercised_on"),
        ("corrections", Correction.objects.filter(executed_at__lt=start), "executed_at"),
    ]
    for name, rows, when in tables:
        new = rows.filter(pk__gt=getattr(since, name), pk__lte=getattr(marks, name))
        for month in new.datetimes(when, "month") if when == "executed_at" else new.dates(when, "month"):
            changed.add(date(month.year, month.month, 1))
    return changed
