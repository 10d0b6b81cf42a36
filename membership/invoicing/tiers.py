"""A month's volume by firm and affiliates, and the tier tests that it meets."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_DOWN, Decimal
from functools import cache, cached_property
from math import ceil
from typing import NamedTuple

from membership.billing import conditions
from membership.billing.models import Fee
from membership.billing.models.fees import Measure
from membership.billing.schedule import Terms
from membership.invoicing.affiliates import group_of
from membership.invoicing.models import IndustryTotal, Marks
from membership.invoicing.tally import Reading, days_of
from membership.invoicing.totals import Total
from portal import clock
from portal.rulebook.calendar import TradingCalendar


@dataclass(frozen=True)
class Result:
    """How a firm and its affiliates stand against one test."""

    test: Fee
    contracts: int
    per_unit: Decimal  # the contracts that make one unit of its measure. Zero until there is a day to go by

    @property
    def needed(self) -> int | None:
        return ceil(Decimal(self.test.line["at_least"]) * self.per_unit) if self.per_unit else None

    @property
    def met(self) -> bool:
        return self.needed is not None and self.contracts >= self.needed

    @property
    def contracts_to_go(self) -> int | None:
        return None if self.needed is None else max(self.needed - self.contracts, 0)

    @property
    def figure(self) -> Decimal | None:
        """Rounded down, so that a near miss never reads as the threshold."""
        places = Decimal("0.0001" if self.test.line["measure"] == Measure.SHARE else "0.1")
        return (self.contracts / self.per_unit).quantize(places, ROUND_DOWN) if self.per_unit else None


class Basis(NamedTuple):
    """The days that a test goes by, which are the same for every firm."""

    left_out: set[date]
    lacking: set[date]  # those left out for want of an industry total
    per_unit: Decimal


def industry_totals(month: date, marks: Marks) -> dict[str, dict[date, int]]:
    found: dict[str, dict[date, int]] = defaultdict(dict)
    rows = IndustryTotal.objects.filter(day__in=days_of(month), pk__lte=marks.industry_totals).order_by("pk")
    for name, day, contracts in rows.values_list("name", "day", "contracts"):
        found[name][day] = contracts
    return found


def days_left_out(test: Fee, days: Iterable[date], calendar: TradingCalendar) -> set[date]:
    return {day for day in days if test.line.get("full_days") and calendar.is_half_day(day)}


class Volumes:
    """In a month that is not over, or lacks an industry total, a test goes by the days that are known."""

    def __init__(self, reading: Reading, calendar: TradingCalendar) -> None:
        self.reading, self.calendar, self.today = reading, calendar, clock.today()
        self.trading_days = [
            day for day in days_of(reading.month) if calendar.is_trading_day(day) and day <= self.today
        ]
        self.totals: dict[int, list[Total]] = defaultdict(list)
        self.own: Counter[int] = Counter()
        self.missing: dict[str, set[date]] = defaultdict(set)  # industry totals that a test has asked for
        self.result, self._counts = cache(self._result), cache(self._meets_the_conditions)
        self.basis, self.reached = cache(self._basis), cache(self._reached)

    def take_in(self, totals: Iterable[Total]) -> None:
        for each in totals:
            self.totals[each.firm].append(each)
            self.own[each.firm] += each.contracts

    @cached_property
    def industry(self) -> dict[str, dict[date, int]]:
        return industry_totals(self.reading.month, self.reading.marks)

    def group(self, firm: int) -> list[int]:
        return group_of(firm, self.reading.affiliates)

    def with_affiliates(self, firm: int) -> int:
        return sum(self.own[each] for each in self.group(firm))

    def _reached(self, terms: Terms, firm: int, tier: str) -> bool:
        """By any of its tests."""
        results = [self.result(test, firm) for test in terms.of(Fee.Kind.TIER) if test.code == tier]
        return any(each.met for each in results)

    def _meets_the_conditions(self, test: Fee) -> Callable[[str], bool]:
        return cache(lambda facts: conditions.hold(test.conditions, self.reading.side(facts)))

    def _basis(self, test: Fee) -> Basis:
        left_out = days_left_out(test, self.trading_days, self.calendar)
        days, measure = set(self.trading_days) - left_out, test.line["measure"]
        if measure != Measure.SHARE:
            return Basis(left_out, set(), Decimal(1 if measure == Measure.CONTRACTS else len(days)))
        known = self.industry[test.line["industry_total"]]
        lacking = days - known.keys()
        return Basis(left_out | lacking, lacking, Decimal(sum(known[day] for day in days - lacking)) / 100)

    def _result(self, test: Fee, firm: int) -> Result:
        left_out, lacking, per_unit = self.basis(test)
        if test.line["measure"] == Measure.SHARE:
            self.missing[test.line["industry_total"]] |= lacking
        counts = self._counts(test)
        contracts = sum(
            each.contracts
            for member in self.group(firm)
            for each in self.totals[member]
            if each.day not in left_out and counts(each.facts)
        )
        return Result(test, contracts, per_unit)
