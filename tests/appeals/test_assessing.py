"""Every figure here is copied from the rule text."""

import subprocess
import sys
from decimal import Decimal

import pytest

from portal.rulebook.assessing import assess
from portal.rulebook.grounds import Trade
from portal.rulebook.loader import RulebookError, load

CENT = Decimal("0.01")
# A theoretical price on each side of each edge, and the amounts for it.
OBVIOUS = {"1.99": ".25", "2": ".40", "5": ".40", "5.01": ".50", "10": ".50", "10.01": ".80", "20": ".80", "20.01": "1"}
CATASTROPHIC = {
    **{"1.99": (1, 1), "2": (2, 2), "5": (2, 2), "5.01": (5, 3), "10": (5, 3), "10.01": (10, 5)},
    **{"50": (10, 5), "50.01": (20, 7), "100": (20, 7), "100.01": (30, 10)},
}


def answer(book, price, bid, ask, side="buy", buyer="market_maker", seller="market_maker", ground="price", **more):
    catastrophic = more.pop("catastrophic", False)
    trade = Trade(price=price, bid=bid, ask=ask, side=side, buyer=buyer, seller=seller, **more)
    found = assess(load(book).versions[-1][1], trade, catastrophic=catastrophic, ground=ground)
    return found.adjusted_price or found.outcome


@pytest.mark.parametrize("book", ["topaz", "c2", "bats", "arca"])
@pytest.mark.parametrize(("side", "sign"), [("buy", 1), ("sell", -1)])
def test_both_sides_of_every_obvious_band(book, side, sign):
    for fair, least in ((Decimal(key), Decimal(value)) for key, value in OBVIOUS.items()):
        moved = 0 if book == "arca" else Decimal(".15" if fair < 3 else ".30")
        assert answer(book, fair + sign * least, fair, fair, side) == fair + sign * moved
        assert answer(book, fair + sign * (least - CENT), fair, fair, side) == "stands"
        assert answer(book, fair - sign * least, fair, fair, side) == "stands"


@pytest.mark.parametrize("book", ["topaz", "c2", "bats"])
def test_both_sides_of_every_catastrophic_band_and_of_the_adjustments_edge(book):
    for fair, (least, moved) in ((Decimal(key), value) for key, value in CATASTROPHIC.items()):
        for side, sign in [("buy", 1), ("sell", -1)][: 2 if fair > least else 1]:
            own = {"side": side, "buyer": "customer", "catastrophic": True}
            assert answer(book, fair + sign * least, fair, fair, **own) == fair + sign * moved
            assert answer(book, fair + sign * (least - CENT), fair, fair, **own) == "stands"
    assert [answer(book, "9", fair, fair) for fair in ("2.99", "3")] == [Decimal("3.14"), Decimal("3.30")]


def test_who_gets_an_adjustment():
    pairs = [("market_maker", "member"), ("member", "member"), ("customer", "market_maker")]
    for book, outcomes in {"topaz": "nnn", "c2": "nnn", "bats": "aan", "arca": "nnn"}.items():
        found = [answer(book, "4", "2.40", "2.50", "buy", *pair) for pair in pairs]
        assert "".join("n" if each == "nullify" else "a" for each in found) == outcomes


def test_a_midpoint_stays_exact_and_its_adjustment_is_rounded_toward_the_execution():
    assert answer("bats", "2.92", "2.50", "2.55") == "stands"
    assert answer("bats", "2.93", "2.50", "2.55") == Decimal("2.68")
    assert answer("bats", "2.12", "2.50", "2.55", "sell") == Decimal("2.37")


def test_a_missing_or_crossed_quote_goes_to_an_official_but_a_zero_bid_is_a_quote():
    for book in ("topaz", "bats", "arca"):
        assert answer(book, "3", None, None) == answer(book, "3", "1.10", "1.00") == "official_sets_price"
    assert answer("bats", "0.30", "0", "0.10") == Decimal("0.20")
    assert answer("topaz", "3", None, None, theoretical_price="2.50") == Decimal("2.65")


def test_arca_goes_by_the_away_bid_the_reference_quote_and_limit_orders():
    away = {"away_bid": "1.95", "away_ask": "2.15"}
    assert answer("arca", "2.30", "2.30", "2.40", ref_bid="1.90", **away) == Decimal("1.90")
    assert answer("arca", "2.29", "2.30", "2.40", **away) == "stands"
    assert answer("arca", "21.04", "20.05", "20.05") == "stands"
    for limit, outcome in {None: "nullify", "1.95": Decimal("1.95"), "1.96": "nullify"}.items():
        assert answer("arca", "2.30", "1.95", "2.15", seller="customer", seller_limit=limit) == outcome
    assert answer("arca", "1", "1.95", "2.15", "sell", "customer", buyer_limit="2.14") == "nullify"
    assert answer("arca", "20", "1.95", "2.15", catastrophic=True) == "not_available"
    wide = {"right": "call", "underlying_bid": "60", "underlying_ask": "60.60"}
    assert [answer("arca", "2.55", "2", "2", strike=strike, **wide) for strike in (50, 70)] == ["stands", 2]


def test_no_bid_series():
    def no_bid(book, seconds, nearer=True, ask="0.05", **more):
        return answer(book, "0.05", "0", ask, no_bid_seconds=seconds, nearer_strike_no_bid=nearer, **more)

    for book in ("topaz", "bats"):
        assert [no_bid(book, 5), no_bid(book, 4), no_bid(book, 5, False)] == ["nullify", "stands", "stands"]
        assert no_bid(book, None, None, ground="no_bid") == "official_verifies"
        assert no_bid(book, None, None, ground="no_bid", verified=True) == "nullify"
    assert [no_bid("c2", 0), no_bid("c2", 9, ask="0.06"), no_bid("c2", 9, side="sell")] == ["nullify", *["stands"] * 2]
    assert no_bid("arca", 0) == "nullify"


@pytest.mark.parametrize(
    ("ground", "met", "missed", "outcome"),
    [
        ("excess_size", {"verified": True}, {"verified": False}, "nullify"),
        ("blocked_update", {"verified": True}, {"verified": False}, Decimal("2.40")),
        ("bad_print", {"underlying_print": "50.50"}, {"underlying_print": "50.49"}, Decimal("2.40")),
        ("wide_quote", {"underlying_ask": "53"}, {"underlying_ask": "52.99"}, Decimal("2.40")),
        (
            "wide_quote",
            {"underlying_ask": "54", "average_width": ".40"},
            {"underlying_ask": "54", "average_width": ".41"},
            Decimal("2.40"),
        ),
        ("parity", {"underlying_ask": "52.55"}, {"underlying_ask": "52.54"}, Decimal("2.50")),
        ("violation", {"verified": True, "adjusted_price": "2.20"}, {"verified": False}, Decimal("2.20")),
        ("unidentified", {"verified": True, "size": 20}, {"verified": True, "size": 21}, "nullify"),
    ],
)
def test_arcas_other_grounds(ground, met, missed, outcome):
    known = {"right": "call", "strike": 50, "average_trade": "50", "average_width": ".10", "underlying_bid": "52"}
    found = [answer("arca", "2.45", "2.40", "2.50", ground=ground, **(known | each)) for each in ({}, met, missed)]
    assert found == ["official_verifies", outcome, "stands"]


def run(tmp_path, text, book, *more):
    (file := tmp_path / "trades.csv").write_text(text)
    command = [sys.executable, "-m", "portal", "rules", "assess", str(file), "--rulebook", book, *more]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_command_needs_no_database_and_names_each_fault(tmp_path):
    head = "ID;Claim;Side;Price;Bid;Offer;Buyer;Seller;Limit price\n"
    rows = "=1;Obvious;buy;3.00;2.50;2.55;member;MM;3\nb;obvious;sell;1;;;customer;mm;\n"
    lines = ["id,theoretical_price,outcome,adjusted_price", "'=1,2.525,adjust,2.50", "b,,official_sets_price,"]
    assert run(tmp_path, head + rows, "arca").stdout.splitlines() == lines
    failed = run(tmp_path, head + "a;obvious;hold;0;1;2;member;member;", "topaz")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "row 2: Side: Give one of: buy, sell." in failed.stderr and "row 2: Price" in failed.stderr


def test_the_command_takes_a_mapping_and_names_what_it_leaves_out(tmp_path):
    text = (
        "Ref,Claim,Side,Price,Bid,Ask,Buyer,Seller,Status\na,obvious,buy,1,,,mm,mm,\nb,obvious,buy,1,,,mm,mm,Busted\n"
    )
    done = run(
        tmp_path, text, "arca", '--mapping={"columns": {"Ref": "id"}, "values": {"Status": {"busted": "leave_out"}}}'
    )
    assert done.stdout.splitlines()[1:] == ["a,,official_sets_price,"]
    assert "1 row left out (3): Status says “Busted”." in done.stderr


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (
            "error.obvious.bands = [{ up_to = 5, amount = 1 }, { below = 2, amount = 1 }, { amount = 2 }]",
            "lowest price up",
        ),
        ("error.obvious.bands = [{ amount = 1 }, { amount = 2 }]", "either below or up_to"),
        ("panels.appeal.votes = 2", "more than half"),
        ("panels.appeal = false", "error.appeal needs panels.appeal"),
        ("panelists.market_maker = false", "there is no panelists.market_maker"),
    ],
)
def test_a_rulebook_that_cannot_work_is_refused(rulebook, toml, message):
    with pytest.raises(RulebookError, match=message):
        rulebook("topaz", toml)
