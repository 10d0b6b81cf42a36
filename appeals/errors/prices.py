"""Tests of a price that someone types for trades under review."""

from collections.abc import Sequence
from decimal import Decimal

from appeals.errors.models import Item
from portal import wording
from portal.rulebook.errors import dollars


def outside_span(items: Sequence[Item], price: Decimal) -> str:
    """A sentence if the price is not between some trade's execution and theoretical prices, and otherwise blank.

    Such a price is more often a slip than meant. A trade with no theoretical price has no span, and is passed over.
    """
    spanned = [each for each in items if each.theoretical_price is not None]
    outside = [
        each
        for each in spanned
        if not min(each.price, each.theoretical_price) <= price <= max(each.price, each.theoretical_price)
    ]
    if not outside:
        return ""
    first, others = outside[0], len(outside) - 1
    return (
        f"{dollars(price)} is outside the span from the execution price, {dollars(first.price)}, to the theoretical "
        f"price, {dollars(first.theoretical_price)}, of trade {first} in {wording.series(first.symbol)}"
        + (f", and outside that of {others:,} more." if others else ".")
    )
