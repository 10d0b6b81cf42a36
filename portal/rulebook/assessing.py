"""What the rulebook makes of a trade that is said to be an error, with the arithmetic in words."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import ROUND_DOWN, ROUND_UP, Decimal

from portal.rulebook.base import plural
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import Clock
from portal.rulebook.errors import Bands, Ground, SizeMultiples, dollars
from portal.rulebook.grounds import TESTS, Party, Trade, no_bid, width_if_in_the_money
from portal.rulebook.schema import Rules

CENT = Decimal("0.01")
ADJUST, NULLIFY, STANDS = "adjust", "nullify", "stands"
SETS_PRICE, VERIFIES, NOT_AVAILABLE = "official_sets_price", "official_verifies", "not_available"


@dataclass
class Assessment:
    """`window` names the clock in which the parties may agree otherwise before the outcome applies."""

    outcome: str = STANDS
    theoretical_price: Decimal | None = None
    threshold: Decimal | None = None
    adjusted_price: Decimal | None = None
    window: str = ""
    rule: str = ""
    steps: list[tuple[str, str, str]] = field(default_factory=list)  # label, arithmetic, rule
    size_left: int | None = None  # of a trade that is nullified in part
    whole_order: bool = False  # the other legs of its complex order are nullified with it

    def end(self, outcome: str, why: str, rule: str) -> "Assessment":
        self.outcome, self.rule = outcome, rule
        self.steps.append(("Outcome", why, rule))
        return self


def notice_clock(
    rules: Rules, calendar: TradingCalendar, at: datetime, expires_on: date, party: Party, *, catastrophic: bool
) -> Clock | None:
    error = rules.error
    if not catastrophic:
        clock: Clock = getattr(error, f"notice_{party}")
        return clock
    expiring = calendar.day_of(at) == expires_on and (not error.expiry_friday or expires_on.weekday() == 4)
    return (expiring and error.catastrophic_notice_expiring) or error.catastrophic_notice


def assess(rules: Rules, trade: Trade, *, catastrophic: bool = False, ground: str = "price") -> Assessment:
    found, error = Assessment(), rules.error
    if trade.market_event and (event := error.market_event):
        if trade.market_event == NULLIFY:
            if not _too_far(found, rules, trade, error.obvious) and found.outcome == STANDS:
                return found  # a trade at a fair price is no part of the event
            found.steps = [step for step in found.steps if step[0] != "Outcome"]
            return found.end(NULLIFY, "Nullify, as every trade in this significant market event.", event.rule)
        found.steps.append(("Significant market event", "It is treated as an obvious error.", event.rule))
        catastrophic = False
    elif trade.buyer_complex and trade.seller_complex and error.complex_orders and ground == "price":
        rule = error.complex_orders.rule
        if trade.verified is None:
            found.theoretical_price = _theoretical(rules, trade)[0]
            return found.end(VERIFIES, "Two complex orders traded, so an official finds whether it was an error.", rule)
        if not trade.verified:
            return found.end(STANDS, "An official found no error between the two complex orders.", rule)
    if catastrophic:
        if not error.catastrophic or not error.catastrophic_adjustment:
            return found.end(NOT_AVAILABLE, "This rulebook has no catastrophic errors.", "")
        if not _too_far(found, rules, trade, error.catastrophic):
            return found
        return _within_limits(_moved(found, rules, trade, error.catastrophic_adjustment), rules, trade)
    if not (claimed := rules.error_grounds.get(ground)):
        return found.end(NOT_AVAILABLE, "This rulebook has no such ground.", "")
    if claimed.test != "price":
        return _on_other_grounds(found, rules, trade, claimed)
    # A trade in a series with no bid is an error however near its price is.
    for other in rules.error_grounds.values():
        met = no_bid(trade, other)[0] if other.test == "no_bid" and trade.verified is not False else False
        if met is None and trade.bid == 0 and not trade.verified:
            found.steps.append(("No bid", "An official can record whether this was a no-bid series.", other.rule))
        elif met or (met is None and trade.verified):
            found.theoretical_price = _theoretical(rules, trade)[0]
            return _on_other_grounds(found, rules, trade, other)
    return _remedy(found, rules, trade, claimed) if _too_far(found, rules, trade, error.obvious) else found


def _theoretical(rules: Rules, trade: Trade) -> tuple[Decimal | None, str]:
    (bid, ask), method = trade.quote(rules), rules.error.theoretical.price
    if trade.theoretical_price is not None:
        return trade.theoretical_price, "set by an official" + f" from {trade.price_source}" * bool(trade.price_source)
    if trade.doubt(rules):
        return None, ""
    if method == "quote":
        return (ask, "the national best offer") if trade.side == "buy" else (bid, "the national best bid")
    if bid is None or ask is None:
        return None, ""
    return (bid + ask) / 2, f"the midpoint of {dollars(bid)} and {dollars(ask)}"


def _too_far(found: Assessment, rules: Rules, trade: Trade, table: Bands) -> bool:
    method, (fair, source) = rules.error.theoretical, _theoretical(rules, trade)
    if fair is None:
        why, rule = trade.doubt(rules) or ("The quote is missing or crossed", method.rule)
        found.end(SETS_PRICE, f"{why}, so an official sets the price.", rule)
        return False
    bid = trade.quote(rules)[0] if method.band_by_bid and trade.theoretical_price is None else None
    least, band = table.at(fair if bid is None else bid)
    why = f"for {'a theoretical price' if bid is None else 'a bid'} {band}"
    if rules.error.wide_underlying and (width := width_if_in_the_money(trade)) > least:
        least, why = width, "the underlying's own spread, as the series is in the money"
    found.theoretical_price, found.threshold = fair, least
    high, low = (trade.price, fair) if trade.side == "buy" else (fair, trade.price)
    met = "at least" if high - low >= least else "less than"
    found.steps += [
        ("Theoretical price", f"{dollars(fair)}, {source}", method.rule),
        ("Threshold", f"{dollars(least)}, {why}", table.rule),
        (
            f"Erroneous {trade.side}",
            f"{dollars(high)} less {dollars(low)} is {dollars(high - low)}, {met} {dollars(least)}",
            table.rule,
        ),
    ]
    if high - low < least:
        found.end(STANDS, "The trade stands.", table.rule)
    return high - low >= least


def _on_other_grounds(found: Assessment, rules: Rules, trade: Trade, ground: Ground) -> Assessment:
    if ground.test == "agreed":
        return found.end(STANDS, "The trade stands unless both parties agree.", ground.rule)
    met, why = TESTS[ground.test](trade, ground)
    # An official's word can refuse any ground, but stands in only for facts that are not figures.
    if trade.verified is False or (met is None and trade.verified and ground.test in ("verified", "no_bid")):
        met, why = trade.verified, "An official verified it" if trade.verified else "An official did not find it so"
    if met is None:
        return found.end(VERIFIES, f"An official verifies the facts: {ground.title}.", ground.rule)
    found.steps.append((ground.title, why, ground.rule))
    if ground.test == "parity":
        trade = trade.model_copy(update={"side": "sell"})
    return _remedy(found, rules, trade, ground) if met else found.end(STANDS, "The trade stands.", ground.rule)


def _remedy(found: Assessment, rules: Rules, trade: Trade, ground: Ground) -> Assessment:
    error = rules.error
    if ground.remedy == "chosen" and trade.adjusted_price:
        found.adjusted_price = trade.adjusted_price
        return found.end(ADJUST, f"Adjust to {dollars(trade.adjusted_price)}, set by an official.", ground.rule)
    if ground.remedy != "usual":
        found.window = "agreement_nullify" if ground.remedy == "nullify_unless_agreed" else ""
        if ground.partial and trade.size_left and trade.size_left < trade.size:
            found.size_left, part = (
                trade.size_left,
                f"{trade.size - trade.size_left:,} of {plural(trade.size, 'contract')}",
            )
            return found.end(NULLIFY, f"Nullify {part}.", ground.rule)
        return found.end(NULLIFY, "Nullify.", ground.rule)
    parties, sides = {trade.buyer, trade.seller}, error.adjusted
    allowed = {"market_makers": parties == {"market_maker"}, "members": "customer" not in parties, "all": True}
    between, mass = allowed[sides.between], error.mass_review if trade.in_mass_review and len(parties) > 1 else None
    if mass:
        between, said = True, "The filer has so many customer trades under review that each counts as any other"
        found.steps.append(("Mass review", said, mass.rule))
    if sides.between == "all":
        found.steps.append(("Remedy", "An obvious error is adjusted, whoever the parties are", sides.rule))
    limits = {"buy": trade.buyer_limit, "sell": trade.seller_limit}
    owners = {"buy": trade.buyer, "sell": trade.seller}
    limited = sides.limit_orders and any(limits[side] and owners[side] != "market_maker" for side in limits)
    why = "a party is not a market maker" if sides.between == "market_makers" else "an order is a customer's"
    if between or limited:
        found.window, steps = "agreement_adjust", len(found.steps)
        if error.adjustment:
            _moved(found, rules, trade, error.adjustment, error.size_multiples)
        else:
            _referred(found, rules, trade)
        price = (found if mass else _within_limits(found, rules, trade)).adjusted_price
        if price is None:
            return found
        if price > 0 and (between or (trade.seller_limit or price) <= price <= (trade.buyer_limit or price)):
            return found
        why = "the adjusted price would be beyond an order's limit" if price > 0 else "there is no price to adjust to"
        found.adjusted_price, found.steps = None, found.steps[:steps]
    found.window = "agreement_nullify"
    return found.end(NULLIFY, f"Nullify, because {why}.", error.nullified.rule)


def _moved(
    found: Assessment, rules: Rules, trade: Trade, table: Bands, multiples: SizeMultiples | None = None
) -> Assessment:
    """The theoretical price moved by a table's amount, and rounded to the cent toward the execution price."""
    fair = trade.theoretical_price if found.theoretical_price is None else found.theoretical_price
    if fair is None:
        return found.end(SETS_PRICE, "An official sets the theoretical price to adjust from.", table.rule)
    found.theoretical_price, (amount, band) = fair, table.at(fair)
    what = f"the amount {band}"
    if multiples and (times := multiples.at(trade.size)) != 1:
        sized = f"{dollars(amount)}, {what}, times {times} for {plural(trade.size, 'contract')}"
        found.steps.append(("Size", sized, multiples.rule))
        amount, what = amount * times, "the amount for its size"
    exact, sign = (fair + amount, "plus") if trade.side == "buy" else (fair - amount, "less")
    price = exact.quantize(CENT, ROUND_UP if trade.side == "buy" else ROUND_DOWN)
    why = f"{dollars(fair)} {sign} {dollars(amount)}, {what}" + ", rounded toward the execution price" * (
        exact != price
    )
    if trade.gain(price) < 0 or (price == trade.price and rules.error.no_better):
        return _no_relief(found, trade, why, table.rule)
    found.adjusted_price = price
    return found.end(ADJUST, f"Adjust to {dollars(price)}: {why}.", table.rule)


def _no_relief(found: Assessment, trade: Trade, price: str, rule: str) -> Assessment:
    """An adjustment never leaves the erring side worse off, and so is never negative."""
    found.adjusted_price, found.window, who = None, "", "buyer" if trade.side == "buy" else "seller"
    return found.end(STANDS, f"The trade stands: {price}, is no better for the {who} than the execution.", rule)


def _within_limits(found: Assessment, rules: Rules, trade: Trade) -> Assessment:
    limits, price, legs = rules.error.customer_limits, found.adjusted_price, rules.error.complex_orders
    if not limits or price is None or not trade.passes_a_customers_limit(price):
        return found
    found.steps[-1] = ("Adjustment", *found.steps[-1][1:])
    found.adjusted_price, found.window = None, found.window and "agreement_nullify"
    if legs and (trade.buyer_complex or trade.seller_complex):
        found.whole_order = True
        found.steps.append(("Complex order", "Its other legs are nullified with this one", legs.rule))
    return found.end(NULLIFY, f"Nullify, because {dollars(price)} would pass a customer's limit.", limits.rule)


def _referred(found: Assessment, rules: Rules, trade: Trade) -> Assessment:
    """With no table of amounts, a buy goes to the reference bid and a sell to the reference offer."""
    buys, rule = trade.side == "buy", rules.error.adjusted.rule
    crossed = trade.bid is not None and bool(trade.ask) and trade.bid > (trade.ask or 0)
    national = None if crossed else trade.bid if buys else trade.ask
    quotes = (trade.adjusted_price, trade.ref_bid if buys else trade.ref_ask, national)
    if (price := next((each for each in quotes if each is not None), None)) is None:
        return found.end(SETS_PRICE, "There is no reference quote, so officials set the adjusted price.", rule)
    found.adjusted_price = price.quantize(CENT, ROUND_UP if buys else ROUND_DOWN)
    whose = "national best" if quotes[1] is None else "reference"
    source = "set by an official" if trade.adjusted_price else f"the {whose} {'bid' if buys else 'offer'}"
    if trade.gain(found.adjusted_price) < 0 and not trade.adjusted_price:
        return _no_relief(found, trade, f"{dollars(found.adjusted_price)}, {source}", rule)
    return found.end(ADJUST, f"Adjust to {dollars(found.adjusted_price)}, {source}.", rule)
