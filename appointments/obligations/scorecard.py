"""Where a market maker stands on each obligation, now."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_UP, Decimal

from appointments.assignments.rules import quarter_of
from appointments.makers.models import MarketMaker
from appointments.obligations import equity, quoting, rules, volume
from portal import clock, wording
from portal.rulebook.clocks import add_months

DAYS_SHOWN = 30


@dataclass(frozen=True)
class Point:
    day: date
    percent: Decimal
    met: bool


@dataclass(frozen=True)
class Standing:
    test: str
    title: str
    rule: str
    terms: str
    met: bool | None  # None while there is nothing to go by
    arithmetic: str
    target: Decimal | None
    points: list[Point]
    shows: str = ""


def standings(maker: MarketMaker) -> Iterator[Standing]:
    in_force, today = clock.rules_in_force(), clock.today()
    for key, terms in in_force.quoting.items():
        scores = list(maker.scores.filter(test=key).order_by("-day")[:DAYS_SHOWN])[::-1]
        if not scores and maker.capacity not in terms.capacities:
            continue
        counted = (
            [each for each in scores if each.day >= scores[-1].day.replace(day=1)]
            if terms.by == "time"
            else scores[-1:]
        )
        achieved, base = sum(each.achieved for each in counted), sum(each.base for each in counted)
        met = None if not base else achieved * 100 >= terms.percent * base if terms.by == "time" else counted[0].met
        when = counted and (wording.month if terms.by == "time" else wording.day)(counted[-1].day)
        words = f"{when}: {quoting.arithmetic(terms, achieved, base)}" if base else "No day has been tested yet."
        shows = {"class": "Classes quoted enough", "series": "Series quoted", "time": "Time quoted"}[terms.by]
        points = [Point(each.day, rules.percent(each.achieved, each.base), each.met) for each in scores]
        target = Decimal(100) if terms.by == "class" else terms.percent
        yield Standing(
            f"quoting.{key}", terms.title, terms.rule, terms.describe(), met, words, target, points, f"{shows}, by day."
        )
    for key, limit in in_force.volume.items():
        if maker.capacity in limit.capacities:
            quarter = quarter_of(today)
            days = volume.by_day(maker, quarter)
            traded, last = volume.whole(days), add_months(quarter, 3) - timedelta(days=1)
            points = [
                Point(day, rules.percent(each.outside, each.base(limit), ROUND_UP), each.is_within(limit))
                for day, each in volume.running(days).items()
            ]
            words = f"So far, in the quarter to {wording.day(last)}: {volume.arithmetic(limit, traded)}"
            met = traded.is_within(limit) if days else None
            yield Standing(
                f"volume.{key}",
                limit.title,
                limit.rule,
                limit.describe(),
                met,
                words,
                limit.percent,
                points,
                "The quarter's share so far, by day.",
            )
    for need in equity.needs(maker, in_force):
        met = need.met if need.report else None
        yield Standing(
            f"equity.{need.key}",
            need.terms.title,
            need.terms.rule,
            need.terms.describe(),
            met,
            need.arithmetic,
            None,
            [],
        )
