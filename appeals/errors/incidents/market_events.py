"""The totals that say whether an incident is a significant market event."""

from collections.abc import Iterable
from decimal import Decimal

from appeals.errors.models import Item
from portal import wording
from portal.rulebook.chapters import Error
from portal.rulebook.errors import EventTotals, MarketEvent

LABELS = ("worst-case penalty", "contracts", "notional", "trades")


def totals_of(items: Iterable[Item], error: Error) -> EventTotals:
    assert error.market_event
    trades = {each.source_id: each for each in items if each.market and each.state != Item.State.WITHDRAWN}.values()
    multiple = error.size_multiples.at if error.size_multiples else lambda size: Decimal(1)
    weighted = sum((multiple(each.size) * each.size * each.multiplier for each in trades), Decimal(0))
    notional = sum((each.price * each.size * each.multiplier for each in trades), Decimal(0))
    return EventTotals(
        error.market_event.adjustment * weighted, sum(each.size for each in trades), notional, len(trades)
    )


def in_words(totals: EventTotals, event: MarketEvent) -> str:
    figures = (
        wording.money(totals.penalty),
        f"{totals.contracts:,}",
        wording.money(totals.notional),
        f"{totals.trades:,}",
    )
    shares = event.shares(totals)
    each = (f"{label} {figure} ({int(share)}%)" for label, figure, share in zip(LABELS, figures, shares, strict=True))
    return f"{', '.join(each)}; {int(sum(shares))}% in all"
