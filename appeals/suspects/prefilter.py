"""A condition in SQL that passes every trade that may be suspect, and few others. The rulebook's engine then decides.

It follows `portal.rulebook.assessing` only as far as the distance from the quote. A property test holds it to that.
"""

from collections.abc import Iterator

from django.db.models import BooleanField
from django.db.models.expressions import RawSQL

from portal import clock
from portal.rulebook.errors import Bands
from portal.rulebook.schema import Rules

BID, ASK = "bid", "NULLIF(ask, 0)"  # a zero bid is a quote, but a zero offer is not
AWAY_BID, AWAY_ASK = "away_bid", "NULLIF(away_ask, 0)"
HIGHEST, LOWEST = (f"{pick}({BID}, {ASK}, {AWAY_BID}, {AWAY_ASK})" for pick in ("GREATEST", "LEAST"))
NO_BID = "nearer_strike_no_bid AND (no_bid_seconds > 0 OR COALESCE(bid, 0) = 0)"


def _amount(table: Bands, price: str) -> str:
    """The table's amount at a price."""
    *edged, last = table.bands
    bands = [f"WHEN {price} {'<=' if each.below is None else '<'} {each.edge:f} THEN {each.amount:f}" for each in edged]
    return f"CASE {' '.join(bands)} ELSE {last.amount:f} END" if bands else f"{last.amount:f}"


def _too_far(rules: Rules, table: Bands) -> Iterator[str]:
    method, bid, ask = rules.error.theoretical, BID, ASK
    if method.price == "away_midpoint":
        bid, ask = (
            f"CASE WHEN away_bid IS NULL AND away_ask IS NULL THEN {national} ELSE {away} END"
            for national, away in ((BID, AWAY_BID), (ASK, AWAY_ASK))
        )
    if method.price == "quote":
        distances = [(f"price - {ask}", ask), (f"{bid} - price", bid)]
    else:
        midpoint = f"({bid} + {ask}) * 0.5"
        distances = [(f"abs(price - {midpoint})", midpoint)]
    for distance, fair in distances:
        yield f"{distance} >= {_amount(table, f'COALESCE({bid}, {fair})' if method.band_by_bid else fair)}"
    # Where an official would set the price, a trade is measured from the quote that is nearest to it.
    yield f"price - {HIGHEST} >= {_amount(table, HIGHEST)}"
    yield f"{LOWEST} - price >= {_amount(table, LOWEST)}"


def may_be_suspect() -> RawSQL:
    """For a query of executions alone. It holds under any version of the rules, so a back-fill needs no other."""
    versions = [rules for _, rules in clock.rulebook().versions]
    tables = [(rules, each) for rules in versions for each in (rules.error.obvious, rules.error.catastrophic) if each]
    least = min(band.amount for _, table in tables for band in table.bands)
    far = " OR ".join(dict.fromkeys(each for rules, table in tables for each in _too_far(rules, table)))
    # The first test is cheap, and settles most trades.
    condition = f"(price - {LOWEST} >= {least:f} OR {HIGHEST} - price >= {least:f}) AND ({far})"
    if any(ground.test == "no_bid" for rules in versions for ground in rules.error_grounds.values()):
        condition = f"{condition} OR {NO_BID}"
    return RawSQL(condition, (), BooleanField())
