"""Which rung of a ladder a violation is on, and what that comes to. Nothing here needs a database."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from portal import wording
from portal.rulebook.base import plural
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import add_months
from portal.rulebook.errors import dollars
from portal.rulebook.fines import Ladder, Rung

CAUTION, FINE, REFERRAL = "caution", "fine", "referral"


@dataclass(frozen=True)
class Violation:
    key: int  # it orders those of one day
    first: date
    last: date
    days: int = 1  # trading days
    limit: int = 0
    over: int = 0
    continues: int | None = None


@dataclass(frozen=True)
class Proposal:
    number: int
    sanction: str
    amount: Decimal
    arithmetic: str
    days_beyond: int = 0  # of the ladder's limit on consecutive days


def _runs(ladder: Ladder, violations: Iterable[Violation], calendar: TradingCalendar) -> list[list[Violation]]:
    """A violation that goes on from one trading day to the next is counted once, however it was entered."""
    runs: list[list[Violation]] = []
    for each in sorted(violations, key=lambda each: (each.first, each.key)):
        run = next(
            (
                run
                for run in runs
                if any(earlier.key == each.continues for earlier in run)
                or (ladder.pooled and calendar.trading_day_after(run[-1].last) >= each.first)
            ),
            None,
        )
        if run is None:
            runs.append([each])
        else:
            run.append(each)
    return runs


def _a_day(ladder: Ladder, rung: Rung, violation: Violation) -> tuple[Decimal, str]:
    if not rung.per_contract:
        amount, words = rung.amount or Decimal(0), ""
    else:
        over = f"{plural(violation.over, 'contract')} over a limit of {violation.limit:,}"
        if rung.caution_within and violation.over * 100 <= violation.limit * rung.caution_within:
            return Decimal(0), f"{over} is within {rung.caution_within}% of it."
        amount = rung.per_contract * violation.over
        words = f"{over}, at {dollars(rung.per_contract)}, is {dollars(amount)}."
    if amount and ladder.floor and amount < ladder.floor:
        return ladder.floor, f"{words} The least fine is {dollars(ladder.floor)}.".strip()
    return amount, words


def propose(ladder: Ladder, violation: Violation, others: Iterable[Violation], calendar: TradingCalendar) -> Proposal:
    """`others` are all that count against the same firm or person under this ladder, earlier or later."""
    runs = _runs(ladder, [violation, *others], calendar)
    index, run = next((index, run) for index, run in enumerate(runs) if violation in run)
    outside = add_months(run[0].first, -(ladder.months or 0))
    number = 1 + sum(max(each.last for each in earlier) > outside for earlier in runs[:index])
    days_before = sum(each.days for each in run[: run.index(violation)])
    said = [f"Violation {number} in the {plural(ladder.months or 0, 'month')} to {wording.day(run[0].first)}."]
    said += [f"It goes on from {plural(days_before, 'earlier trading day')}."] * bool(days_before)

    rung = next((each for each in ladder.rungs if number <= (each.up_to or number)), None)
    if rung is None:
        said.append(f"The ladder ends at {ladder.rungs[-1].up_to}, so it is for formal discipline.")
        return Proposal(number, REFERRAL, Decimal(0), " ".join(said))
    days = max(min(violation.days, ladder.most_days - days_before), 0) if ladder.most_days else violation.days
    beyond = violation.days - days
    past_the_limit = f"The limit is {ladder.most_days} consecutive days: formal discipline is for the other {beyond}."
    if not days:
        return Proposal(number, REFERRAL, Decimal(0), " ".join([*said, past_the_limit]), beyond)

    amount, words = _a_day(ladder, rung, violation)
    said += [f"For {ladder.span(rung)}: {rung.describe()}{' a day' * (ladder.daily and bool(rung.amount))}.", words]
    if ladder.daily and amount and days > 1:
        said.append(f"{plural(days, 'trading day')} at {dollars(amount)} is {dollars(amount * days)}.")
        amount *= days
    said += [past_the_limit] * bool(beyond)
    return Proposal(number, FINE if amount else CAUTION, amount, " ".join(filter(None, said)), beyond)
