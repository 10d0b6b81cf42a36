"""Whether a ruling would contradict another in the same incident."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import QuerySet

from appeals.errors.models import Item
from portal import wording
from portal.rulebook.assessing import ADJUST, NULLIFY
from portal.rulebook.clocks import to_second
from portal.rulebook.errors import dollars


def _markets(item: Item) -> list[tuple[object, ...]]:
    """Trades were made in the same market if they share a series, and its quote or the second."""
    quote = item.market.get("bid"), item.market.get("ask")
    return [(item.symbol, item.ground, quote), (item.symbol, item.ground, to_second(item.executed_at))]


def _basis(item: Item) -> tuple[object, ...]:
    """All that `_difference` reads. Of trades that share it, one stands for the rest."""
    found = item.market.get("theoretical_price"), item.market.get("verified"), item.theoretical_price
    return *found, item.catastrophic, item.decided_by == Item.By.PANEL and (item.price, item.outcome)


def _difference(item: Item, other: Item) -> str:
    """Outcomes may differ by size, party, claim or lateness. What the market was, and what happened in it, may not."""
    prices = item.theoretical_price, other.theoretical_price
    set_by_hand = "theoretical_price" in item.market or "theoretical_price" in other.market
    if set_by_hand and prices[0] is not None and prices[1] is not None and prices[0] != prices[1]:
        return f"a theoretical price of {dollars(prices[1])}, not {dollars(prices[0])}"
    if {item.market.get("verified"), other.market.get("verified")} == {True, False}:
        return "the opposite finding"
    alike = other.decided_by == Item.By.PANEL and (item.price, item.catastrophic) == (other.price, other.catastrophic)
    if alike and not other.late and (item.outcome in (ADJUST, NULLIFY)) != (other.outcome in (ADJUST, NULLIFY)):
        return "the same price, and a panel decided otherwise"
    return ""


def contradictions(items: Sequence[Item], incident: QuerySet[Item]) -> list[str]:
    """A sentence for each way in which ruling on these would contradict the incident's other rulings, or each other."""
    decided = incident.filter(symbol__in={each.symbol for each in items}).exclude(ruling=None, question=None)
    decided = decided.exclude(state__in=[Item.State.OPEN, Item.State.WITHDRAWN]).exclude(decided_by=Item.By.AGREEMENT)
    judged: dict[tuple[object, ...], dict[tuple[object, ...], Item]] = defaultdict(dict)
    found: dict[tuple[str, str], str] = {}
    earlier = [each for each in decided.select_related("review", "ruling").order_by("pk") if not each.is_time_barred]
    for number, item in enumerate((*earlier, *items)):
        for market in _markets(item):
            for other in judged[market].values() if number >= len(earlier) else ():
                if difference := _difference(item, other):
                    said = f"{other} in {other.review.reference} has {difference}"
                    said = f"{item} in {wording.series(item.symbol)}: {said} ({other.result.lower()})."
                    found.setdefault((item.symbol, difference), said)
            judged[market].setdefault(_basis(item), item)
    return list(found.values())
