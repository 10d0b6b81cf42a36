"""The arithmetic of quoting, volume and ranking. Shares are compared exactly, and rounded only to be shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import ROUND_DOWN, Decimal
from typing import Any, NamedTuple

from portal.rulebook import making
from portal.rulebook.clocks import add_months

Interval = tuple[datetime, datetime]


def percent(part: int, whole: int, rounding: str = ROUND_DOWN) -> Decimal:
    """Rounded away from the limit, so that a breach never looks like the limit itself."""
    return (Decimal(part) * 100 / whole if whole else Decimal(100 if part else 0)).quantize(Decimal("0.01"), rounding)


def seconds_open(session: Interval, outages: Sequence[Interval]) -> int:
    """The session, less the outages, which may overlap."""
    (start, end), seconds = session, 0.0
    for down, up in sorted(outages):
        seconds += max((min(down, end) - start).total_seconds(), 0)
        start = max(start, up)
    return int(seconds + max((end - start).total_seconds(), 0))


def first_expiry_left_out(terms: making.Quoting, day: date, *, index: bool) -> date:
    months = (terms.index_under_months if index else None) or terms.under_months
    return add_months(day, months) if months else date.max


class Quotes(NamedTuple):
    """A line of a summary: so many of a group's series were each quoted, two-sided, for so long."""

    series: int | None
    listed: int
    quoted: int
    seconds: int
    first_at: datetime | None
    preferred: bool
    expires_on: date | None
    adjusted: bool


@dataclass
class Duty:
    """One class on one day."""

    symbol: str
    session: Interval
    outages: Sequence[Interval]
    left_out_from: date
    listed: int  # its series that count, by the directory
    listed_before: int  # those of them that were there the day before
    registered: dict[int, str] = field(default_factory=dict)  # series, where firms register in them
    quotes: list[Quotes] = field(default_factory=list)
    names: Callable[[], dict[int, str]] = dict  # of its series that count. It is asked only if the class is short


class Result(NamedTuple):
    achieved: int
    base: int
    met: bool
    shortfalls: list[list[Any]]  # the symbol, what was done, and what was owed
    series: Sequence[list[str]] = ()  # those that fell short, each with how it was quoted


def _counted(duty: Duty, terms: making.Quoting) -> tuple[list[Quotes], int]:
    """The lines that the rule counts, and how many series they are measured against."""
    lines = [
        each
        for each in duty.quotes
        if not (each.adjusted and terms.not_adjusted)
        and not (each.expires_on and each.expires_on >= duty.left_out_from)
    ]
    return lines, max(sum(each.listed for each in lines), duty.listed_before) if lines else duty.listed


def _continuous(line: Quotes, duty: Duty, terms: making.Quoting, share: Decimal) -> bool:
    opens, closes = duty.session
    since = max(line.first_at or opens, opens) if terms.once_quoting else opens
    return line.seconds > 0 and line.seconds * 100 >= share * seconds_open((since, closes), duty.outages)


def short_series(duty: Duty, terms: making.Quoting, share: Decimal) -> list[list[str]]:
    """By name where the report has a line for each, and otherwise by the groups that it has."""
    lines, open_for = _counted(duty, terms)[0], seconds_open(duty.session, duty.outages)

    def how(line: Quotes | None) -> str:
        return (
            f"For {percent(line.seconds, open_for)}% of the time"
            if line and line.quoted and line.seconds
            else "Not at all"
        )

    def is_short(line: Quotes) -> bool:
        return line.quoted < line.listed or not _continuous(line, duty, terms, share)

    if duty.registered or (lines and all(each.series for each in lines)):
        kept, by_series = {each.series for each in lines if not is_short(each)}, {each.series: each for each in lines}
        names = duty.registered or duty.names()
        return sorted([name, how(by_series.get(pk))] for pk, name in names.items() if pk not in kept)
    groups = [
        [
            (each.series and duty.names().get(each.series))
            or (f"{duty.symbol}, expiring {each.expires_on}" if each.expires_on else duty.symbol),
            f"{each.quoted:,} of {each.listed:,} series, {how(each).lower()}" if each.quoted else how(each),
        ]
        for each in lines
        if is_short(each)
    ]
    return groups if lines else [[f"{duty.symbol}, every series", how(None)]]


def by_class(duties: Sequence[Duty], terms: making.Quoting, share: Decimal) -> Result:
    due, opened, late, shortfalls = 0, 0, 0, []
    for duty in duties:
        (lines, listed), quoting = _counted(duty, terms), [each for each in duty.quotes if each.quoted and each.seconds]
        if not listed or (terms.once_quoting and not quoting):
            continue
        at_the_open = any(not each.first_at or each.first_at <= duty.session[0] for each in quoting)
        due, opened, late = due + 1, opened + at_the_open, late + (bool(quoting) and not at_the_open)
        owed = (terms.preferred_percent if any(each.preferred for each in duty.quotes) else None) or terms.percent
        quoted = sum(each.quoted for each in lines if _continuous(each, duty, terms, share))
        brief = sum(each.quoted for each in lines if each.seconds) - quoted
        # Where the duty starts with a quote, it covers each series quoted as well as the share of the class.
        if quoted * 100 < owed * listed or (brief and terms.once_quoting):
            done = f"{quoted:,} of {listed:,} series, {percent(quoted, listed)}%"
            done += f"; {brief:,} more for under {share}% of the time" if brief else ""
            shortfalls.append(
                [duty.symbol, done, f"{owed}%" + ", and each one quoted" * bool(brief and terms.once_quoting)]
            )
    achieved = due - len(shortfalls)
    if terms.intraday_limit and late > opened:
        shortfalls.append(["Classes started intraday", f"{late:,}", f"At most the {opened:,} that it opened"])
    return Result(achieved, due, not shortfalls, shortfalls)


def by_series(duties: Sequence[Duty], terms: making.Quoting, share: Decimal) -> Result:
    achieved, base, shortfalls = 0, 0, []
    for duty in duties:
        lines, listed = _counted(duty, terms)
        kept = [each for each in lines if _continuous(each, duty, terms, share)]
        owed = len(duty.registered) or listed
        done = sum(each.quoted for each in kept if not duty.registered or each.series in duty.registered)
        achieved, base = achieved + done, base + owed
        if done < owed:
            shortfalls.append([duty.symbol, f"{done:,} of {owed:,} series", ""])
    return Result(achieved, base, achieved * 100 >= terms.percent * base, shortfalls)


def by_time(duties: Sequence[Duty], terms: making.Quoting, _: Decimal) -> Result:
    """A class's time is the average over its series."""
    achieved, base, shortfalls = 0, 0, []
    for duty in duties:
        (lines, listed), open_for = _counted(duty, terms), seconds_open(duty.session, duty.outages)
        if listed:
            seconds = sum(each.quoted * min(each.seconds, open_for) for each in lines) // listed
            achieved, base = achieved + seconds, base + open_for
            if seconds * 100 < terms.percent * open_for:
                shortfalls.append([duty.symbol, f"{percent(seconds, open_for)}% of the time", ""])
    return Result(achieved, base, achieved * 100 >= terms.percent * base, shortfalls)


def judge_a_day(duties: Sequence[Duty], terms: making.Quoting, continuous: Decimal) -> Result:
    """A class that was down all day is left out."""
    open_ones = [each for each in duties if seconds_open(each.session, each.outages)]
    share = terms.time_percent or continuous
    result = {"class": by_class, "series": by_series, "time": by_time}[terms.by](open_ones, terms, share)
    short = set() if result.met else {symbol for symbol, *_ in result.shortfalls}
    return result._replace(
        series=[row for each in open_ones if each.symbol in short for row in short_series(each, terms, share)]
    )


class Traded(NamedTuple):
    total: int = 0
    outside: int = 0
    quoted: int = 0  # in appointed classes, on days when it quoted them

    def plus(self, other: "Traded") -> "Traded":
        return Traded(*(a + b for a, b in zip(self, other, strict=True)))

    def base(self, terms: making.Volume) -> int:
        return self.total if terms.of == "total" else self.quoted

    def is_within(self, terms: making.Volume) -> bool:
        return self.outside * 100 <= terms.percent * self.base(terms)


def in_the_bottom(scores: Mapping[int, Decimal], share: Decimal) -> set[int]:
    """A tie across the line flags none of those in it, and nobody is in the bottom tenth of fewer than ten."""
    return {
        key for key, own in scores.items() if sum(each <= own for each in scores.values()) * 100 <= share * len(scores)
    }
