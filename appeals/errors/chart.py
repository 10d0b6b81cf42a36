"""A trade's price on a line, against the quote and the thresholds."""

from dataclasses import dataclass
from decimal import Decimal

from appeals.errors.models import Item
from portal.clock import rules_in_force
from portal.rulebook.errors import dollars
from portal.wording import quote_words

LEFT, WIDTH = 65, 290


@dataclass(frozen=True)
class Mark:
    kind: str
    x: int
    label: str


@dataclass(frozen=True)
class PriceLine:
    marks: list[Mark]
    spans: list[tuple[str, int, int]]  # kind, x and width
    description: str


def price_line(item: Item) -> PriceLine | None:
    fair, least = item.theoretical_price, item.threshold
    if fair is None or least is None:
        return None
    bid, ask = item.trade.quote(rules_in_force(item.executed_at))
    low, high = max(fair - least, Decimal(0)), fair + least
    prices = [each for each in (item.price, item.new_price, low, high, bid, ask) if each is not None]

    def x(price: Decimal) -> int:
        return LEFT + round((price - min(prices)) / (max(prices) - min(prices)) * WIDTH)

    marks = [
        Mark("executed", x(item.price), f"Executed {dollars(item.price)}"),
        Mark("fair", x(fair), f"Theoretical {dollars(fair)}"),
    ]
    spans, said = (
        [("within", x(low), x(high) - x(low))],
        [f"Shaded: nearer than {dollars(least)} to the theoretical price"],
    )
    if item.new_price:
        marks.append(Mark("adjusted", x(item.new_price), f"Adjusted {dollars(item.new_price)}"))
    if bid is not None and ask is not None:
        spans.append(("quote", x(bid), max(x(ask) - x(bid), 2)))
        said.append(f"Dark bar: the quote, {quote_words(bid, ask, dollars)}")
    return PriceLine(marks, spans, ". ".join(said) + ".")
