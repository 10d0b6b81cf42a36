"""5,000 trades in ten minutes, of which 300 are bad, under today's rule."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from appeals.errors.demo import voted
from appeals.errors.models import Item, Review
from appeals.suspects import scanning
from membership.trades.demo import imported
from membership.trades.models import Correction
from portal import clock
from tests.billing import market, send
from tests.doors import signed_in
from tests.erring import roster
from tests.helpers import trade

pytestmark = pytest.mark.browser
DESKS = ("alder", "birch", "cedar", "elder", "hazel", "larch", "maple", "olive", "rowan", "spruce")
OFFERS = {f"AAA991218C000{strike}000": Decimal(ask) for strike, ask in ((45, "6.00"), (55, "2.50"), (60, "1.20"))}
BAD = range(2400, 2700)


@pytest.fixture(autouse=True)
def harmonized(rulebook):
    rulebook("harmonized")


def the_morning(stage):
    """ "other" sells to each desk in turn. For 36 seconds it does so at $1.00 above the offer."""
    market(stage, "other", *DESKS)
    imported(stage, "series", "\n".join(["Symbol", *OFFERS]))
    roster(stage)
    start, trades = clock.now() - timedelta(minutes=10), []
    for number in range(5000):
        symbol, ask = list(OFFERS.items())[number % 3]
        price = ask + 1 if number in BAD else ask - Decimal("0.05") * (number % 2)
        terms = {"symbol": symbol, "price": str(price), "bid": str(ask - Decimal("0.10")), "ask": str(ask)}
        sides = {"buyer_mpid": DESKS[number % 10][:4], "buyer_capacity": "customer", "seller_capacity": "market_maker"}
        trades.append(trade(f"T{number:04}", (start + timedelta(seconds=0.12 * number)).isoformat(), **terms, **sides))
    send(*trades)
    scanning.scan()


def test_each_desk_files_in_two_clicks_market_control_rules_in_three_and_an_appeal_ends_plainly(own_stage, at_desk):
    the_morning(own_stage)
    desk = at_desk(None)
    front = desk.page.url.partition("/accounts")[0]
    for number, role in enumerate(DESKS):
        session = signed_in(own_stage.cast[role]).cookies["sessionid"].value
        desk.page.context.add_cookies([{"name": "sessionid", "value": session, "url": front}])
        desk.page.goto("/invoices/" if number % 2 else "/rules/")
        desk.click(desk.page.locator("#banners"), "Review and file")
        desk.press("File on 30 trades")
        # Ten trades of ten contracts in each series, at 7.00 against 6.30, 3.50 against 2.65 and 2.20 against 1.35.
        desk.sees(re.compile(r"In your favor\s+\$24,000.00"))
        expect(desk.page.locator("#banners")).not_to_contain_text("erroneous")
    desk.inspect("morning-review")
    assert sorted(Item.objects.values_list("source_id", flat=True)) == [f"T{number}" for number in BAD]

    marco = at_desk("market_control", "/admin/")
    marco.click(marco.page.locator("#banners"), "Open the incident")
    marco.sees(re.compile(r"\$240,000.00.*Seller in all\s*Other Trading LLC.*10 firms.*300 of 300", re.S))
    marco.inspect("morning-incident")
    marco.follow("Rule on 300 trades")
    marco.inspect("morning-rule")
    marco.press("Make the ruling")
    marco.sees("Ruled on 300 trades")
    prices = Correction.objects.values_list("price", flat=True)
    assert sorted(prices) == [Decimal(each) for each in ("1.35", "2.65", "6.30") for _ in range(100)]
    marco.page.set_viewport_size({"width": 375, "height": 800})
    marco.inspect("morning-incident-phone")

    review = Review.objects.earliest("pk")
    seller = at_desk("other", f"/error-reviews/{review.public_id}/")
    seller.do("Appeal", {"Why the ruling is wrong": "The offers were stale."})
    voted(own_stage, review, *["uphold"] * 4)
    outcome = seller.main.locator("#outcome")
    expect(outcome).to_contain_text(re.compile(r"upheld.*\$500.00.*\$24,000.00 against you", re.S))
    expect(outcome.locator(".key-figures")).to_be_in_viewport()
    assert not re.search("time to appeal is running|is not open yet", seller.main.inner_text())
    seller.inspect("morning-upheld")
