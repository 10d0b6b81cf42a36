"""Under `topaz` unless a test says otherwise. The market is $2.40 to $2.50, where $0.40 is an obvious error."""

import os
import random
from decimal import Decimal
from itertools import product

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from appeals.errors import facts
from appeals.errors.actions import parties
from appeals.errors.models import Item
from appeals.suspects import scanning
from appeals.suspects.judging import claim_of, judge
from appeals.suspects.models import Alert, Batch, Suspect
from appeals.suspects.prefilter import may_be_suspect
from appeals.suspects.scanning import scan
from membership.trades import actions as trading
from membership.trades.models import Execution
from portal import clock
from portal.casework import sequencer
from portal.casework.models import Closure, Mail, Notice
from portal.rulebook.loader import SHIPPED
from tests.billing import market, send
from tests.erring import bad
from tests.helpers import events, open_tasks
from tests.pages import banners, needs, poll

ODD_BANDS = """
error.theoretical = { price = "quote", band_by_bid = true, rule = "1" }
error.obvious = { bands = [{ up_to = 2, amount = 0.80 }, { below = 5, amount = 0.05 }, { amount = 3 }], rule = "2" }
"""


@pytest.fixture
def stage(stage, travel):
    market(stage)
    travel("2026-03-02T10:30:00-05:00", tick=False)
    return stage


def arrive(*trades):
    send(*trades)
    scan()


def found():
    return {each.source_id: (each.side, str(each.at_stake)) for each in Suspect.objects.all()}


def alerts(browser):
    return [each for each in banners(browser.get("/notices/")) if "erroneous" in each]


def any_trade(dice, number):
    """Near a quote that may be missing, zero, crossed or wide, and often exactly a threshold away."""
    fair, spread = (
        Decimal(dice.choice([0, 5, 195, 200, 300, 500, 1000, 2000, 5000, 10000, 12000])) / 100,
        Decimal("0.05"),
    )

    def quote(name):
        bid = max(fair + dice.choice([-1, 0, 0, 1]) * spread, 0)
        ask = max(bid + dice.choice([-4, 0, 1, 1, 2, 2, 8, 30, 150]) * spread, 0)
        return {key: str(each) for key, each in ((f"{name}bid", bid), (f"{name}ask", ask)) if dice.random() < 0.9}

    quotes = (
        quote("") | (quote("away_") if dice.random() < 0.4 else {}) | (quote("ref_") if dice.random() < 0.2 else {})
    )
    start = Decimal(dice.choice([*quotes.values(), fair]))
    distance = (
        Decimal(dice.choice([0, 0, 5, 25, 40, 50, 80, 100, 150, 200, 500]) + dice.choice([-5, -1, 0, 0, 3])) / 100
    )
    price = max(start + dice.choice([-1, 1]) * distance, Decimal("0.01"))
    others = {
        "no_bid_seconds": dice.choice(["", "", "0", "60"]),
        "nearer_strike_no_bid": dice.choice(["", "", "yes", "no"]),
        "narrowest_spread": dice.choice(["", "0.05", "9"]),
        "at_open": dice.choice(["", "", "yes"]),
        "size": dice.choice([1, 100, 2000]),
    }
    buyer, seller = dice.choices(["customer", "market_maker", "firm"], k=2)
    return bad(f"T{number}", str(price), buyer=buyer, seller=seller, **{"bid": "", "ask": ""} | quotes | others)


def test_the_prefilter_passes_whatever_the_rule_would_change_and_no_ordinary_trade(stage, rulebook):
    dice = random.Random(os.environ.get("SEED", "1"))
    ordinary = [bad(f"O{price}", price, bid="20.00", ask="20.60") for price in ("20.00", "20.30", "20.60")]
    send(*(any_trade(dice, number) for number in range(int(os.environ.get("EXAMPLES", "300")))), *ordinary)
    trades, now = facts.trades(Execution.objects.values("source_id")), clock.now()

    def is_changed(sides, side, claim):
        facts.describe(item := Item(), sides, sides[side])
        return facts.assessed(item, claim_of(claim, now))[1].outcome in ("adjust", "nullify")

    for book in [*((each,) for each in SHIPPED), ("topaz", ODD_BANDS)]:
        rulebook(*book)
        calendar, claims = (
            Closure.calendar(clock.rules_in_force()),
            [*product(("buy", "sell"), ("obvious", "catastrophic"))],
        )
        changed = {key for key, sides in trades.items() if any(is_changed(sides, *each) for each in claims)}
        suspect = {key for key, sides in trades.items() if judge(sides, calendar, now)}
        passed = set(Execution.objects.filter(may_be_suspect()).values_list("source_id", flat=True))
        assert len(changed) > 30 and changed <= suspect <= passed, book
        assert not [each for each in passed if each.startswith("O")], book


def test_who_was_harmed_and_by_how_much(stage):
    arrive(
        bad("fair", "2.89"),
        bad("high", "2.90"),  # between market makers: adjusted to 2.65
        bad("low", "2.00"),  # to 2.25
        bad("customer", "3.00", buyer="customer"),  # nullified, so measured from the offer
        bad("no-bid", "0.04", bid="0", ask="0.10", no_bid_seconds="60", nearer_strike_no_bid="yes"),
        bad("no-quote", "9.00", bid="", ask=""),
        bad("no-offer", "9.00", ask=""),
        bad("in-crossed", "2.90", bid="3.00", ask="2.00"),
        bad("beyond-crossed", "4.00", bid="3.00", ask="2.00"),  # at the least 4.00 less 3.30
        bad("beyond-away", "4.00", bid="", ask="", away_bid="2.40", away_ask="2.50"),
    )
    assert {key: side for key, (side, _) in found().items()} == {
        **dict.fromkeys(("high", "customer", "no-bid", "beyond-crossed", "beyond-away"), "buy"),
        "low": "sell",
    }
    dollars = [found()[each][1] for each in ("high", "low", "customer", "beyond-crossed", "beyond-away")]
    assert dollars == ["250.00", "250.00", "500.00", "700.00", "1350.00"]


def test_a_wide_quote_alone_makes_no_trade_suspect(stage, rulebook):
    rulebook("harmonized")
    arrive(*(bad(f"T{price}", price, bid="1.00", ask="5.00") for price in ("1.00", "5.00", "5.39", "5.40")))
    assert list(found()) == ["T5.40"]


def test_only_the_harmed_firm_hears_once_for_a_burst_and_its_feed_has_every_id(stage, travel, web, api):
    firm, other = web("firm"), web("other")
    page, mails = firm.get("/notices/"), Mail.objects.count()
    arrive(bad("T1"), bad("T2", ago=60), bad("fair", "2.50"))
    travel("2026-03-02T10:30:30-05:00", tick=False)
    arrive(bad("T3", buyer="customer"))
    scan()
    assert banners(poll(firm, page))[-1] == (
        "3 trades look erroneous. $1,200.00 is at stake. To file on the first: 3:30 left Rule 720(b)(1)"
    )
    assert "File on 3 suspect trades" in needs(firm.get("/"))
    (notice,) = Notice.objects.filter(case_route="error-alerts")
    assert (notice.user, notice.subject) == (stage.cast["firm"], "2 trades look erroneous, with $700.00 at stake")
    assert "File by: Mar 2, 2026, 10:34:00 EST" in notice.body
    written = list(Mail.objects.order_by("pk")[mails:])
    assert len(written) == len({each.to for each in written}) > 0
    assert not [each for each in written if "other" in f"{each.to} {each.body}".lower().replace("other side", "")]

    sequencer.seal_pending()
    told = {role: [e for e in api(role).all("events/") if e["kind"] == "error.suspected"] for role in ("firm", "other")}
    assert [(each["data"]["trades"], each["data"]["at_stake"]) for each in told["firm"]] == [
        (["T2", "T1"], "700.00"),
        (["T3"], "500.00"),
    ]
    assert api("firm").get(f"error-alerts/{told['firm'][0]['case']}/")["trades"] == ["T2", "T1", "T3"]
    assert (told["other"], alerts(other), api("other").all("error-alerts/")) == ([], [], [])

    travel("2026-03-02T10:32:31-05:00", tick=False)
    arrive(bad("T4"))
    assert Notice.objects.filter(case_route="error-alerts").count() == 2


def test_the_banner_goes_as_trades_are_filed_on_corrected_or_out_of_time(stage, travel, web):
    firm = web("firm")
    arrive(*(bad(each) for each in ("filed", "theirs", "corrected", "left")))

    def counted():
        return "".join(alerts(firm))[:1]

    stage.do("firm", parties.file, trades=["filed"])
    theirs = stage.do("other", parties.file, trades=["theirs"])
    stage.do(
        "market_control", trading.correct_trade, source_id="corrected", outcome="nullified", reason="By telephone."
    )
    assert counted() == "1"
    stage.do("other", parties.withdraw, theirs)
    travel("2026-03-02T10:35:00.999-05:00", tick=False)
    scan()
    assert (counted(), Alert.objects.get().state) == ("2", "open")
    travel("2026-03-02T10:35:01-05:00", tick=False)
    assert counted() == ""
    scan()
    assert (Alert.objects.get().state, open_tasks(Alert.objects.get())) == ("closed", {})


def test_a_back_fill_is_marked_in_silence_unless_a_claim_is_still_open(stage, web):
    arrive(bad("old", ago=7200), bad("last-week", "5.00", ago=7 * 86400))
    assert (len(found()), events("error.suspected")) == (2, [])
    arrive(bad("catastrophic", "5.00", ago=7200))
    assert "A catastrophic claim is due by: Mar 3, 2026, 08:30:00 EST" in Notice.objects.latest("pk").body
    assert alerts(firm := web("firm")) == []
    assert "You may claim a catastrophic error on 1 suspect trade" in needs(firm.get("/"))


def test_an_exchange_can_turn_the_alerts_off(stage, rulebook, web):
    rulebook("topaz", "error.no_alerts = { default = true }")
    arrive(bad())
    assert (list(found()), alerts(web("firm")), Alert.objects.count()) == (["T1"], [], 0)


def test_an_amended_trade_is_assessed_again(stage):
    arrive(bad())
    stage.do("market_control", trading.correct_trade, source_id="T1", outcome="amended", size=20, reason="As cleared.")
    assert found() == {"T1": ("buy", "700.00")}


def test_the_newest_come_first_and_a_killed_pass_loses_and_repeats_nothing(stage, monkeypatch):
    monkeypatch.setattr(scanning, "BATCH", 3)  # so that one trade's sides fall in two
    monkeypatch.setattr(scanning, "ENOUGH_AT_ONCE", 1)
    send(*(bad(f"T{number}") for number in range(6)))
    scan(0)
    assert (list(found()), Alert.objects.count()) == (["T5"], 0)
    for step in ("django.db.models.QuerySet.delete", "portal.casework.notices.tell_firms"):
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr(step, lambda *_: exit())
            scan()
    scan()
    assert [each.data["trades"] for each in events("error.suspected")] == [[f"T{number}" for number in range(6)]]
    assert not Batch.objects.exists()


def test_a_pass_takes_the_same_queries_however_many_trades(stage, travel):
    counts = []
    for minute, size in ((31, 1), (34, 2), (37, 40)):
        travel(f"2026-03-02T10:{minute}:00-05:00", tick=False)
        Alert.objects.update(state="closed")
        send(*(bad(f"T{size}-{number}") for number in range(size)))
        with CaptureQueriesContext(connection) as queries:
            scan()
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_executions_are_marked_and_narrowed_for_the_harmed_side_only(stage, api, web):
    arrive(bad("T1"), bad("late", ago=600), bad("fair", "2.50", ago=1))

    def ids(role, **query):
        return [each["source_id"] for each in api(role).all("executions/", **query)]

    own = {each["source_id"]: each for each in api("firm").all("executions/", suspect="true")}
    assert {key: (each["at_stake"], each["file_by"]) for key, each in own.items()} == {
        "T1": ("350.00", "2026-03-02T10:35:00-05:00"),
        "late": ("350.00", None),
    }
    assert (ids("firm", to_file="true"), ids("firm", suspect="false")) == (["T1"], ["fair"])
    assert (ids("other", suspect="true"), len(ids("market_control", suspect="true"))) == ([], 2)
    assert sorted(ids("firm", from_time="10:20", to_time="10:29:59")) == ["fair", "late"]
    assert api("firm").get("executions/", 400, from_time="25:00")["errors"]["from_time"]

    page = web("firm").get("/executions/", {"suspect": "true", "from_time": "10:25"}).text
    assert ('flagged">$350.00' in page, "2.40 to 2.50" in page, page.count("/new/?trades=")) == (True, True, 1)
    assert "at stake" not in web("other").get("/executions/").text
    assert "?trades=" not in web("market_control").get("/executions/").text
    assert "ends before it starts" in web("firm").get("/executions/?from_time=10:00&to_time=09:00").text
    header, line = web("firm").get("/executions/?suspect=to_file&export=csv").getvalue().decode().splitlines()
    assert header.endswith("Routed,Suspect,At stake,File by") and ",350.00,2026-03-02" in line
