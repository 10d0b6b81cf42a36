"""The harmonized rule's answers, worked out by hand from its tables."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.rulebook.assessing import assess
from portal.rulebook.errors import EventTotals
from portal.rulebook.grounds import Trade
from portal.rulebook.loader import SHIPPED, load
from tests.running import command

TODAY = date(2026, 3, 2)


def answer(price, bid="2.45", ask="2.50", side="buy", *, on=TODAY, catastrophic=False, ground="price", **own):
    facts = {"buyer": "member", "seller": "market_maker", "size": 10, **own}
    trade = Trade(price=price, bid=bid, ask=ask, side=side, **facts)
    found = assess(load("harmonized").on(on), trade, catastrophic=catastrophic, ground=ground)
    return str(found.adjusted_price) if found.outcome == "adjust" else found.outcome


# A theoretical price in each band, at an edge, and the band's obvious, wide and catastrophic amounts.
BANDS = [
    ("1.99", "0.25", "0.75", "0.50"),
    ("2.00", "0.40", "1.25", "1.00"),
    ("5.00", "0.40", "1.25", "1.00"),
    ("5.01", "0.50", "1.50", "1.50"),
    ("20.00", "0.80", "2.50", "2.00"),
    ("50.00", "1.00", "3.00", "2.50"),
    ("100.00", "1.50", "4.50", "3.00"),
    ("100.01", "2.00", "6.00", "4.00"),
]
CENT = Decimal("0.01")


@pytest.mark.parametrize("band", BANDS)
def test_each_band_at_its_amount_and_a_cent_short(band):
    fair, obvious, wide, catastrophic = map(Decimal, band)
    step = Decimal("0.15" if fair < 3 else "0.30")
    assert [answer(fair + obvious - short, fair, fair) for short in (0, CENT)] == [str(fair + step), "stands"]
    assert answer(fair - obvious, fair, fair + CENT, "sell") == str(fair - step)
    asks = [fair + wide, fair + wide - CENT]
    assert [answer(ask, fair, ask, narrowest_spread="0.05") for ask in asks] == ["official_sets_price", "stands"]
    assert answer(fair + catastrophic + CENT, fair, fair, catastrophic=True, size=5000) == str(fair + catastrophic)
    assert answer(fair + catastrophic - CENT, fair, fair, catastrophic=True) == "stands"


def test_the_adjustment_grows_with_the_size_and_rounds_toward_the_execution():
    sizes = (50, 51, 250, 251, 1000, 1001)
    assert [answer("4", size=each) for each in sizes] == ["2.65", "2.80", "2.80", "2.88", "2.88", "2.95"]
    assert answer("1", side="sell", size=251) == "2.07"  # 2.45 less 0.375


def test_a_price_that_is_no_better_leaves_the_trade_standing_whatever_the_limits():
    assert answer("2.95", size=1001, seller="customer", seller_limit="2.99") == "stands"
    assert answer("0.05", "0.40", "0.45", "sell", size=1001) == "stands"  # 0.40 less 0.45


def test_only_a_customers_limit_counts():
    assert [answer("3", seller="customer", seller_limit=each) for each in ("2.65", "2.66")] == ["2.65", "nullify"]
    assert answer("3", seller="member", seller_limit="2.99") == "2.65"
    assert answer("1", side="sell", buyer="customer", buyer_limit="2.29") == "nullify"
    assert answer("9", catastrophic=True, seller="customer", seller_limit="3.51") == "nullify"


def test_a_customers_trade_was_nullified_until_july_2022():
    days = date(2022, 6, 30), date(2022, 7, 1)
    assert [answer("3", buyer="customer", on=each) for each in days] == ["nullify", "2.65"]
    assert answer("3", buyer="customer", on=days[0], in_mass_review=True) == "2.65"
    assert answer("3", buyer="customer", seller="customer", on=days[0], in_mass_review=True) == "nullify"


def test_when_the_exchange_sets_the_price():
    sets, wide = "official_sets_price", ("5", "1.00", "4.00")
    assert [answer("3", *quote) for quote in [(None, "2.50"), ("2.45", None), ("2.51", "2.50")]] == [sets] * 3
    assert [answer(*wide, narrowest_spread=each) for each in (None, "0.74", "0.75")] == [sets, sets, "4.30"]
    assert answer(*wide, narrowest_spread="3", at_open=True) == sets
    assert answer(*wide, theoretical_price="1.20") == "1.35"
    assert answer("3", at_open=True) == "2.65"


def test_halts_cancelled_prints_and_complex_orders():
    assert [answer("2.50", ground="halt", verified=each) for each in (None, True)] == ["official_verifies", "nullify"]
    assert answer("2.50", ground="cancelled_print", verified=True, theoretical_price="1.00") == "1.15"
    both = {"buyer_complex": True, "seller_complex": True}
    assert [answer("3", verified=each, **both) for each in (None, False, True)] == [
        "official_verifies",
        "stands",
        "2.65",
    ]
    assert answer("3", buyer_complex=True) == "2.65"


@pytest.mark.parametrize(
    ("totals", "reached"),
    [
        ((30_000_000, 0, 0, 0), True),
        ((29_999_999, 0, 0, 0), False),
        ((0, 5_000_000, 0, 4_999), False),  # 100% at most, and 49.99%
        ((0, 5_000_000, 0, 5_000), True),
        ((0, 375_000, 75_000_000, 0), True),
        ((15_000_000, 370_000, 74_000_000, 7_400), False),  # 272%, but none at 75%
    ],
)
def test_a_significant_market_event(totals, reached):
    assert load("harmonized").on(TODAY).error.market_event.is_reached(EventTotals(*totals)) is reached


def test_an_expiring_series_has_45_minutes_from_the_close_of_a_half_day_too():
    rules = load("harmonized").on(TODAY)
    starts = map(datetime.fromisoformat, ("2026-03-20T10:00-04:00", "2026-11-27T10:00-05:00"))
    due = [rules.error.catastrophic_notice_expiring.due(each, rules.calendar()) for each in starts]
    assert [f"{each:%H:%M}" for each in due] == ["16:45", "13:45"]


prices = st.decimals("0.01", 130, places=2)


@given(st.sampled_from(SHIPPED), prices, prices, prices, st.integers(1, 2000), st.booleans(), st.booleans())
def test_an_adjustment_is_never_negative_or_worse_than_the_execution(book, price, bid, reference, size, buys, worse):
    parties = {"buyer": "market_maker", "seller": "market_maker", "side": "buy" if buys else "sell"}
    trade = Trade(price=price, bid=bid, ask=bid + CENT, ref_bid=reference, ref_ask=reference, size=size, **parties)
    new = assess(load(book).on(TODAY), trade, catastrophic=worse).adjusted_price
    assert new is None or (0 < new <= price if buys else new >= price)


def test_the_command_reads_sizes_limits_spreads_and_an_officials_price(tmp_path):
    head = "id,claim,side,price,size,bid,ask,buyer,seller,seller_limit,narrowest_spread,opening,official_price\n"
    rows = [
        "a,obvious,buy,9.00,300,7.90,8.00,member,professional,8.90,,,",
        "b,obvious,buy,9.00,300,7.90,8.00,member,customer,8.90,,,",
        "c,obvious,buy,9.00,1,1.00,9.00,member,member,,8.00,yes,",
        "d,obvious,buy,9.00,1,1.00,9.00,member,member,,,,4.00",
    ]
    (file := tmp_path / "trades.csv").write_text(head + "\n".join(rows))
    said = command("rules", "assess", file, "--rulebook", "harmonized").stdout.splitlines()[1:]
    assert said == ["a,8.00,adjust,8.75", "b,8.00,nullify,", "c,,official_sets_price,", "d,4.00,adjust,4.30"]
    file.write_text(head + rows[0].replace(",300,", ",,"))
    assert "row 2: Size" in command("rules", "assess", file, "--rulebook", "harmonized").stderr


def test_what_is_unconfirmed_says_so_until_an_operators_file_confirms_it(rulebook, client, api):
    def marked():
        provisions = api("finance").get("rules/")["provisions"]
        return {each["key"] for each in provisions if each["unconfirmed"]}

    rulebook("harmonized")
    assert {"error.wide_quote", "error.appeal", "panels.appeal"} <= marked()
    assert not {"error.obvious", "error.notice_customer", "error.complex_orders"} & marked()
    assert "Rule 20.6(b)(3), unconfirmed" in client.get("/rules/").text
    assert "[Rule 20.6(b)(3), unconfirmed]" in command("rules", "show", "--rulebook", "harmonized").stdout
    rulebook("harmonized", 'error.wide_quote.unconfirmed = false\nerror.appeal = { minutes = 20, rule = "9" }')
    assert ("error.wide_quote" in marked(), "error.appeal" in marked()) == (False, True)


def test_no_rule_is_both_confirmed_and_unconfirmed():
    """A citation is marked by its number."""
    for _, rules in load("harmonized").versions:
        assert not {each.rule for *_, each in rules.provisions() if not each.unconfirmed} & rules.unconfirmed_rules
