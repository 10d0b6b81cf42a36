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


def outside_market(items: Sequence[Item], price: Decimal) -> str:
    """The same for a theoretical price, which is expected between a trade's own price and the far side of its quote."""
    for item in items:
        quoted = [each for each in (item.trade.bid, item.trade.ask) if each is not None]
        low, high = min([item.price, *quoted]), max([item.price, *quoted])
        is_outside = not low <= price <= high if len(quoted) == 2 else not high / 10 <= price <= high * 10
        if is_outside:
            market = f"at {dollars(item.price)}, with a quote of {wording.quote_words(item.trade.bid, item.trade.ask)}"
            return f"{dollars(price)} is far from trade {item} in {wording.series(item.symbol)}, {market}."
    return ""
