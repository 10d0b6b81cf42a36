"""Home, a firm's page, and their figures and charts."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.billing.models import Invoice
from membership.collection.actions import payers
from membership.invoicing.progress import month_so_far
from membership.trades.actions import correct_trade
from portal import wording
from portal.circulars import actions as circulars
from portal.web.charts import Bar, Chart
from tests.billing import bill, market, send, set_fee, sold
from tests.helpers import clearer, filed, member
from tests.pages import figures, menu, needs, part, words


def ask_to_acknowledge(stage, title, **more):
    return stage.do("regulation", circulars.publish, title=title, body="Read it.", to_acknowledge=True, **more)


def test_overdue_money_comes_before_what_is_only_due(stage, web, travel):
    member(stage, "firm")
    travel("2026-03-25T10:00:00-04:00")
    bill(stage, "monthly", date(2026, 4, 1))
    ask_to_acknowledge(stage, "Recovery test", acknowledge_by="2026-04-06T12:00")
    owed = wording.money(Invoice.objects.get().balance)
    travel("2026-04-01T23:00:00-04:00")
    assert figures(web("firm").get("/"))["Owed"] == [owed, "Payable on Apr 1"]
    travel("2026-04-04T10:00:00-04:00")
    home = web("firm").get("/")
    assert figures(home)["Owed"] == [owed, "3 days overdue"]
    assert needs(home)[:2] == [f"Pay {owed}", "Acknowledge a circular"]
    assert "Overdue How to pay Acknowledge a circular Recovery test Apr 6 Read" in words(home.text)
    stage.person("trader", "Tess", stage.firm("firm"), "trading")
    theirs = web("trader").get("/")
    assert needs(theirs) == [] and "for colleagues in other roles" in theirs.text


@pytest.mark.parametrize("address", ["/", "/firms/{}/"])
def test_many_like_things_are_one_line_and_cost_no_more_queries(stage, web, address):
    address, browser, counts = address.format(member(stage, "firm").public_id), web("firm"), []
    for many in (1, 11):
        for number in range(many):
            ask_to_acknowledge(stage, f"Circular {number}")
        browser.get(address)
        with CaptureQueriesContext(connection) as queries:
            browser.get(address)
        counts.append(len(queries))
    assert counts[0] == counts[1] <= 11
    home = browser.get("/")
    assert needs(home).count("Acknowledge a circular") == 2 and "10 more like “Acknowledge a circular”" in needs(home)
    assert "Library 12" in menu(home)


def test_the_firm_sees_what_it_waits_for_and_not_what_staff_are_to_do(stage, web):
    application = filed(stage, "firm")
    waiting = words(part(web("firm").get("/"), "Waiting on the exchange", "</section>"))
    assert waiting == f"{application} Sent just now In review"


def test_volume_and_fees_by_day_add_up_to_the_month_so_far(stage, web, travel):
    firm, _ = market(stage)
    terms = {"capacity": "market_maker", "liquidity": "maker", "class_group": "non_penny"}
    set_fee(stage, "contract", "0.40", tiers=[{"start": 1000, "amount": "0.30"}], **terms)
    travel("2026-03-05T17:00:00-05:00")
    send(*(sold(f"T{day}", f"2026-03-0{day}T11:00:00-05:00", size) for day, size in ((2, 100), (4, 250), (5, 70))))
    stage.do("market_control", correct_trade, source_id="T5", outcome="nullified", reason="An error")
    assert list(month_so_far(firm).contracts_by_day.values()) == [100, 0, 250, 0]
    assert list(month_so_far(firm).fees_by_day.values()) == [40, 0, 100, 0]
    assert month_so_far(firm).total == 140
    browser = web("firm")
    assert list(figures(browser.get("/"))) == ["Trading status", "Owed"]
    whole = browser.get("/?whole=1")
    assert figures(whole)["March so far"] == ["350 contracts", "650 to the next tier, worth $35.00 so far"]
    assert figures(browser.get("/")) == figures(whole)
    assert len(figures(whole)) == 4 and ">Mar 4: 250</text>" in whole.text
    assert ">Mar 4: $100.00</text>" in browser.get("/overview/billing/").text


@pytest.mark.parametrize(
    ("values", "unit", "axis"),
    [
        ([15_800, 8000], "", ["0", "5k", "10k", "15k", "20k"]),
        ([-1335, 200], "$", ["-$1.5k", "-$1k", "-$500", "$0", "$500"]),
        ([0], "", ["0", "1"]),
        ([100, 91], "%", ["0%", "25%", "50%", "75%", "100%"]),
    ],
)
def test_a_charts_axis_is_round_and_holds_every_bar(values, unit, axis):
    chart = Chart("", [Bar("", Decimal(each)) for each in values], unit=unit)
    assert [label for _, label in chart.ticks] == axis
    assert all(
        chart.ticks[-1][0] <= each["y"] <= each["y"] + each["height"] <= chart.ticks[0][0] for each in chart.shapes
    )


def test_a_series_is_named_as_traders_say_it():
    assert wording.series("ZZAC270115C00050000") == "ZZAC 15 Jan 27 50 Call"
    assert wording.series("AB1   260306P00002500") == "AB1 6 Mar 26 2.5 Put"
    assert wording.series("ZZAC271315C00050000") == "ZZAC271315C00050000"


def test_a_firm_is_not_told_to_pay_what_is_drawn_on_its_clearing_member(stage, web, travel):
    member(stage, "firm")
    payer = stage.do("firm", payers.name, clearing_member=str(clearer(stage).public_id))
    stage.do("clearing_member", payers.agree, payer)
    travel("2026-03-25T10:00:00-04:00")
    bill(stage, "monthly", date(2026, 4, 1))
    assert not [each for each in needs(web("firm").get("/")) if "$" in each]
    travel("2026-04-04T10:00:00-04:00")
    assert needs(web("firm").get("/"))[0] == "Clearing_Member Trading LLC has yet to pay $500.00"
