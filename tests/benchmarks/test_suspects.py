"""Prints figures, and asserts only that the work was done. One trade in a thousand is erroneous."""

import random

import psutil
import pytest
from django.db import connection

from appeals.suspects.models import Suspect
from appeals.suspects.scanning import scan
from membership.trades.demo import imported
from portal import clock
from tests.doors import Api
from tests.helpers import member, trade
from tests.running import timed

pytestmark = pytest.mark.benchmark
RATE = 2000  # trades a second
SYMBOLS = [f"C{root}X991218C{strike * 1000:08}" for root in range(500) for strike in range(1, 11)]


@pytest.fixture
def trades(committing_stage):
    """Makes trades at the bid, the offer or between. Spreads run from a cent to $1.50, and one firm is on a fifth."""
    mpids = [member(committing_stage, f"firm{number}").mpids.get().code for number in range(20)]
    imported(committing_stage, "classes", "\n".join(["Symbol,Kind", *(f"C{root}X,equity" for root in range(500))]))
    imported(committing_stage, "series", "\n".join(["Symbol", *SYMBOLS]))
    dice = random.Random(1)

    def one(number, at):
        bid = int(dice.lognormvariate(5.3, 1.3)) + 1
        ask = bid + min(max(int(bid * dice.uniform(0.005, 0.06)), 1), 150)
        price = ask * 2 + 300 if number % 1000 == 500 else dice.choice([bid, ask, (bid + ask) // 2])
        buyer, seller = dice.choices(mpids, [2.2] + [1] * 19, k=2)
        prices = {name: f"{cents / 100:.2f}" for name, cents in (("price", price), ("bid", bid), ("ask", ask))}
        own = {
            "symbol": dice.choice(SYMBOLS),
            "size": dice.randrange(1, 12),
            "buyer_mpid": buyer,
            "seller_mpid": seller,
        }
        return trade(f"T{number:09}", at.isoformat(), **own, **prices)

    return lambda first, count, at: [one(number, at) for number in range(first, first + count)]


def cpu_seconds(work):
    """Of this process and of the database's process that serves it."""
    connection.ensure_connection()
    both = [psutil.Process(), psutil.Process(connection.connection.info.backend_pid)]
    before = sum(sum(each.cpu_times()[:2]) for each in both)
    work()
    return sum(sum(each.cpu_times()[:2]) for each in both) - before


def test_what_assessing_adds_to_a_load(committing_stage, trades, capsys):
    """The load is the same without assessing, which begins only once it has committed."""
    sender, load, assess, size = Api(committing_stage.cast["market_control"]), 0, 0, 200_000
    for first in range(0, size, 10_000):
        body = {"executions": trades(first, 10_000, clock.now())}
        load += cpu_seconds(lambda body=body: sender.post("executions/", body))
        assess += cpu_seconds(scan)
    assert Suspect.objects.exclude(alert=None).count() == size // 1000
    connection.cursor().execute("ANALYZE")
    desk = Api(committing_stage.cast["firm0"])
    whole, suspect = (
        min(timed(lambda query=query: desk.get("executions/", limit=10, **query)) for _ in range(10))
        for query in ({}, {"suspect": "true"})
    )
    with capsys.disabled():
        print(f"\n{size:,} trades, in CPU time: load {load:.1f} s, with assessing and alerts {load + assess:.1f} s")
        print(f"Ratio: {(load + assess) / load:.3f}. Listing the suspect ones over listing all: {suspect / whole:.2f}")
