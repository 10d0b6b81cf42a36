"""A trade under more than one claim, and claims that arrive in parts."""

import pytest

from appeals.errors import filing
from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled, voted
from appeals.panels.models import Panel
from portal import clock
from portal.casework import deadlines
from portal.casework.refusals import Invalid
from tests.appeals.test_filing import TYPED
from tests.billing import market, send
from tests.erring import bad, filed_on, only, roster, stands_as
from tests.helpers import fresh, refused


def agree(stage, review, price):
    for role in ("firm", "other"):
        stage.do(role, parties.propose, review, outcome="adjust", price=price)


def test_a_party_cannot_withdraw_what_the_exchange_raised(stage):
    market(stage)
    send(bad())
    review = stage.do("market_control", parties.file, trades=["T1"], ground="outage")
    stage.do("firm", parties.withdraw, stage.do("firm", parties.file, trades=["T1"], ground="outage"))
    assert fresh(review).state == "open"
    assert stage.do("market_control", parties.withdraw, review).state == "withdrawn"


def test_another_ground_has_its_own_review_and_cures_no_lateness(stage, rulebook):
    rulebook("bats")
    market(stage)
    talks = filed_on(stage, bad(ago=1500), by="other", ground="mutual")
    claim = stage.do("firm", parties.file, trades=["T1"])
    assert (claim != talks, only(claim).outcome, only(claim).late) == (True, "adjust", True)
    agree(stage, talks, "2.90")
    assert (stands_as(), fresh(claim).state) == (["2.90"], "withdrawn")
    with refused("decided"):
        stage.do("firm", parties.file, trades=["T1"], ground="no_bid")


def test_the_parties_can_agree_to_restore_the_price(stage, rulebook):
    rulebook("arca")
    market(stage)
    ruled(stage, filed_on(stage))
    agree(stage, stage.do("firm", parties.file, trades=["T1"], ground="mutual"), "3.00")
    assert stands_as() == ["2.40", "3.00"]


def test_an_overturned_catastrophic_adjustment_leaves_the_obvious_one(stage, rulebook, travel):
    rulebook("bats")
    market(stage)
    roster(stage)
    obvious = filed_on(stage, bad(price="9"))
    review = ruled(stage, stage.do("firm", parties.file, trades=["T1"], claim="catastrophic"))
    stage.do("other", parties.appeal, review, grounds="No.")
    ruled(stage, obvious)
    travel("2026-03-02T10:20:00-05:00")
    deadlines.sweep()
    assert stands_as() == ["4.45"]
    voted(stage, review, *["overturn"] * 4)
    assert stands_as() == ["4.45", "2.60"]


def test_a_tribunals_record_stays_readable_after_the_parties_agree(stage, api, web):
    market(stage)
    roster(stage)
    review = filed_on(stage, bad(price="9"), claim="catastrophic")
    voted(stage, review, *["find_error"] * 4)
    agree(stage, review, "4")
    (seat,) = api("maker1").all("seats/")
    assert (stands_as(), api("maker1").get(seat["url"])["questions"][0]["result"]) == (["4.50", "4.00"], "4.50")
    assert "4 to adjust to $4.50" in web("maker1").get(f"/seats/{seat['id']}/").text


def test_the_rest_can_be_appealed_later_and_the_regulator_has_a_task(stage, rulebook, api):
    rulebook("bats")
    market(stage)
    roster(stage)
    review = ruled(stage, filed_on(stage, bad("T1"), bad("T2", "4")))
    for source_id in ("T1", "T2"):
        stage.do("firm", parties.appeal, review, grounds="Too high.", trades=[source_id])
    with refused("no_appeal"):
        stage.do("firm", parties.appeal, review, grounds="Again.")

    def called():
        return [each for each in api("regulation").all("tasks/") if "is to vote" in each["title"]]

    assert (Panel.of(review).get().questions.count(), len(called())) == (2, 1)
    api("regulation").act(api("staff").all("seats/")[0], "replace", 403, reason="I disagree with them.")
    voted(stage, review, "uphold")
    assert called() == []


def test_a_typed_trade_waits_for_its_own_fill_and_its_id_must_fit(stage, travel):
    market(stage)
    filed_on(stage)
    typed = {**TYPED, "executed_at": clock.now()}
    twin, ahead = (stage.do("firm", parties.file, typed=[typed | own]) for own in ({}, {"source_id": "LATER"}))
    with pytest.raises(Invalid, match="Correct the id"):
        stage.do("firm", parties.file, typed=[{**typed, "source_id": "T1", "symbol": "PEN991218C00050000"}])
    send(bad("T2"))
    travel("2026-03-02T13:00:00-05:00")
    send(bad("LATER"))
    filing.match_all()
    assert (only(twin).source_id, fresh(twin).state, fresh(ahead).state) == ("T2", "open", "unmatched")


def test_c2s_no_bid_ground_is_the_buyers_at_any_price(stage, rulebook):
    rulebook("c2")
    market(stage)
    facts = {"bid": "0", "ask": "0.05", "no_bid_seconds": 1, "nearer_strike_no_bid": "yes"}
    assert only(filed_on(stage, bad("T1", "0.02", **facts))).outcome == "nullify"
    review = filed_on(stage, bad("T2", "0.05", **facts), by="other")
    assert only(review).outcome == "stands"
    stage.do("firm", parties.file, trades=["T2"])
    assert only(review).outcome == "nullify"


def test_an_official_finds_a_no_bid_series_under_the_usual_claim(stage):
    market(stage)
    review = filed_on(stage, bad(price="0.05", bid="0", ask="0.05"))
    assert (only(review).outcome, only(review).working[0][0]) == ("stands", "No bid")
    stage.do("market_control", officials.record_findings, review, verified=True, reason="From the book.")
    assert (only(ruled(stage, review)).rule, stands_as()) == ("720.05", ["nullified"])


def test_a_search_on_the_filing_page_keeps_the_ticks_and_files_nothing(stage, web):
    market(stage)
    send(bad("T1"), bad("T2"), bad("T3"))
    page = web("firm").post("/error-reviews/new/", {"trades": ["T1", ""], "q": "T2", "_add": "search"}).text
    assert ('value="T1" checked' in page, 'value="T2"' in page, 'value="T3"' in page) == (True, True, False)
