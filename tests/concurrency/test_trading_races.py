import pytest

from membership.guarantees import actions as letters
from membership.guarantees.demo import accept, signed
from membership.reports import actions as reports
from membership.sponsorships import actions as sponsorships
from membership.sponsorships.demo import filed
from membership.standing.actions import measures, resignations
from membership.trades import actions as classes
from membership.trades import flagging
from membership.trades.models import TradeFlag
from portal import clock
from tests.doors import Api
from tests.helpers import clearer, listed, member, open_tasks, trade, trading_firm
from tests.races import race, racer

pytestmark = pytest.mark.races


def test_two_letters_accepted_at_once_where_one_is_allowed(stage, rulebook):
    rulebook("arca")
    clearer(stage), clearer(stage, "second"), member(stage, "firm")
    both = [signed(stage, "firm", guarantor, kind="floor_authorization") for guarantor in ("clearing_member", "second")]
    assert sorted(race(*(racer(stage, "membership", letters.accept, each) for each in both))) == [
        "done",
        "one_at_a_time",
    ]


def test_two_firms_cannot_both_be_a_guarantors_third(stage, rulebook):
    rulebook("arca")
    clearer(stage)
    waiting = [(member(stage, role), signed(stage, role, kind="order_service"))[1] for role in "abcd"]
    accept(stage, waiting[0]), accept(stage, waiting[1])
    assert sorted(race(*(racer(stage, "membership", letters.accept, each) for each in waiting[2:]))) == [
        "done",
        "guarantor_limit",
    ]


def test_a_letter_is_accepted_or_declined_but_not_both(stage):
    clearer(stage), member(stage, "firm")
    letter = signed(stage, "firm")
    rivals = (
        racer(stage, "membership", letters.accept, letter),
        racer(stage, "clearing_member", letters.decline, letter, reason="x"),
    )
    assert sorted(race(*rivals)) == ["done", "wrong_state"]


def test_a_letter_accepted_as_its_guarantor_is_suspended_is_refused_or_put_before_staff(stage):
    guarantor, _ = clearer(stage), member(stage, "firm")
    letter = signed(stage, "firm")
    suspend = racer(stage, "regulation", measures.suspend, guarantor, summary=True, grounds="x")
    accepted, _ = race(racer(stage, "membership", letters.accept, letter), suspend)
    assert (accepted, list(open_tasks(letter))) in [
        ("done", ["guarantor is suspended"]),
        ("not_in_good_standing", ["accept"]),
    ]


@pytest.mark.parametrize("what", ["revoke", "suspend", "terminate", "resign", "sponsorship", "report"])
def test_the_same_decision_twice_at_once_counts_once(stage, what):
    firm = trading_firm(stage)

    def twice(roles, action, case, **data):
        return race(*(racer(stage, role, action, case, **data) for role in roles))

    if what == "revoke":
        results = twice(["clearing_member", "firm"], letters.revoke, firm.letters.get(), reason="x")
    elif what == "suspend":
        results = twice(["regulation", "executive"], measures.suspend, firm, summary=True, grounds="x")
    elif what == "terminate":
        proposed = stage.do("regulation", measures.propose_termination, firm, grounds="x")
        results = twice(["executive", "staff"], measures.approve, proposed)
    elif what == "resign":
        results = twice(["firm", "firm"], resignations.resign, firm, reason="x", last_day=clock.today())
    elif what == "sponsorship":
        results = twice(["membership", "regulation"], sponsorships.accept, filed(stage, "firm", "Fund"))
    else:
        signed_notice = {
            "kind": "dissolution",
            "occurred_on": clock.today(),
            "statement": "x",
            "name": "P",
            "position": "C",
        }
        results = twice(
            ["membership", "regulation"], reports.accept, stage.do("firm", reports.give_notice, **signed_notice)
        )
    assert results.count("done") == 1


def test_a_snapshot_taken_amid_changes_plus_the_feed_is_the_final_snapshot(stage):
    firms, reader = [member(stage, role) for role in "ab"], Api(stage.cast["staff"])

    def churn(firm):
        for _ in range(4):
            racer(stage, "regulation", measures.suspend, firm, summary=True, grounds="x")()
            racer(stage, "regulation", measures.reinstate, firm.measures.latest("pk"), reason="x")()

    *_, snapshots = race(
        *(lambda firm=firm: churn(firm) for firm in firms), lambda: [reader.get("entitlements/") for _ in range(25)]
    )
    feed = reader.all("events/", kind="entitlement.changed")
    for snapshot in [*snapshots, reader.get("entitlements/")]:
        told = {each["case"]: each["data"]["entitlement"] for each in feed if each["position"] <= snapshot["cursor"]}
        assert told == {each["firm"]: each for each in snapshot["results"]}
    assert snapshot["cursor"] == feed[-1]["position"]


def test_two_people_adding_one_class_under_two_spellings_make_one(stage):
    both = {"finance": "BRK.B", "market_control": "BRK/B"}
    adding = [racer(stage, role, classes.add_class, symbol=symbol, kind="equity") for role, symbol in both.items()]
    assert sorted(race(*adding)) == ["already_listed", "done"]


def test_one_batch_sent_twice_at_once_is_stored_once_and_flagged_once(stage):
    member(stage, "firm", permits={"cmm": 1})
    member(stage, "other", permits={"eam": 1})
    listed(stage)
    body = {"executions": [trade(f"T{number}", clock.now().isoformat()) for number in range(200)]}
    senders = [Api(stage.cast["market_control"]) for _ in range(2)]
    assert sorted(race(*(lambda each=each: each.post("executions/", body)["created"] for each in senders))) == [0, 200]
    race(flagging.flag_new, flagging.flag_new)
    assert [(flag.mpid, flag.count) for flag in TradeFlag.objects.all()] == [("FIRM", 200)]
