"""From the trading system's rows to an item, and from an item to what the rule gives."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from appeals.errors.models import Item, Review
from membership.trades import correcting
from membership.trades.models import Correction, Execution
from portal.clock import rules_in_force
from portal.rulebook import assessing
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import Clock
from portal.rulebook.grounds import Party, Trade, party_of
from portal.spreadsheets.market import MARKET_KEYS

OF_A_SIDE = ("side", "firm_id", "capacity", "limit_price", "complex", "routed_in")
READ = (*MARKET_KEYS, *OF_A_SIDE, "source_id", "executed_at", "price", "size", "at_open")
OF_SERIES = ("series__symbol", "series__right", "series__strike", "series__expires_on", "series__multiplier")
REPRICED = (Correction.State.ADJUSTED, Correction.State.RESTORED)
Sides = dict[str, Any]  # a trade's two rows, by side


def party(row: Any) -> Party:
    return party_of(rules_in_force(row.executed_at), row.capacity)


def trades(source_ids: Iterable[str] | QuerySet[Any]) -> dict[str, Sides]:
    """With any size or capacity that has been corrected, and any price that staff have corrected outside a review.

    One made on an away market is for that market to review.
    """
    found: dict[str, Sides] = defaultdict(dict)
    rows = Execution.objects.filter(source_id__in=source_ids).order_by("executed_at", "source_id")
    for row in rows.values_list(*READ, *OF_SERIES, named=True):
        found[row.source_id][row.side] = row
    corrected = correcting.latest(found)
    repriced = Correction.objects.filter(source_id__in=corrected, state__in=REPRICED).order_by("pk")
    by_hand = dict(repriced.exclude(reason__startswith=Review.NAME).values_list("source_id", "price"))
    for source_id, now in corrected.items():
        for side, row in found[source_id].items():
            found[source_id][side] = row._replace(
                price=by_hand.get(source_id) or row.price,
                size=now.size or row.size,
                capacity=now.capacity_of(side) or row.capacity,
            )
    return {source_id: sides for source_id, sides in found.items() if len(sides) == 2}


def own_side(sides: Sides, firm_id: int | None) -> Any:
    """A firm on both sides has the longer of their clocks. Staff have no side, and take the buyer's."""
    own = [row for row in sides.values() if row.firm_id == firm_id] or [sides["buy"]] * (firm_id is None)
    return min(own, key=party, default=None)


def notice(
    review: Review, row: Any, calendar: TradingCalendar, *, unasked: bool = False
) -> tuple[datetime | None, Clock | None]:
    """By when this side had to file, or an official to act unasked, under the rules in force at the execution."""
    rules, at = rules_in_force(row.executed_at), row.executed_at
    clock = assessing.notice_clock(
        rules, calendar, at, row.series__expires_on, party(row), catastrophic=review.catastrophic
    )
    more = rules.error.notice_routed_in if row.routed_in else None
    if review.grounds.test == "agreed":
        clock, more = rules.error.agreement_mutual, None
    elif not review.catastrophic and not review.grounds.timed:
        return None, None
    elif unasked:
        clock, more = rules.error.own_motion, None
    if not clock:
        return None, None
    due = clock.due(at, calendar)
    return (more.due(due, calendar), more) if more and not review.catastrophic else (due, clock)


def describe(item: Item, sides: Sides, own: Any) -> None:
    buy, sell = sides["buy"], sides["sell"]
    item.source_id, item.symbol, item.executed_at = buy.source_id, buy.series__symbol, buy.executed_at
    item.price, item.size, item.buyer_id, item.seller_id = buy.price, buy.size, buy.firm_id, sell.firm_id
    item.multiplier = buy.series__multiplier
    values = {
        **{name: getattr(buy, name) for name in (*MARKET_KEYS, "price", "size")},
        "side": own.side,
        "claimant": own.side,
        "at_open": buy.at_open,
        "buyer": party(buy),
        "seller": party(sell),
        "buyer_complex": buy.complex,
        "seller_complex": sell.complex,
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


def needs_a_price(item: Item, review: Review) -> bool:
    """Its quote gives none, whether or not an official has set one since."""
    return assessed(item, review, theoretical_price=None, market_event="")[1].outcome == assessing.SETS_PRICE


ASSESSED = (
    "market",
    "theoretical_price",
    "threshold",
    "working",
    "window",
    "outcome",
    "new_price",
    "size_left",
    "rule",
)


def assess(item: Item, review: Review) -> None:
    found = assessed(item, review)[1]
    item.theoretical_price, item.threshold, item.working = found.theoretical_price, found.threshold, found.steps
    item.outcome, item.new_price, item.rule = found.outcome, found.adjusted_price, found.rule
    item.size_left = found.size_left
    item.window = found.window if getattr(rules_in_force(item.executed_at).error, found.window, None) else ""


def grouped(items: Iterable[Item]) -> list[list[Item]]:
    groups: dict[Any, list[Item]] = defaultdict(list)
    for item in items:
        groups[item.likeness].append(item)
    return list(groups.values())
