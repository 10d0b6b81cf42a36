from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event

import pytest
from django.db import transaction

from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled, voted
from appeals.errors.incidents import actions as incidents
from appeals.errors.models import Incident, Item, Review
from appeals.panels import actions
from appeals.panels.models import Panel, Panelist, Vote
from appeals.suspects import scanning
from appeals.suspects.models import Alert, Suspect
from membership.billing.models import Charge
from membership.invoicing.models import Marks
from membership.trades import loading
from membership.trades.arrivals import settled_key
from membership.trades.models import Execution
from portal import clock
from portal.casework import deadlines
from portal.casework.actions import acting
from tests.billing import market, send
from tests.doors import Api
from tests.erring import bad, filed_on, only, roster, stands_as
from tests.helpers import events, member
from tests.races import in_thread, race, racer, someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.races
OFFICIALS = ("staff", "market_control")


@pytest.fixture
def stage(committing_stage, rulebook):
    rulebook("bats")
    stage = committing_stage
    market(stage)
    return stage


def test_both_parties_file_rule_and_appeal_at_once(stage):
    roster(stage)
    send(bad("T1"), bad("T2"))
    assert race(*(racer(stage, role, parties.file, trades=["T1", "T2"]) for role in ("firm", "other"))) == ["done"] * 2
    review = Review.objects.get()
    assert [len(each.filed_by) for each in Item.objects.all()] == [2, 2]
    rulings = race(*(racer(stage, role, officials.rule, review) for role in ("staff", "market_control")))
    assert sorted(rulings) == ["done", "not_applicable"]
    appeals = race(*(racer(stage, role, parties.appeal, review, grounds="No.") for role in ("firm", "other")))
    assert (appeals, Panel.objects.get().questions.count()) == (["done"] * 2, 1)


def test_a_double_vote_counts_once_and_the_last_votes_decide_once(stage):
    roster(stage)
    review = stage.do("other", parties.appeal, ruled(stage, filed_on(stage)), grounds="No.")
    seats = {each.panelist.email.partition("@")[0]: each for each in voted(stage, review, "uphold").sitting_seats()[1:]}
    for role, seat in seats.items():
        stage.do(role, actions.declare, seat, no_conflict=True)
    ballots = [
        racer(stage, role, actions.vote, seat, decision="uphold", reasons="Yes.") for role, seat in [*seats.items()] * 2
    ]
    assert sorted(race(*ballots)) == ["done"] * 3 + ["wrong_state"] * 3
    assert (
        Vote.objects.count(),
        len(events("panel.decided")),
        Charge.objects.filter(amount=500, rule="20.6(g)(5)").count(),
    ) == (4, 1, 1)


def test_two_panels_drawn_at_once_share_out_the_roster(stage):
    for role in ("third", "fourth"):
        member(stage, role)
    roster(stage)
    first = ruled(stage, filed_on(stage))
    second = ruled(stage, filed_on(stage, bad("T2", buyer_mpid="THIR", seller_mpid="FOUR"), by="third"))
    race(
        racer(stage, "firm", parties.appeal, first, grounds="No."),
        racer(stage, "third", parties.appeal, second, grounds="No."),
    )
    assert sorted(Panelist.objects.filter(kind="market_maker").values_list("served", flat=True)) == [1, 1]


@pytest.mark.parametrize("received_first", [True, False])
def test_an_agreement_races_its_deadline(stage, monkeypatch, received_first):
    review = ruled(stage, filed_on(stage))
    stage.do("firm", parties.propose, review, outcome="nullify")
    due, accept = only(review).agree_by, racer(stage, "other", parties.accept, review, terms="nullify")

    def at(seconds, function):
        def run():
            with clock.pretend(due + timedelta(seconds=seconds)):
                return function()

        return run

    if not received_first:
        assert race(at(1, accept), at(1, deadlines.sweep))[0] == "no_offer"
        assert stands_as() == ["2.60"]
        return
    with ThreadPoolExecutor(2) as pool:
        with acting(review, None, reading=True):  # so that the acceptance has to wait
            accepting = in_thread(pool, at(0, accept))
            wait_for(someone_waits_for_a_lock)
            in_thread(pool, at(1, deadlines.sweep)).result()
        in_thread(pool, at(1, deadlines.sweep)).result()
        assert accepting.result() == "done"
    at(2, deadlines.sweep)()
    assert stands_as() == ["nullified"]


def test_two_workers_assess_each_trade_once_and_raise_one_alert(stage, monkeypatch):
    monkeypatch.setattr(scanning, "BATCH", 5)
    monkeypatch.setattr(scanning, "BATCHES_AT_ONCE", 2)
    send(*(bad(f"T{number:02}") for number in range(20)))
    race(scanning.scan, scanning.scan)
    told = sorted(trade for each in events("error.suspected") for trade in each.data["trades"])
    assert (told, Alert.objects.get().count) == ([f"T{number:02}" for number in range(20)], 20)


def test_filings_at_once_are_one_incident_and_its_rulings_neither_repeat_nor_contradict(stage):
    member(stage, "third"), member(stage, "fourth")
    send(bad("T1"), bad("T2", buyer_mpid="THIR", seller_mpid="FOUR"))
    filings = [racer(stage, role, parties.file, trades=[own]) for role, own in (("firm", "T1"), ("third", "T2"))]
    assert race(*filings) == ["done"] * 2
    incident, reviews = Incident.objects.get(), list(Review.objects.all())
    stage.do("staff", officials.set_price, reviews[0], theoretical_price="2.90", reason="The stock had moved.")
    rulings = [racer(stage, role, officials.rule, each) for role, each in zip(OFFICIALS, reviews, strict=True)]
    assert sorted(race(*rulings)) == ["done", "invalid"]
    rulings = [racer(stage, role, incidents.rule, incident, reasons="Another market.") for role in OFFICIALS]
    assert sorted(race(*rulings)) == ["done", "not_applicable"]
    assert [each.rulings.count() for each in reviews] == [1, 1]


def test_a_file_holds_up_neither_the_live_feed_nor_its_alerts_and_no_cursor_passes_over_it(stage, monkeypatch):
    monkeypatch.setattr(loading, "PATIENCE", 0.2)
    feed, loaded, release = Api(stage.cast["market_control"]), Event(), Event()

    def back_fill():
        with transaction.atomic():
            send(bad("FILE"))
            loaded.set()
            assert release.wait(30)

    with ThreadPoolExecutor() as pool:
        file = in_thread(pool, back_fill)
        assert loaded.wait(30)
        try:
            assert feed.post("executions/", {"executions": [bad("LIVE")]}, status=200)["created"] == 1
            assert feed.post("executions/", {"executions": [bad("FILE")]}, status=409)["code"] == "load_running"
            scanning.scan()
            assert list(Suspect.objects.values_list("source_id", flat=True)) == ["LIVE"]
            assert (
                Marks.now().executions == settled_key(Execution) == Execution.objects.earliest("pk").pk - 3
            )  # before FILE
        finally:
            release.set()
        file.result()
    scanning.scan()
    assert sorted(Suspect.objects.values_list("source_id", flat=True)) == ["FILE", "LIVE"]
    assert Marks.now().executions == settled_key(Execution) == Execution.objects.latest("pk").pk
