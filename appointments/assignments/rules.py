"""The arithmetic of the limits on appointments."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from portal.rulebook import making
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import add_months, to_second


def quarter_of(day: date) -> date:
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1)


def quarter_words(day: date) -> str:
    return f"{day.year} Q{(day.month + 2) // 3}"


def points_for(volume: int, industry: int, terms: making.ClassPoints) -> Decimal:
    """Its percentage, rounded down to a hundredth. Whole numbers keep that exact."""
    return min(Decimal(volume * 10_000 // industry).scaleb(-2), terms.most)


def points_budget(permits: int, terms: making.Budget) -> Decimal:
    return terms.first + terms.further * (permits - 1) if permits else Decimal(0)


def most_classes(permits: int, terms: making.PerPermit) -> int:
    return terms.classes[min(permits, len(terms.classes)) - 1] if permits else 0


def may_return_on(left_on: date, terms: making.Quarters) -> date:
    """After full calendar quarters away. The quarter of its last day is not a full one."""
    return add_months(quarter_of(left_on), 3 * (terms.quarters + 1))


def makes_the_cut_off(received: datetime, terms: making.CutOff, calendar: TradingCalendar) -> bool:
    day = calendar.day_of(received)
    return calendar.is_trading_day(day) and to_second(received) <= calendar.at(day, terms.by)


def is_usual_zone(posts: Sequence[int], terms: making.Most) -> bool:
    return len(posts) <= terms.most and max(posts) - min(posts) + 1 == len(posts)
