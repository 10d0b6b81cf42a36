"""A trade's facts, and whether they make out each ground other than the price."""

from decimal import Decimal
from typing import Literal

from portal.rulebook.base import Table, plural
from portal.rulebook.errors import Ground, dollars
from portal.rulebook.schema import Rules

Side = Literal["buy", "sell"]
Party = Literal["market_maker", "member", "customer"]


def party_of(rules: Rules, capacity: str) -> Party:
    if capacity == "professional":
        return "member" if rules.error.professionals else "customer"
    return "customer" if capacity == "customer" else "market_maker" if capacity == "market_maker" else "member"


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
    narrowest_spread: Decimal | None = None
    at_open: bool = False
    buyer_complex: bool = False
    seller_complex: bool = False
    right: str = ""
    strike: Decimal = Decimal(0)

    in_mass_review: bool = False
    market_event: Literal["", "adjust", "nullify"] = ""
    theoretical_price: Decimal | None = None
    price_source: str = ""  # the vendor whose figure that is
    adjusted_price: Decimal | None = None
    size_left: int | None = None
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

    def doubt(self, rules: Rules) -> tuple[str, str] | None:
        """Why the quote gives no theoretical price although it has the side that is needed, and the rule."""
        (bid, ask), missing, wide = self.quote(rules), rules.error.no_quote, rules.error.wide_quote
        if bid is None or ask is None:
            return ("The quote is missing or crossed", missing.rule) if missing else None
        if not wide or ask - bid < (least := wide.at(bid)[0]):
            return None
        said = f"The quote is {dollars(ask - bid)} wide, at least {dollars(least)}"
        if self.at_open:
            return f"{said}, in an opening trade", wide.rule
        if self.narrowest_spread is None:
            return f"{said}, and its narrowest spread was not sent", wide.rule
        narrower = (
            f"{said}, and was {dollars(self.narrowest_spread)} wide in the {plural(wide.seconds, 'second')} before"
        )
        return (narrower, wide.rule) if self.narrowest_spread < least else None

    def passes_a_customers_limit(self, price: Decimal) -> bool:
        above = self.buyer == "customer" and self.buyer_limit and price > self.buyer_limit
        return bool(above or (self.seller == "customer" and self.seller_limit and price < self.seller_limit))

    def gain(self, price: Decimal) -> Decimal:
        """How much better than the execution a price is for the erring side."""
        return self.price - price if self.side == "buy" else price - self.price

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
