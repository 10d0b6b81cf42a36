"""The columns that describe the market just before a trade. Executions and `rules assess` read them alike."""

from portal.spreadsheets.cells import Column, price, whole, yes_or_no

QUOTES = ("bid", "ask", "away_bid", "away_ask", "ref_bid", "ref_ask")
MARKET = (
    *(
        Column(key, key.replace("_", " ").capitalize(), price, synonyms=(key.replace("ask", "offer"),))
        for key in QUOTES
    ),
    Column("no_bid_seconds", "No-bid seconds", whole(0, 10**9)),
    Column("nearer_strike_no_bid", "Nearer strike no bid", yes_or_no),
    Column("narrowest_spread", "Narrowest spread", price),
)
MARKET_KEYS = tuple(column.key for column in MARKET)
