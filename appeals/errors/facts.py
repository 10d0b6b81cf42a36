"""From the trading system's rows to an item, and from an item to what the rule gives."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from appeals.errors.models import Item, Review
from membership.trades import correcting
from membership.trades.models import Execution
from portal.clock import rules_in_force
from portal.rulebook import assessing
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import Clock
from portal.rulebook.grounds import Party, Trade
from portal.spreadsheets.market import MARKET_KEYS

PARTIES: dict[str, Party] = {
    Execution.Capacity.MARKET_MAKER: "market_maker",
    Execution.Capacity.CUSTOMER: "customer",
    Execution.Capacity.PROFESSIONAL: "customer",
}
READ = (*MARKET_KEYS, "source_id", "side", "firm_id", "capacity", "limit_price", "executed_at", "price", "size")
OF_SERIES = ("series__symbol", "series__right", "series__strike", "series__expires_on")
Sides = dict[str, Any]  # a trade's two rows, by side


def party(capacity: str) -> Party:
    return PARTIES.get(capacity, "member")


def trades(source_ids: Iterable[str] | QuerySet[Any]) -> dict[str, Sides]:
    """With any size or capacity that has been corrected. One made on an away market is for that market to review."""
    found: dict[str, Sides] = defaultdict(dict)
    for row in Execution.objects.filter(source_id__in=source_ids).values_list(*READ, *OF_SERIES, named=True):
        found[row.source_id][row.side] = row
    for source_id, now in correcting.latest(found).items():
        for side, row in found[source_id].items():
            found[source_id][side] = row._replace(
                size=now.size or row.size, capacity=now.capacity_of(side) or row.capacity
            )
    return {source_id: sides for source_id, sides in found.items() if len(sides) == 2}


def own_side(sides: Sides, firm_id: int | None) -> Any:
    """A firm on both sides has the longer of their clocks. Staff have no side, and take the buyer's."""
    own = [row for row in sides.values() if row.firm_id == firm_id] or [sides["buy"]] * (firm_id is None)
    return min(own, key=lambda row: party(row.capacity), default=None)


def notice(review: Review, row: Any, calendar: TradingCalendar) -> tuple[datetime | None, Clock | None]:
    """By when this side had to file, under the rules in force at the execution."""
    rules, claim = rules_in_force(row.executed_at), {"catastrophic": review.catastrophic}
    clock = assessing.notice_clock(
        rules, calendar, row.executed_at, row.series__expires_on, party(row.capacity), **claim
    )
    if not clock or not (review.catastrophic or review.grounds.timed):
        return None, None
    return clock.due(row.executed_at, calendar), clock


def describe(item: Item, sides: Sides, own: Any) -> None:
    buy, sell = sides["buy"], sides["sell"]
    item.source_id, item.symbol, item.executed_at = buy.source_id, buy.series__symbol, buy.executed_at
    item.price, item.size, item.buyer_id, item.seller_id = buy.price, buy.size, buy.firm_id, sell.firm_id
    values = {
        **{name: getattr(buy, name) for name in (*MARKET_KEYS, "price", "size")},
        "side": own.side,
        "claimant": own.side,
        "buyer": party(buy.capacity),
        "seller": party(sell.capacity),
        "buyer_limit": buy.limit_price,
        "seller_limit": sell.limit_price,
        "right": buy.series__right,
        "strike": buy.series__strike,
    }
    item.market = {}
    learn(item, values)


def learn(item: Item, values: dict[str, Any]) -> None:
    item.market |= {
        name: each if isinstance(each, int | str) else f"{each:f}" for name, each in values.items() if each is not None
    }


def assessed(item: Item, review: Review, **otherwise: Any) -> tuple[Trade, assessing.Assessment]:
    rules, trade = rules_in_force(item.executed_at), Trade.model_validate(item.market | otherwise)
    trade = trade.model_copy(update={"side": trade.erring_side(rules)})
    return trade, assessing.assess(rules, trade, catastrophic=review.catastrophic, ground=review.ground)


ASSESSED = ("market", "theoretical_price", "threshold", "working", "window", "outcome", "new_price", "rule")


def assess(item: Item, review: Review) -> None:
    found = assessed(item, review)[1]
    item.theoretical_price, item.threshold, item.working = found.theoretical_price, found.threshold, found.steps
    item.outcome, item.new_price, item.rule = found.outcome, found.adjusted_price, found.rule
    item.window = found.window if getattr(rules_in_force(item.executed_at).error, found.window, None) else ""


def grouped(items: Iterable[Item]) -> list[list[Item]]:
    groups: dict[Any, list[Item]] = defaultdict(list)
    for item in items:
        groups[item.likeness].append(item)
    return list(groups.values())
