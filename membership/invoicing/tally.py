"""Reads a month's trading from the database: each side with the facts that the schedule goes by, as it then stood."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from psycopg.sql import quote

from membership.billing import conditions
from membership.billing.conditions import AWAY_MARKET, NONE, ClassGroup, Conditions, Grain, Side
from membership.billing.models import Fee
from membership.billing.schedule import Schedule
from membership.invoicing.affiliates import Groups
from membership.invoicing.models import IndustryTotal, Marks, Run
from membership.trades.models import Correction, Execution, Exercise, ExerciseCorrection, Kind, OptionClass, Series
from portal import clock
from portal.accounts.models import Firm
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import add_months

DAY = timedelta(days=1)
UNKNOWN = "unknown"
# The size, premium and capacities of side `e` and the other side `o`, by the latest correction `c`.
SIZE, PREMIUM = "coalesce(c.size, e.size)", "coalesce(c.price, e.price)"
CAPACITY = "nullif(CASE e.side WHEN '{}' THEN c.buyer_capacity ELSE c.seller_capacity END, '')"
PLAIN_FACTS = {
    "capacity": f"coalesce({CAPACITY.format('buy')}, e.capacity)",
    "liquidity": "e.liquidity",
    "auction_role": f"coalesce(nullif(e.auction_role, ''), '{NONE}')",
    "at_open": "e.at_open",
    "complex": "e.complex",
    "routed": "e.routed",
    "contra_capacity": f"coalesce({CAPACITY.format('sell')}, o.capacity, '{AWAY_MARKET}')",
    "contra_liquidity": f"coalesce(o.liquidity, '{NONE}')",
    "contra_complex": "coalesce(o.complex, false)",
}


def among(column: str, values: Collection[Any]) -> str:
    kind = "text" if any(isinstance(each, str) for each in values) else "bigint"
    return f"{column} = ANY({quote(list(values))}::{kind}[])" if values else "false"


def _case(whens: list[tuple[str, str]], otherwise: str) -> str:
    steps = " ".join(f"WHEN {test} THEN {value}" for test, value in whens)
    return f"CASE {steps} ELSE {otherwise} END" if whens else otherwise


@dataclass(frozen=True, eq=False)
class Span:
    """Days, up to but not on `until`, through which no rate changed and no class changed its group."""

    start: date
    until: date
    classes: dict[str, list[int]]  # those that are index, unknown, penny, and ETF

    def group_of(self, class_id: int) -> str:
        return next((group for group, ids in self._groups if class_id in ids), ClassGroup.NON_PENNY.value)

    @cached_property
    def _groups(self) -> list[tuple[str, set[int]]]:
        return [(group, set(self.classes[group])) for group in (Kind.INDEX.value, UNKNOWN, ClassGroup.PENNY.value)]

    def facts_of_the_class(self) -> dict[str, str]:
        def first(names: tuple[str, ...], otherwise: str) -> str:
            whens = [(among("s.option_class_id", self.classes.get(name, ())), f"'{name}'") for name in names]
            return _case(whens, f"'{otherwise}'")

        return {
            "class_group": first((Kind.INDEX, UNKNOWN, ClassGroup.PENNY), ClassGroup.NON_PENNY),
            "class_kind": first((Kind.INDEX, Kind.ETF), Kind.EQUITY),
            "unclassified": _case([(among("s.option_class_id", self.classes[UNKNOWN]), "s.option_class_id")], "0"),
        }


@dataclass(frozen=True)
class Reading:
    """One look at a month: which rows were in, how classes and firms were grouped, and which facts mattered."""

    month: date
    marks: Marks
    spans: list[Span]
    grain: Grain
    affiliates: Groups

    @classmethod
    def of(cls, month: date, marks: Marks, schedule: Schedule, groups: Groups, calendar: TradingCalendar) -> "Reading":
        spans = _spans_of(month, schedule, calendar)
        lines = (fee.conditions for span in spans for fee in schedule.on(span.start).fees)
        return cls(month, marks, spans, conditions.grain_of(lines), groups)

    @classmethod
    def by_run(cls, run: Run, month: date) -> "Reading":
        """As a run that priced the month read it."""
        spans = [
            Span(date.fromisoformat(start), date.fromisoformat(until), classes)
            for start, (until, classes) in sorted(run.basis["spans"].items())
            if start.startswith(f"{month:%Y-%m}")
        ]
        grain, groups = run.basis.get("cuts", {}).get(month.isoformat(), (conditions.grain_of([]), []))
        return cls(month, run.marks, spans, grain, groups)

    @property
    def cut(self) -> list[Any]:
        """Totals that were counted under one cut cannot be priced under another."""
        return [self.grain, self.affiliates if "affiliated" in self.grain else []]

    @cached_property
    def names(self) -> list[str]:
        return [*sorted(self.grain), "unclassified"]

    def side(self, facts: str) -> Side:
        return dict(zip(self.names, json.loads(facts), strict=True))

    def span_of(self, day: date) -> Span:
        return next(span for span in self.spans if day < span.until)

    def spans_from(self, day: date) -> list[Span]:
        return [replace(span, start=max(span.start, day)) for span in self.spans if day < span.until]

    def _fact(self, name: str) -> str:
        if name in conditions.FIGURES:  # as the highest cut that it reaches
            figure = SIZE if name == "size" else PREMIUM
            return _case([(f"{figure} >= {cut}", quote(cut)) for cut in reversed(self.grain[name])], "'0'")
        if name == "symbols":
            return _case([(among("k.root", self.grain[name]), "k.root")], "''")
        if name == "affiliated":
            own, other = (
                _case([(among(firm, group), str(group[0])) for group in self.affiliates], firm)
                for firm in ("e.firm_id", "o.firm_id")
            )
            return f"coalesce({own} = {other}, false)"
        return PLAIN_FACTS[name]

    def sides(self, span: Span, where: str = "true") -> str:
        """SQL for the sides `e` that stand. PostgreSQL drops the joins that no fact needs."""
        of_class = span.facts_of_the_class()
        facts = ", ".join(f"{of_class.get(name) or self._fact(name)} AS {name}" for name in self.names)
        start, end = (quote(clock.midnight(day)) for day in (span.start, span.until))
        return f"""
            SELECT e.id, e.firm_id, e.mpid, (e.executed_at AT TIME ZONE {quote(settings.TIME_ZONE)})::date AS day,
                {SIZE} AS contracts, {facts},
                CASE e.side WHEN 'sell' THEN {PREMIUM} * {SIZE} * s.multiplier ELSE 0 END AS sales
            FROM trades_execution e
            JOIN trades_series s ON s.id = e.series_id
            LEFT JOIN trades_optionclass k ON k.id = s.option_class_id
            LEFT JOIN trades_execution o
                ON o.source_id = e.source_id AND o.side = CASE e.side WHEN 'buy' THEN 'sell' ELSE 'buy' END
                AND o.executed_at >= {start} AND o.executed_at < {end}
            LEFT JOIN (
                SELECT DISTINCT ON (source_id) * FROM trades_correction
                WHERE id <= {self.marks.corrections} AND executed_at >= {start} AND executed_at < {end}
                ORDER BY source_id, id DESC
            ) c ON c.source_id = e.source_id
            WHERE e.executed_at >= {start} AND e.executed_at < {end} AND e.id <= {self.marks.executions}
                AND (c.id IS NULL OR c.price IS NOT NULL) AND {where}
        """.strip()

    @property
    def facts_as_text(self) -> str:
        """SQL, over the columns of `sides`, for what `side` reads."""
        return f"json_build_array({', '.join(self.names)})::text"


def holding(wanted: Conditions) -> str:
    """`conditions.hold` as SQL over the columns of `Reading.sides`."""

    def test(name: str, value: Any) -> str:
        if name in conditions.BOUNDS:
            figure, _, end = name.partition("_")
            return f"{figure}::numeric {'>=' if end == 'from' else '<'} {quote(str(value))}::numeric"
        return f"{name} = {quote(value)}" if name in conditions.YES_OR_NO else among(name, value)

    return f"({' AND '.join(test(*each) for each in wanted.items()) or 'true'})"


def _spans_of(month: date, schedule: Schedule, calendar: TradingCalendar) -> list[Span]:
    special = ~Q(kind=Kind.EQUITY) | Q(penny=True) | ~Q(penny_turns=[])
    classes = list(OptionClass.objects.filter(special).values_list("pk", "kind", "penny", "penny_turns").order_by("pk"))
    changes = {day for *_, turns in classes for day in turns}
    changes |= {day for day in Firm.objects.values_list("live_on", flat=True).distinct() if day}

    def terms(day: date) -> tuple[Any, ...]:
        on_sales = (schedule.find(each, Fee.Kind.SALES_VALUE) for each in (day, calendar.trading_day_after(day)))
        on_trades = schedule.on(day).of(*Fee.PER_CONTRACT, Fee.Kind.TIER)
        return sum(change <= day for change in changes), *on_sales, on_trades

    def grouped(day: date) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {each: [] for each in (Kind.INDEX.value, UNKNOWN, Kind.ETF.value, "penny")}
        for pk, kind, penny, turns in classes:
            if kind in groups:
                groups[kind].append(pk)
            if kind in (Kind.EQUITY, Kind.ETF) and OptionClass.was_penny(penny, turns, day):
                groups[ClassGroup.PENNY].append(pk)
        return groups

    runs = [list(same) for _, same in groupby(days_of(month), key=terms)]
    return [Span(run[0], run[-1] + DAY, grouped(run[0])) for run in runs]


def days_of(month: date) -> list[date]:
    return [month + DAY * number for number in range((add_months(month, 1) - month).days)]


def sales_of_shares(month: date, marks: Marks) -> QuerySet[Any]:
    """Exercises that sell the shares, as the put's holder and the call's writer do, each with the dollars `sold`."""
    latest = ExerciseCorrection.objects.filter(exercise=OuterRef("pk"), pk__lte=marks.exercise_corrections)
    size, role = (Coalesce(Subquery(latest.order_by("-pk").values(name)[:1]), F(name)) for name in ("size", "role"))
    sells = Q(series__right=Series.Right.PUT, role_now=Exercise.Role.EXERCISED) | Q(
        series__right=Series.Right.CALL, role_now=Exercise.Role.ASSIGNED
    )
    rows = Exercise.objects.filter(
        exercised_on__gte=month, exercised_on__lt=add_months(month, 1), pk__lte=marks.exercises
    )
    return rows.alias(role_now=role).filter(sells).annotate(sold=F("series__strike") * size * F("series__multiplier"))


def news(before: date, since: Marks, marks: Marks) -> Iterator[tuple[QuerySet[Any], str]]:
    """Each table's rows about days before this one that came between two marks, and the field that dates them."""
    start = clock.midnight(before)
    tables: list[tuple[str, Any, str, date]] = [
        ("executions", Execution, "executed_at", start),
        ("corrections", Correction, "executed_at", start),
        ("exercises", Exercise, "exercised_on", before),
        ("exercise_corrections", ExerciseCorrection, "exercise__exercised_on", before),
        ("industry_totals", IndustryTotal, "day", before),
    ]
    for name, model, when, end in tables:
        if getattr(since, name) < getattr(marks, name):
            keys = {"pk__gt": getattr(since, name), "pk__lte": getattr(marks, name)}
            yield model.objects.filter(**keys, **{f"{when}__lt": end}), when


def months_changed(before: date, since: Marks, marks: Marks) -> set[date]:
    """Earlier months of which something has been learnt between two runs."""
    return {
        date(month.year, month.month, 1)
        for new, when in news(before, since, marks)
        for month in (new.datetimes if when == "executed_at" else new.dates)(when, "month")
    }
