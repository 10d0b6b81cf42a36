"""Whether one trade is suspect, whom it harmed, by how much, and until when that firm may file."""

from datetime import datetime

from appeals.errors import facts
from appeals.errors.models import Item, Review
from appeals.suspects.models import Suspect
from portal.rulebook.assessing import ADJUST, NULLIFY, SETS_PRICE
from portal.rulebook.calendar import TradingCalendar


def claim_of(kind: str, at: datetime) -> Review:
    """An unsaved filing on the price, to ask the rule what it would give."""
    return Review(claim=kind, ground="price", received_at=at)


def _is_error(item: Item) -> bool:
    """With a threshold, an official is left to set only the adjusted price."""
    return item.outcome in (ADJUST, NULLIFY) or (item.outcome == SETS_PRICE and item.threshold is not None)


def _by_the_nearest_quote(item: Item, claim: Review) -> None:
    """Assess it as if the official chose, of all the quotes that were sent, the one that does least for the claim.

    So a trade inside a wide or crossed market is not suspect, and one far outside it is.
    """
    trade = item.trade
    bids = [each for each in (trade.bid, trade.away_bid) if each is not None]
    asks = [each for each in (trade.ask, trade.away_ask) if each]
    if asks and trade.price > (highest := max(bids + asks)):
        facts.learn(item, {"theoretical_price": highest})
    elif bids and trade.price < (lowest := min(bids + asks)):
        facts.learn(item, {"theoretical_price": lowest})
    else:
        return
    facts.assess(item, claim)


def _error_in(sides: facts.Sides, claim: Review) -> Item | None:
    """The trade as assessed, if it is an error. The buyer claims, since one ground is for buyers only."""
    facts.describe(item := Item(), sides, sides["buy"])
    facts.assess(item, claim)
    if item.outcome == SETS_PRICE and not _is_error(item):
        _by_the_nearest_quote(item, claim)
    return item if _is_error(item) else None


def _harmed_side(item: Item) -> str:
    """With no threshold it is an error because the series had no bid, and the buyer paid for something worthless."""
    return "buy" if item.threshold is None or item.price > item.theoretical_price else "sell"


def judge(sides: facts.Sides, calendar: TradingCalendar, now: datetime) -> Suspect | None:
    obvious, catastrophic = (claim_of(kind, sides["buy"].executed_at) for kind in Review.Claim.values)
    errors = [(claim, item) for claim in (obvious, catastrophic) if (item := _error_in(sides, claim))]
    if not errors:
        return None
    first = errors[0][1]
    harmed = sides[_harmed_side(first)]
    suspect = Suspect(source_id=harmed.source_id, firm_id=harmed.firm_id, side=harmed.side, found_at=now)
    suspect.at_stake = first.at_stake
    for claim, item in errors:
        due_at, clock = facts.notice(claim, facts.own_side(sides, harmed.firm_id), calendar)
        if clock and _harmed_side(item) == harmed.side:
            setattr(suspect, "catastrophic_due_at" if claim.catastrophic else "due_at", due_at)
            suspect.rule = suspect.rule or clock.rule
    return suspect
