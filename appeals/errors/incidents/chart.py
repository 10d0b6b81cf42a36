"""One series' trades over time, against the quote and the threshold. Across is in percent, and down in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any

from django.utils import timezone

from appeals.errors.models import Item
from membership.trades.models import Execution
from portal import wording
from portal.clock import rules_in_force
from portal.rulebook.base import plural
from portal.rulebook.schema import Rules

TOP, HEIGHT = 10, 180
LEAST_MARGIN = timedelta(seconds=20)
MOST_READ, MOST_DRAWN = 20_000, 400


@dataclass(frozen=True)
class TradeChart:
    bands: list[tuple[str, float, float, float, float]]  # kind, x, y, width, height
    points: list[tuple[str, float, float, str]]  # kind, x, y, label
    prices: list[tuple[float, str]]
    times: list[tuple[float, str, str]]  # x, anchor, label
    description: str


def _allowed(rules: Rules, bid: Decimal, ask: Decimal) -> tuple[Decimal, Decimal]:
    low, high = (bid, ask) if rules.error.theoretical.price == "quote" else [(bid + ask) / 2] * 2
    return max(low - rules.error.obvious.at(low)[0], Decimal(0)), high + rules.error.obvious.at(high)[0]


def trade_chart(items: Sequence[Item]) -> TradeChart:
    first, last = min(each.executed_at for each in items), max(each.executed_at for each in items)
    margin, rules = max((last - first) / 4, LEAST_MARGIN), rules_in_force(first)
    start, end, filed = first - margin, last + margin, {each.source_id for each in items}
    around = Execution.objects.filter(series__symbol=items[0].symbol, side="buy", executed_at__range=(start, end))
    read = around.order_by("executed_at").values_list("executed_at", "price", "bid", "ask", "source_id", named=True)
    rows = list(read[:MOST_READ])
    others = [each for each in rows if each.source_id not in filed]
    drawn: list[tuple[str, Any]] = [("other", each) for each in others[:: len(others) // MOST_DRAWN + 1]]
    drawn += [("filed", each) for each in items[:: len(items) // MOST_DRAWN + 1]]
    quoted = [
        each for each in rows[:: len(rows) // MOST_DRAWN + 1] if each.bid is not None and each.bid <= (each.ask or -1)
    ]
    steps = [(next(alike).executed_at, quote) for quote, alike in groupby(quoted, lambda each: (each.bid, each.ask))]
    levels = [*(each.price for _, each in drawn), *(edge for _, quote in steps for edge in _allowed(rules, *quote))]
    low, high = min(levels), max(*levels, min(levels) + Decimal("0.10"))

    def x(at: datetime) -> float:
        return round((at - start) / (end - start) * 100, 2)

    def y(price: Decimal) -> float:
        return round(TOP + float((high - price) / (high - low)) * HEIGHT, 1)

    def time(at: datetime) -> str:
        return f"{timezone.localtime(at):%H:%M:%S}"

    bands, edges = [], pairwise([start, *(at for at, _ in steps[1:]), end])
    for (left, right), (_, quote) in zip(edges, steps, strict=False):
        for kind, (under, over) in (("within", _allowed(rules, *quote)), ("quote", quote)):
            bands.append((kind, x(left), y(over), round(x(right) - x(left), 2), max(round(y(under) - y(over), 1), 2)))
    points = [
        (kind, x(each.executed_at), y(each.price), f"{each.source_id}: {wording.price_words(each.price)}")
        for kind, each in drawn
    ]
    said = f"{plural(len(items), 'trade')} under review, in red, and {plural(len(others), 'other')}"
    sampled = f", of which {len(drawn):,} are drawn" * (len(drawn) < len(items) + len(others))
    return TradeChart(
        bands,
        points,
        [(y(each), f"{each:,.2f}") for each in (low + (high - low) * third / 3 for third in range(4))],
        [(0, "start", time(start)), (50, "middle", time(start + (end - start) / 2)), (100, "end", time(end))],
        f"{said}{sampled}. "
        + (
            "The dark band is the quote, and the light one is within the rule's threshold."
            if steps
            else "There was no usable quote."
        ),
    )
