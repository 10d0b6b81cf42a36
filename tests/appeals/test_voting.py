"""Votes on many trades, and what each party then reads. Under `bats` the market of $2.40 to $2.50 adjusts to $2.60."""

import re

import pytest

from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled, voted
from appeals.panels import actions, vote_form
from appeals.panels.models import Panel, Vote
from membership.billing.models import Charge
from membership.trades.correcting import latest
from portal.casework import deadlines
from portal.casework.models import Document, Event, Mail
from portal.casework.refusals import Invalid
from tests.billing import SERIES, market, send
from tests.erring import bad, filed_on, roster, stands_as
from tests.helpers import content_of, open_tasks, pdf_text
from tests.scenes import scene

# Its midpoint is $9.00, and an erroneous buy is adjusted to $9.30.
DEAR = {"symbol": SERIES["PEN"], "bid": "8.90", "ask": "9.10"}


@pytest.fixture
def bats(rulebook):
    rulebook("bats")


@scene
def ruled_in_two_series(stage):
    """Each trade is of 10 contracts. "third" sold T4, and "other" the rest."""
    market(stage, "firm", "other", "third")
    roster(stage)
    trades = bad("T1"), bad("T2", "3.20"), bad("T3", "10.10", **DEAR), bad("T4", "10.50", seller_mpid="THIR", **DEAR)
    return ruled(stage, filed_on(stage, *trades))


def declared(stage, review):
    seats = {each.panelist.email.partition("@")[0]: each for each in Panel.of(review).last().sitting_seats()}
    for role, seat in seats.items():
        stage.do(role, actions.declare, seat, no_conflict=True)
    return seats


@scene
def before_a_panel(stage):
    review = ruled_in_two_series(stage)
    stage.do("firm", parties.appeal, review, grounds="They should be <b>busted</b>.")
    return review


def told(stage, role):
    return Event.visible_to(stage.cast[role]).filter(kind="error.panel_decided").latest("pk")


def pdf_for(stage, role):
    return " ".join(pdf_text(content_of(Document.visible_to(stage.cast[role]).latest("pk"))).split())


def outcome_on(client, review):
    page = client.get(f"/error-reviews/{review.public_id}/", follow=True).text
    section = re.search(r'<section id="outcome".*?</section>', page, re.S)[0]
    return " ".join(re.sub("<[^>]+>", " ", section).split())


def test_a_price_belongs_to_one_series_and_one_outside_its_span_is_queried(bats, stage, api):
    seat = declared(stage, before_a_panel(stage))["maker1"]
    own, address = api("maker1"), f"seats/{seat.public_id}/"
    briefs = [each["brief"] for each in own.get(address)["questions"]]
    assert [(each["trades"], each["at_stake"]) for each in briefs] == [
        (["T1", "T2"], "1000.00"),
        (["T3", "T4"], "2000.00"),
    ]
    modify, first = {"decision": "modify", "price": "2.50"}, {"question": 1, "decision": "uphold"}
    for body, said in [
        (modify, "A price belongs to one series, and these questions are in 2: AAA "),
        (modify | {"confirm_price": True}, "A price belongs to one series"),
        (modify | {"questions": ["2"]}, "execution price, $10.10, to the theoretical price, $9.00"),
        ({"votes": [first, modify | {"question": 2}]}, "$2.50 is outside the span"),
        ({"votes": [modify | {"question": 1, "price": "3.10"}]}, "of trade T1"),
        ({"votes": [first, first]}, "Question 1 is listed twice"),
        ({"votes": [first | {"question": 3}]}, "Question 3 is not open to you"),
        ({"votes": [first | {"decision": "reject"}]}, "The choices are uphold, overturn"),
        ({"votes": [first | {"price": "2.50"}]}, "This vote takes no price"),
        ({"votes": [first], "decision": "uphold"}, "not both"),
        ({"votes": []}, "This field is required"),
    ]:
        assert said in str(own.post(f"{address}vote/", body | {"reasons": "So."}, 400)), body
    assert not Vote.objects.exists()
    votes = [first, modify | {"question": 2, "confirm_price": True, "reasons": "Its own."}]
    cast = own.post(f"{address}vote/", {"votes": votes, "reasons": "So."})["questions"]
    assert [(vote["result"], vote["reasons"]) for each in cast for vote in each["votes"]] == [
        ("uphold", "So."),
        ("2.50", "Its own."),
    ]


@pytest.mark.parametrize(("role", "door"), [("maker1", "/seats"), ("regulation", "/admin/seats")])
def test_the_page_ticks_nothing_and_loses_nothing(bats, stage, web, role, door):
    seat, client = declared(stage, before_a_panel(stage))[role], web(role)
    address, typed = f"{door}/{seat.public_id}/vote/", {"votes-shown": "1 2", "reasons": "My reasons."}

    def ticked(response):
        return re.findall(r'name="votes-(\d)-\w+" value="([^"]*)" checked', response.text)

    page = client.get(address)
    assert ticked(page) == [] and page.text.count("should be &lt;b&gt;busted") == 1
    assert all(
        each in page.text for each in ("2 trades, 20 contracts", "$3.00 to $3.20", "$8.90 to $9.10", "$2,000.00")
    )
    assert "Vote on at least one question" in client.post(address, typed).text
    typed |= {"votes-2-price": "2.50"}
    assert "Choose the vote that this price goes with" in client.post(address, typed).text
    typed |= {"votes-2-decision": "modify"}
    assert ticked(client.post(address, typed | {"_add": "tick:uphold"})) == [("1", "uphold"), ("2", "modify")]
    page = client.post(address, typed | {"votes-2-confirm_price": "2.75"})  # it confirmed another price
    assert all(each in page.text for each in ("outside the span", "I mean 2.50", "My reasons.", 'href="#question-2"'))
    assert (ticked(page), Vote.objects.count()) == ([("2", "modify")], 0)
    page = client.post(address, typed | {"votes-2-confirm_price": "2.50"}, follow=True)
    assert "has 1 question still to answer" in page.text and "Adjust to $2.50" in page.text
    assert "Question 2 is not open to you" in client.post(address, typed).text


def test_a_long_ballot_says_that_more_follow(bats, stage, web, monkeypatch):
    monkeypatch.setattr(vote_form, "MOST_ON_A_PAGE", 1)
    seat = declared(stage, before_a_panel(stage))["maker1"]
    page = web("maker1").get(f"/seats/{seat.public_id}/vote/").text
    assert "2 questions for your vote" in page and "These are the first 1" in page and "votes-2-" not in page


def test_each_party_reads_the_outcome_and_dollars_of_its_own_trades(bats, stage, travel, web):
    review = before_a_panel(stage)
    travel("2026-03-02T10:45:00-05:00")
    deadlines.sweep()
    votes = [{"question": 1, "decision": "modify", "price": "3.00"}, {"question": 2, "decision": "overturn"}]
    for role, seat in declared(stage, review).items():
        stage.do(role, actions.vote, seat, votes=votes, reasons="So.")
    assert [stands_as(f"T{number}")[-1] for number in (1, 2, 3, 4)] == ["3.00", "3.00", "10.10", "10.50"]
    assert list(review.items.order_by("source_id").values_list("outcome", flat=True)) == [
        "stands",
        "adjust",
        *["stands"] * 2,
    ]
    # The ruling gave the buyer $400, $600, $800 and $1,200. It keeps $200, on T2.
    figures = {role: told(stage, role).data["figures"] for role in ("firm", "other", "third")}
    assert {role: (each["against_execution"], each["against_ruling"]) for role, each in figures.items()} == {
        "firm": ("200.00", "-2800.00"),
        "other": ("-200.00", "1600.00"),
        "third": ("0.00", "1200.00"),
    }
    assert "overturned the ruling on 2 trades and modified it on 2, and" in told(stage, "firm").summary
    mail = Mail.objects.filter(to=stage.cast["third"].email).latest("pk")
    for said in (mail.body, pdf_for(stage, "third"), outcome_on(web("third"), review)):
        assert "has overturned the ruling" in said and "$1,200.00 in your favor" in said
        assert "as executed" in said.lower() and "AAA" not in said and "10.10" not in said
    assert "$2,800.00 moved" in outcome_on(web("market_control"), review)


def test_losing_on_some_trades_and_then_on_the_rest_is_charged_once(bats, stage, web):
    review = ruled_in_two_series(stage)
    stage.do("other", parties.appeal, review, grounds="Stale.", trades=["T1"])
    voted(stage, review, *["uphold"] * 4)
    page, mail = outcome_on(web("other"), review), Mail.objects.filter(to=stage.cast["other"].email).latest("pk")
    assert "upheld" in mail.subject and "$500.00 is charged on your next invoice" in mail.body
    assert "adjusted to $2.60, unless the parties agree otherwise" in page and "covers 1 of your 3 trades" in page
    assert "$400.00 against you" in page and "Charge to you $500.00" in page
    assert "$500" not in outcome_on(web("firm"), review) + str(told(stage, "firm").data) + pdf_for(stage, "firm")
    assert 'id="outcome"' not in web("third").get(f"/error-reviews/{review.public_id}/").text

    stage.do("other", parties.appeal, review, grounds="These too.")
    assert "A panel has still to decide 2" in outcome_on(web("other"), review)
    voted(stage, review, *["uphold"] * 4)
    assert (told(stage, "other").data["trades"], told(stage, "other").data["figures"]["charge"]) == ("T2, T3", "0.00")
    assert "$500.00 was charged on this review already" in pdf_for(stage, "other")
    page = outcome_on(web("other"), review)
    assert "$1,800.00 against you" in page and "Charge to you $500.00" in page and "covers" not in page
    assert Charge.objects.filter(description__contains="ERR-").count() == 1


def test_a_tribunals_theoretical_price_is_one_series_and_is_applied_to_each_trade(stage):
    market(stage)
    roster(stage)
    trades = bad("T1", "9"), bad("T2", "5"), bad("T3", "30", **DEAR)
    review = filed_on(stage, *trades, claim="catastrophic")
    for role, seat in declared(stage, review).items():
        with pytest.raises(Invalid, match="belongs to one series"):
            stage.do(role, actions.vote, seat, decision="find_error", price="4", reasons="So.")
        votes = [{"question": 1, "decision": "find_error", "price": "4"}, {"question": 2, "decision": "reject"}]
        stage.do(role, actions.vote, seat, votes=votes, reasons="So.")
    # From $2 to $5 a catastrophic error is $2 away, and is adjusted by $2. T2 is only $1 from $4.
    assert [stands_as(each) for each in ("T1", "T2", "T3")] == [["6.00"], [], []]
    assert told(stage, "firm").data["figures"]["verdicts"] == {"error_found": 1, "rejected": 2}


@pytest.mark.parametrize("refusal", ["late", "not made out"])
def test_overturning_a_refusal_gives_each_trade_what_the_rule_gives_it(stage, rulebook, refusal):
    """The offer of $2.50 plus $0.15 is $2.65, and twice that above 50 contracts is $2.80."""
    rulebook("harmonized", "error.never_late = false")
    market(stage)
    roster(stage)
    sold = {"T1": {}, "T2": {"price": "3.50"}, "T3": {"size": 60}, "T4": {"seller": "customer", "seller_limit": "2.90"}}
    trades = [bad(name, ago=1200 * (refusal == "late"), **own) for name, own in sold.items()]
    if refusal == "late":
        review = ruled(stage, filed_on(stage, *trades), excuse=False, reasons="Late.")
    else:
        review = filed_on(stage, *trades, ground="cancelled_print")
        stage.do(
            "market_control",
            officials.set_price,
            review,
            theoretical_price="2.50",
            price_source="Vendor",
            reason="Its.",
        )
        ruled(stage, stage.do("market_control", officials.record_findings, review, verified=False, reason="None."))
    stage.do("firm", parties.appeal, review, grounds="Our line was down.")
    assert voted(stage, review, *["overturn"] * 4).questions.count() == 3
    assert [stands_as(each) for each in sold] == [["2.65"], ["2.65"], ["2.80"], ["nullified"]]
    assert told(stage, "firm").data["figures"] == {
        "verdicts": {"overturned": 4},
        "against_execution": "2900.00",  # $350, $850 and $1,200, and $500 from the theoretical price
        "against_ruling": "2900.00",
        "charge": "0.00",
    }


@pytest.mark.parametrize(
    ("vote", "stands", "gain"),
    [("uphold", ("3.00", 4), "300.00"), ("overturn", ("3.00", None), "0.00"), ("nullify", ("", None), "500.00")],
)
def test_a_trade_that_was_nullified_in_part(stage, rulebook, vote, stands, gain):
    rulebook("harmonized", "error_grounds.halt.partial = true")
    market(stage)
    roster(stage)
    send(bad())
    review = stage.do("market_control", parties.file, trades=["T1"], ground="halt")
    found = {"verified": True, "size_left": 4, "reason": "Six traded after the halt."}
    ruled(stage, stage.do("market_control", officials.record_findings, review, **found))
    review.items.update(theoretical_price="2.50")
    stage.do("other", parties.appeal, review, grounds="None did.")
    assert str(voted(stage, review, *[vote] * 4).questions.get()).endswith("Ruling: nullify all but 4 contracts")
    assert (latest(["T1"])["T1"].price_title, latest(["T1"])["T1"].size) == stands
    assert told(stage, "firm").data["figures"]["against_execution"] == gain


def test_market_control_hears_of_the_other_legs_of_one_that_a_panel_nullifies(stage, rulebook):
    rulebook("harmonized")
    market(stage)
    roster(stage)
    order = {"buyer_complex": "yes", "buyer_order_id": "C1"}
    send(bad("T2", "9.10", **DEAR, **order))
    review = ruled(stage, filed_on(stage, bad(**order)))
    stage.do("firm", parties.appeal, review, grounds="It should go.")
    assert open_tasks(voted(stage, review, *["nullify"] * 4))["legs"].title.endswith("its other legs: T2")
