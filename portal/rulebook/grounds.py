"""A trade's facts, and whether they make out each ground other than the price."""

from decimal import Decimal
from typing import Literal

from portal.rulebook.base import Table, plural
from portal.rulebook.errors import Ground, dollars
from portal.rulebook.schema import Rules

Side = Literal["buy", "sell"]
Party = Literal["market_maker", "member", "customer"]


class Trade(Table):
    """A trade and the market just before it. What an official has found comes last."""

    price: Decimal
    buyer: Party
    seller: Party
    side: Side  # the one said to be erroneous
    claimant: Side | None = None  # the one that filed, if that may be the other
    size: int = 1
    bid: Decimal | None = None
    ask: Decimal | None = None
    away_bid: Decimal | None = None
    away_ask: Decimal | None = None
    ref_bid: Decimal | None = None
    ref_ask: Decimal | None = None
    buyer_limit: Decimal | None = None
    seller_limit: Decimal | None = None
    no_bid_seconds: int | None = None
    nearer_strike_no_bid: bool | None = None
    right: str = ""
    strike: Decimal = Decimal(0)

    theoretical_price: Decimal | None = None
    adjusted_price: Decimal | None = None
    verified: bool | None = None
    underlying_bid: Decimal | None = None
    underlying_ask: Decimal | None = None
    underlying_print: Decimal | None = None
    average_trade: Decimal | None = None
    average_width: Decimal | None = None

    def quote(self, rules: Rules) -> tuple[Decimal | None, Decimal | None]:
        """The one to compare with. A zero bid is a quote, but a zero offer is not, and a crossed quote is none."""
        away = rules.error.theoretical.price == "away_midpoint" and (self.away_bid, self.away_ask) != (None, None)
        bid, ask = (self.away_bid, self.away_ask or None) if away else (self.bid, self.ask or None)
        return (None, None) if bid is not None and ask is not None and bid > ask else (bid, ask)

    def erring_side(self, rules: Rules) -> Side:
        """Whoever files, a price that is too high is an erroneous buy."""
        known = [each for each in self.quote(rules) if each is not None]
        fair = sum(known) / len(known) if known and self.theoretical_price is None else self.theoretical_price
        return self.side if fair is None or fair == self.price else "buy" if self.price > fair else "sell"


def _parity(trade: Trade) -> Decimal | None:
    if trade.underlying_bid is None or trade.underlying_ask is None:
        return None
    return trade.underlying_ask - trade.strike if trade.right == "call" else trade.strike - trade.underlying_bid


def width_if_in_the_money(trade: Trade) -> Decimal:
    if trade.underlying_bid is None or trade.underlying_ask is None or (_parity(trade) or 0) <= 0:
        return Decimal(0)
    return trade.underlying_ask - trade.underlying_bid


Finding = tuple[bool | None, str]  # None until the facts are known


def no_bid(trade: Trade, ground: Ground) -> Finding:
    """The trading system's facts leave out the parties' own quotes, so they count before the national bid."""
    if ground.buyers_only and (trade.claimant or trade.side) != "buy":
        return False, "Only a buyer has this ground"
    if ground.amount is not None and trade.ask is not None and trade.ask > ground.amount:
        return False, f"The offer was {dollars(trade.ask)}, above {dollars(ground.amount)}"
    if trade.no_bid_seconds is None and trade.bid:
        return False, f"The series was bid {dollars(trade.bid)}"
    if trade.nearer_strike_no_bid is False:
        return False, "Every nearer strike had a bid"
    seconds = 0 if trade.no_bid_seconds is None and trade.bid == 0 and not ground.seconds else trade.no_bid_seconds
    if seconds == 0 and trade.bid:
        return False, f"The series was bid {dollars(trade.bid)}"
    if seconds is not None and seconds < (ground.seconds or 0):
        return False, f"It had had no bid for only {plural(seconds, 'second')}"
    if seconds is None or not trade.nearer_strike_no_bid or (ground.amount is not None and trade.ask is None):
        return None, ""
    return True, "The series had no bid, and nor had a nearer strike"


def _bad_print(trade: Trade, ground: Ground) -> Finding:
    if trade.underlying_print is None or trade.average_trade is None or trade.average_width is None:
        return None, ""
    off, least = abs(trade.underlying_print - trade.average_trade), trade.average_width * (ground.times or 0)
    needed = f"{ground.times} times {dollars(trade.average_width)} is {dollars(least)}"
    return off >= least, f"The print was {dollars(off)} from the average trade, and {needed}"


def _wide_quote(trade: Trade, ground: Ground) -> Finding:
    if trade.underlying_bid is None or trade.underlying_ask is None or trade.average_width is None:
        return None, ""
    width = trade.underlying_ask - trade.underlying_bid
    least = max(trade.average_width * (ground.times or 0), ground.amount or Decimal(0))
    return width >= least, f"The underlying's quote was {dollars(width)} wide, and {dollars(least)} is needed"


def _below_parity(trade: Trade, ground: Ground) -> Finding:
    if (parity := _parity(trade)) is None:
        return None, ""
    below = parity - trade.price
    return below >= (ground.amount or 0), f"Parity of {dollars(parity)} less {dollars(trade.price)} is {dollars(below)}"


def _verified(trade: Trade, ground: Ground) -> Finding:
    if ground.most_contracts and trade.size > ground.most_contracts:
        return False, f"It was for more than {ground.most_contracts} contracts"
    return None, ""


TESTS = {
    "verified": _verified,
    "no_bid": no_bid,
    "bad_print": _bad_print,
    "wide_quote": _wide_quote,
    "parity": _below_parity,
}
