"""The arithmetic of fees."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

ZERO, CENT, MILLION = Decimal("0.00"), Decimal("0.01"), 1_000_000

# Where each rate starts, lowest first. The first starts at zero.
Tiers = Sequence[tuple[int, Decimal]]


def cents(amount: Decimal) -> Decimal:
    """Each line is rounded once, half away from zero, and a total is the sum of its lines."""
    return amount.quantize(CENT, ROUND_HALF_UP) + 0  # adding zero drops the sign of -0.00


def tier_reached(tiers: Tiers, volume: int) -> tuple[int, Decimal]:
    """The month's volume sets the rate of all its contracts."""
    return [tier for tier in tiers if tier[0] <= volume][-1]


def sliding(tiers: Tiers, count: int, held: int = 0) -> list[tuple[int, int, Decimal]]:
    """(Where the step starts, how many, at what rate) for `count` more beyond those `held`. Each keeps its own rate."""
    last = held + count
    ends = [min(start - 1, last) for start, _ in tiers[1:]] + [last]
    steps = [(start, end - max(start - 1, held), rate) for (start, rate), end in zip(tiers, ends, strict=True)]
    return [step for step in steps if step[1] > 0]


def sliding_total(tiers: Tiers, count: int, held: int = 0) -> Decimal:
    return sum((cents(many * rate) for _, many, rate in sliding(tiers, count, held)), ZERO)


def over_the_cap(tiers: Tiers, cap: Decimal | None, count: int, held: int = 0) -> Decimal:
    """How much of the price of `count` more is beyond a monthly cap."""
    if cap is None:
        return ZERO
    return max(sliding_total(tiers, held + count) - cap, ZERO) - max(sliding_total(tiers, held) - cap, ZERO)


def sales_value_fee(covered_sales: Decimal, per_million: Decimal) -> Decimal:
    return cents(covered_sales * per_million / MILLION)
