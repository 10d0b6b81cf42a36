"""Tests of a price that someone types for trades under review."""

from collections.abc import Sequence
from decimal import Decimal

from appeals.errors.models import Item
from portal import wording
from portal.rulebook.errors import dollars


def theoretical(item: Item) -> Decimal | None:
    """An official's price counts even where the ruling did not come to use it."""
    price: Decimal | None = item.theoretical_price
    return Decimal(found) if price is None and (found := item.market.get("theoretical_price")) else price


def outside_span(items: Sequence[Item], price: Decimal) -> str:
    """A sentence if the price is not between some trade's execution and theoretical prices, and otherwise blank.

    Such a price is more often a slip than meant. A trade with no theoretical price has no span, and is passed over.
    """
    spans = [(each, fair) for each in items if (fair := theoretical(each)) is not None]
    outside = [(each, fair) for each, fair in spans if not min(each.price, fair) <= price <= max(each.price, fair)]
    if not outside:
        return ""
    (first, fair), others = outside[0], len(outside) - 1
    return (
        f"{dollars(price)} is outside the span from the execution price, {dollars(first.price)}, to the theoretical "
        f"price, {dollars(fair)}, of trade {first} in {wording.series(first.symbol)}"
        + (f", and outside that of {others:,} more." if others else ".")
    )
