"""An invented market of real size: its firms, classes, series and trades. Seeded, and with no need of a database.

`exchange.py` stores it. Here it comes as rows for the API and as files to import.
"""

import csv
from bisect import bisect
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import accumulate, islice, product
from random import Random
from string import ascii_uppercase
from typing import NamedTuple
from zoneinfo import ZoneInfo

FIRMS, MAKERS, CLASSES, SERIES, TRADES_A_MONTH = 200, 40, 6000, 1_200_000, 10_000_000
ERRONEOUS = 1 / 5000  # of the trades
ZONE = ZoneInfo("America/New_York")
TODAY = datetime.now(ZONE).date()
MONTH = (TODAY.replace(day=1) - timedelta(days=1)).replace(day=1)  # the last, which is the one that is traded in full

# The first firms are the market makers, and the very first is on a fifth of the trades.
MPIDS = ["Q" + "".join(each) for each in islice(product(ascii_uppercase, repeat=3), FIRMS)]
CAPACITIES = {"customer": 62, "professional": 8, "firm": 12, "broker_dealer": 10, "away_market_maker": 8}
SIZES = {1: 430, 2: 150, 3: 70, 4: 40, 5: 110, 7: 30, 10: 100, 20: 40, 50: 20, 100: 8, 250: 1.5, 1000: 0.3, 3000: 0.05}


class Listing(NamedTuple):
    symbol: str
    kind: str
    penny: bool
    series: int


class Series(NamedTuple):
    symbol: str
    root: str
    expires_on: date
    right: str
    strike: float


class Side(NamedTuple):
    mpid: str
    capacity: str
    liquidity: str
    clearing_member: int
    position: str
    account: str
    complex: bool
    auction_role: str


class Trade(NamedTuple):
    """`series` is its place in `series()`. Prices are in cents."""

    id: str
    at: datetime
    series: int
    price: int
    size: int
    bid: int
    ask: int
    at_open: bool
    buyer: Side
    seller: Side


def falling(count, head, power=1.0):
    """Weights with a long tail. The greater `head` is, the less the first few stand out."""
    return [(rank + head) ** -power for rank in range(count)]


@cache
def classes():
    """The busiest first. They have the most series, and are in the penny program."""
    dice, symbols = Random(1), {}
    while len(symbols) < CLASSES:  # Z is left to the demo
        symbols["".join(dice.choices(ascii_uppercase[:-1], k=dice.choice([2, 3, 3, 4, 4, 4])))] = None
    weights = list(accumulate(falling(CLASSES, 5, 0.7), initial=0))
    edges = [round(SERIES * each / weights[-1]) for each in weights]
    kinds = ["index" if rank % 200 == 7 else "etf" if rank % 7 == 0 else "equity" for rank in range(CLASSES)]
    return [
        Listing(symbol, kinds[rank], rank < 400 and kinds[rank] != "index", edges[rank + 1] - edges[rank])
        for rank, symbol in enumerate(symbols)
    ]


def series():
    """Class by class, and in each from the money outwards. None expires within a fortnight."""
    dice, friday = Random(2), TODAY + timedelta(days=14 + (4 - TODAY.weekday()) % 7)
    for listing in classes():
        weeks = range(30) if listing.series > 1000 else (0, 4, 8, 13, 26, 52)
        terms = [
            (day, f"{day:%y%m%d}", right) for n in weeks for day in [friday + timedelta(weeks=n)] for right in "CP"
        ]
        step, middle = dice.choice([0.5, 1, 2.5, 5]), listing.series // len(terms) // 2 + dice.randrange(5, 60)
        for number in range(listing.series):
            away, (day, written, right) = number // len(terms), terms[number % len(terms)]
            strike = step * (middle + (away + 1) // 2 * (-1) ** away)
            symbol = f"{listing.symbol}{written}{right}{int(strike * 1000):08}"
            yield Series(symbol, listing.symbol, day, "call" if right == "C" else "put", strike)


@cache
def symbols():
    return [each.symbol for each in series()]


def weekdays(month=MONTH):
    days = (month + timedelta(days=number) for number in range(31))
    return [day for day in days if day.month == month.month and day.weekday() < 5]


def instants(count, days):
    """In order, through each day's session. About a third come in bursts of thousands a second."""
    dice = Random(3)
    for number, day in enumerate(days):
        gaps, own = [], count * (number + 1) // len(days) - count * number // len(days)
        while len(gaps) < own:
            burst = dice.random() < 0.001
            gaps += [0] * dice.randrange(1, min(1000, own // 10 + 2)) if burst else [dice.expovariate(1)]
        del gaps[own:]
        at, scale = datetime.combine(day, time(9, 30), ZONE).astimezone(UTC), 23_000 / (sum(gaps) or 1)
        for gap in gaps:
            yield (at := at + timedelta(seconds=gap * scale or 0.0003))


@cache
def _pairs():
    """Parties to a trade, in their true proportions: the one that rests, and the one that takes."""
    dice = Random(4)
    others = falling(MAKERS - 1, 4)
    quoting = list(accumulate([sum(others) / 3, *others]))  # a quarter of the four fifths that have a market maker
    ordering = list(accumulate(falling(FIRMS - MAKERS, 3)))

    def side(firm, capacity, liquidity, is_complex, role):
        position, account = dice.choice(["open", "open", "close"]), f"A{firm}-{int(dice.paretovariate(0.5)) % 9999}"
        return Side(MPIDS[firm], capacity, liquidity, 900 + firm % 12, position, account, is_complex, role)

    def order(*terms):
        firm = MAKERS + bisect(ordering, dice.random() * ordering[-1])
        return side(firm, dice.choices(list(CAPACITIES), CAPACITIES.values())[0], *terms)

    def pair():
        is_complex, in_auction = dice.random() < 0.12, dice.random() < 0.06
        rests = ("none", is_complex, "response") if in_auction else ("maker", is_complex, "")
        takes = ("none", is_complex, "agency") if in_auction else ("taker", is_complex, "")
        maker = bisect(quoting, dice.random() * quoting[-1])
        return side(maker, "market_maker", *rests) if dice.random() < 0.8 else order(*rests), order(*takes)

    return [pair() for _ in range(50_000)]


def trades(count, prefix="M", at=None, erroneous=ERRONEOUS):
    """`at` gives their times, which otherwise fill last month. The prefix begins each id, and seeds the rest."""
    dice, pairs, listed = Random(prefix), _pairs(), classes()
    firsts, random = list(accumulate((each.series for each in listed), initial=0)), dice.random
    ranks = dice.choices(range(CLASSES), falling(CLASSES, 2, 1.1), k=200_000)
    sizes = dice.choices(list(SIZES), SIZES.values(), k=200_000)
    for number, when in zip(range(count), at or instants(count, weekdays()), strict=False):
        listing = listed[rank := ranks[int(random() * 200_000)]]
        own = firsts[rank] + int(listing.series * random() ** 3)
        tick = 1 if listing.penny else 5
        bid = tick * (1 + int((5 + (own * 7919 % 1000) ** 3 / 400_000) * (0.8 + 0.4 * random()) / tick))
        ask = bid + tick * (1 + int(random() * 4))
        (rests, takes), buys = pairs[int(random() * 50_000)], random() < 0.5
        price = ask if buys else bid
        if random() < erroneous:
            buys, price = True, 2 * ask + 150
        size, sides = sizes[int(random() * 200_000)], (takes, rests) if buys else (rests, takes)
        yield Trade(f"{prefix}{number:09}", when, own, price, size, bid, ask, random() < 0.01, *sides)


def trade_rows(*args, **options):
    """`trades`, as `POST executions/` takes them and as `write` makes a file of them."""
    names, keys = symbols(), [f"{party}_{name}" for party in ("buyer", "seller") for name in Side._fields]
    for each in trades(*args, **options):
        yield {
            "id": each.id,
            "time": each.at.isoformat(),
            "symbol": names[each.series],
            "price": f"{each.price / 100:.2f}",
            "size": each.size,
            "bid": f"{each.bid / 100:.2f}",
            "ask": f"{each.ask / 100:.2f}",
            "at_open": each.at_open,
            "buyer_order_id": f"B{each.id}",
            "seller_order_id": f"S{each.id}",
            **dict(zip(keys, (*each.buyer, *each.seller), strict=True)),
        }


def class_rows():
    return ({"symbol": each.symbol, "kind": each.kind, "penny": each.penny} for each in classes())


def series_rows():
    return ({"symbol": each.symbol, "option_class": each.root, "multiplier": 100} for each in series())


def write(file, rows):
    """A CSV file of any of these rows."""
    first = next(rows := iter(rows))
    with file.open("w", newline="") as out:
        writer = csv.writer(out)
        writer.writerows([first.keys(), first.values()])
        writer.writerows(each.values() for each in rows)
    return file
