"""A member's month so far, and how far it is from the next tier."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from membership.billing.models import Charge, Fee
from membership.billing.rules import ZERO, tier_reached
from membership.invoicing.pricing import Pricing
from membership.invoicing.rules import next_tier
from membership.members.queries import declared_affiliates
from membership.members.rules import mutual_groups
from portal import clock
from portal.accounts.models import Firm
from portal.wording import Rate


@dataclass(frozen=True)
class NextTier:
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
    unpriced: int
    lines: list[Charge]
    next_tiers: list[NextTier]

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)


def month_so_far(firm: Firm) -> MonthSoFar:
    month, declared, pricing = clock.today().replace(day=1), declared_affiliates(), Pricing()
    group = next((each for each in mutual_groups(declared) if firm.pk in each), [firm.pk])
    lines = pricing.trading(month, [group], group)[firm.pk]
    volume = sum(pricing.volumes.values())
    ahead = [
        (fee, tier)
        for fee in pricing.schedule.in_force(clock.today(), Fee.Kind.CONTRACT)
        if (tier := next_tier(fee, volume))
    ]
    tiers = [
        NextTier(fee, Rate(tier_reached(fee.rates, volume)[1]), Rate(rate), start, start - volume)
        for fee, (start, rate) in ahead
    ]
    posted = firm.charges.filter(upfront=False, invoice=None).exclude(state=Charge.State.CANCELLED).order_by("pk")

    def names(firms: set[int]) -> list[str]:
        return sorted(Firm.objects.filter(pk__in=firms - {firm.pk}).values_list("name", flat=True))

    return MonthSoFar(
        month,
        pricing.volumes[firm.pk],
        volume,
        names(set(group)),
        names(declared.get(firm.pk, set()) - set(group)),
        pricing.unpriced[firm.pk],
        [*lines, *posted],
        sorted(tiers, key=lambda tier: tier.starts_at),
    )
