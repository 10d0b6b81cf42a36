"""A member's month so far: its lines, its days, and how far it is from each tier."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from membership.billing.models import Charge, Fee
from membership.billing.rules import ZERO, cents, tier_reached
from membership.invoicing import affiliates
from membership.invoicing.pricing import Month, Pricing
from membership.invoicing.rules import next_tier
from membership.invoicing.tiers import Result
from portal import clock, wording
from portal.accounts.models import Firm
from portal.wording import Rate


@dataclass(frozen=True)
class NextTier:
    """The next step of a fee's own tiers."""

    fee: Fee
    rate: Rate
    next_rate: Rate
    starts_at: int
    contracts_to_go: int


@dataclass(frozen=True)
class MonthSoFar:
    month: date
    contracts: int
    volume: int
    affiliates: list[str]
    affiliates_not_counted: list[str]
    affiliates_unconfirmed: list[str]
    unpriced: int
    lines: list[Charge]
    next_tiers: list[NextTier]
    tier_tests: list[Result]
    estimate: str
    contracts_by_day: dict[date, int]
    fees_by_day: dict[date, Decimal]

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)

    @property
    def without_a_tier_ahead(self) -> str:
        """What to say if there is no nearest tier."""
        reached = {each.test.code for each in self.tier_tests if each.met}
        is_last = all(each.test.code in reached for each in self.tier_tests)
        return "There is no higher tier" if is_last else "Nothing counts towards a further tier yet"

    @property
    def nearest_tier(self) -> tuple[str, int, int] | None:
        """Of those not reached that count some of its trading: its name, the contracts counted, and those needed."""
        reached = {each.test.code for each in self.tier_tests if each.met}
        ahead = [(f"the tier at {each.starts_at:,}", self.volume, each.starts_at) for each in self.next_tiers]
        ahead += [
            (f"tier {each.test.code}", each.contracts, each.needed)
            for each in self.tier_tests
            if each.needed and each.contracts and each.test.code not in reached
        ]
        return min(ahead, key=lambda each: each[2] - each[1], default=None)


def _estimate(priced: Month) -> str:
    """What the tests by a share of the market go by."""
    known = [
        f"{name} to {wording.brief(max(days))}" if (days := priced.volumes.industry[name]) else f"none yet of {name}"
        for name in sorted(priced.volumes.missing)
    ]
    return f"This is an estimate. Shares of the market go by the totals to date: {'; '.join(known)}." if known else ""


def _by_day(priced: Month, firm: int) -> tuple[dict[date, int], dict[date, Decimal]]:
    """Contracts, and fees by the contract at the tier reached. An invoice rounds by line, not by day."""
    contracts: dict[date, int] = defaultdict(int, dict.fromkeys(priced.volumes.trading_days, 0))
    fees: dict[date, Any] = defaultdict(Decimal)
    volume = priced.volumes.with_affiliates(firm)
    for each in priced.volumes.totals[firm]:
        contracts[each.day] += each.contracts
        lines = priced.counted(firm, priced.span_of(each.day), each.facts)
        fees[each.day] += each.contracts * sum(line.rate_at(volume)[1] for line in lines)
    return dict(sorted(contracts.items())), {day: cents(fees[day]) for day in sorted(contracts)}


def month_so_far(firm: Firm) -> MonthSoFar:
    month, linked, pricing = clock.today().replace(day=1), affiliates.now(), Pricing()
    group = affiliates.group_of(firm.pk, linked.groups)
    lines, priced = pricing.trading(month, linked.groups, group, by_day=True)[firm.pk], pricing.months[month]
    volume = priced.volumes.with_affiliates(firm.pk)
    steps = [
        NextTier(fee, Rate(tier_reached(fee.rates, volume)[1]), Rate(tier[1]), tier[0], tier[0] - volume)
        for fee in pricing.schedule.in_force(clock.today(), Fee.Kind.CONTRACT)
        if (tier := next_tier(fee, volume))
    ]
    tests = [priced.volumes.result(test, firm.pk) for test in pricing.schedule.in_force(clock.today(), Fee.Kind.TIER)]
    posted = firm.charges.filter(upfront=False, invoice=None).exclude(state=Charge.State.CANCELLED).order_by("pk")
    unconfirmed = {each for pair in linked.unconfirmed if firm.pk in pair for each in pair} - set(group)

    def names(firms: set[int]) -> list[str]:
        return sorted(Firm.objects.filter(pk__in=firms - {firm.pk}).values_list("name", flat=True))

    return MonthSoFar(
        month,
        priced.volumes.own[firm.pk],
        volume,
        names(set(group)),
        names(linked.declared.get(firm.pk, set()) - set(group) - unconfirmed),
        names(unconfirmed),
        priced.unpriced[firm.pk],
        [*lines, *posted],
        sorted(steps, key=lambda step: step.starts_at),
        tests,
        _estimate(priced),
        *_by_day(priced, firm.pk),
    )
