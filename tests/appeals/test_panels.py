import re
from collections import Counter
from itertools import combinations

import pytest
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from appeals.errors.actions import parties
from appeals.errors.demo import ruled, voted
from appeals.panels import actions
from appeals.panels.demo import on_roster
from appeals.panels.models import Panel, Panelist
from appeals.panels.rules import Candidate, draw
from membership.billing.models import Charge
from membership.members.models import Profile
from portal.casework import deadlines
from portal.casework.models import Mail
from portal.casework.refusals import Invalid
from tests.billing import bill, lines, market, set_fee
from tests.erring import bad, filed_on, panelist, roster, stands_as
from tests.helpers import events, fresh, instant, letter, open_tasks, refused
from tests.scenes import scene

WIDER = {"ask": "2.60"}
FIRM = st.integers(1, 9)
PERSON = st.tuples(st.sampled_from("ab"), FIRM, st.frozensets(FIRM, max_size=2), st.integers(0, 5))


@given(st.lists(PERSON, max_size=10), st.frozensets(FIRM, max_size=3))
def test_a_draw_never_seats_a_conflict_and_fills_every_seat_that_can_be_filled(people, conflicted):
    everyone = [Candidate(key, *each) for key, each in enumerate(people, 1)]

    def allowed(panel):
        free = all(each.employer not in conflicted and not each.ties & conflicted for each in panel)
        apart = len({each.employer for each in panel}) == len(panel)
        return free and apart and all(count <= 2 for count in Counter(each.kind for each in panel).values())

    drawn = draw(everyone, {"a": 2, "b": 2}, conflicted)
    assert allowed(drawn)
    assert not any(allowed(panel) for panel in combinations(everyone, len(drawn) + 1))


@given(st.integers(2, 12), st.integers(2, 12), st.integers(1, 25))
def test_service_is_spread_evenly(makers, others, draws):
    kinds, last, served = dict(enumerate("a" * makers + "b" * others, 1)), Counter(), Counter()
    for _ in range(draws):
        everyone = [Candidate(key, kind, key, frozenset(), last[key]) for key, kind in kinds.items()]
        for each in draw(everyone, {"a": 2, "b": 2}, ()):
            last[each.key], served[each.key] = max(last.values(), default=0) + 1, served[each.key] + 1
    for kind in "ab":
        counts = [served[key] for key in kinds if kinds[key] == kind]
        assert max(counts) - min(counts) <= 1 and sum(counts) == 2 * draws


@scene
def appealed(stage, *trades, by="other"):
    return stage.do(by, parties.appeal, ruled(stage, filed_on(stage, *trades)), grounds="The quote was stale.")


def seated(review):
    return [seat.panelist and seat.panelist.name.split()[0] for seat in Panel.of(review).last().sitting_seats()]


def charged(amount):
    return [
        (each.firm.name.split()[0], each.rule)
        for each in Charge.objects.filter(amount=amount, description__contains="ERR-")
    ]


@pytest.mark.parametrize(
    ("votes", "result", "fee"),
    [
        (["uphold", "uphold", "uphold", "overturn"], ["2.60"], True),
        (["uphold", "uphold", "overturn", "overturn"], ["2.60"], False),
        (["modify 2.80", "modify 2.8", "modify 2.81", "overturn"], ["2.60"], False),
        (["modify 2.80", "modify 2.8", "uphold", "modify 2.80"], ["2.60", "2.80"], False),
        (["overturn", "overturn", "modify 3", "uphold"], ["2.60", "3.00"], False),
        (["nullify"] * 4, ["2.60", "nullified"], False),
    ],
)
def test_a_change_needs_three_votes_that_agree_and_so_does_the_fee(stage, travel, rulebook, votes, result, fee):
    rulebook("bats")
    market(stage)
    roster(stage)
    review = appealed(stage)
    assert seated(review) == ["Rhea", "Maker1", "Peer1", "Peer2"]
    travel("2026-03-02T10:45:00-05:00")
    voted(stage, review, *votes)
    assert (stands_as(), review.state) == (result, "closed")
    assert charged(500) == [("Other", "20.6(g)(5)")] * fee
    assert ("$500.00 is charged" in letter(review)) is fee


@pytest.mark.parametrize(
    ("votes", "result", "fee"),
    [
        (["find_error"] * 3 + ["reject"], ["4.50"], False),
        (["find_error"] * 2 + ["reject"] * 2, [], False),
        (["find_error 2"] * 3 + ["find_error"], ["4.00"], False),
        (["reject"] * 3 + ["find_error"], [], True),
    ],
)
def test_the_tribunal_and_its_charge_per_filing(stage, travel, votes, result, fee):
    market(stage)
    roster(stage)
    review = filed_on(stage, bad("T1", "9"), bad("T2", "9"), claim="catastrophic")
    voted(stage, review, *votes[:1])
    with refused("voting"):
        stage.do("firm", parties.withdraw, review)
    for seat, vote in zip(Panel.of(review).get().sitting_seats()[1:], votes[1:], strict=True):
        role, (decision, _, price) = seat.panelist.email.partition("@")[0], vote.partition(" ")
        stage.do(role, actions.declare, seat, no_conflict=True)
        stage.do(role, actions.vote, seat, decision=decision, price=price, confirm_price=True, reasons="So it is.")
    assert (stands_as("T2"), charged(5000)) == (result, [("Firm", "720(d)(2)")] * fee)
    assert {each.disclosed for each in review.items.all()} == {bool(result)}
    travel("2026-03-02T11:00:00-05:00")
    deadlines.sweep()
    assert fresh(review).state == "closed"
    with refused("decided"):
        stage.do("firm", parties.file, trades=["T1"], claim="catastrophic")


def test_a_panel_excuses_lateness_its_decision_bars_a_catastrophic_claim_and_billing_follows(stage, travel):
    firm, _ = market(stage)
    roster(stage)
    set_fee(stage, "contract", "1.00", capacity="customer", liquidity="maker", class_group="non_penny")
    review = ruled(
        stage,
        filed_on(stage, bad("T1", "9", 1300, "customer"), bad("T2", "2.5", 0, "customer")),
        excuse=False,
        reasons="No.",
    )
    other = stage.do("firm", parties.file, trades=["T1"], claim="catastrophic")
    stage.do("firm", parties.appeal, review, grounds="Our line was down.", trades=["T1"])
    voted(stage, review, *["overturn"] * 4)
    assert (stands_as(), fresh(other).state, Panel.of(other).get().state) == (["nullified"], "withdrawn", "dissolved")
    with refused("barred", "720(d)(1)"):
        stage.do("other", parties.file, trades=["T1"], claim="catastrophic")
    travel("2026-04-01T10:00:00-04:00")
    assert [each[1:] for each in lines(firm, bill(stage), account="trading")] == [(10, "10.00")]


def test_both_parties_appeal_to_one_panel_which_answers_each_question(stage, rulebook, api):
    rulebook("bats")
    market(stage)
    roster(stage)
    review = ruled(stage, filed_on(stage, bad("T1"), bad("T2", "4", **WIDER), bad("T3", "4.10", **WIDER)))
    stage.do("firm", parties.appeal, review, grounds="Too high.", trades=["T1"])
    stage.do("other", parties.appeal, review, grounds="Too low.")
    (panel,) = Panel.of(review)
    for seat in panel.sitting_seats():
        role = seat.panelist.email.partition("@")[0]
        stage.do(role, actions.declare, seat, no_conflict=True)
        stage.do(role, actions.vote, seat, questions=["1"], decision="uphold", reasons="Right.")
        with pytest.raises(Invalid):
            stage.do(role, actions.vote, seat, questions=["1"], decision="overturn", reasons="Again.")
        assert [each["votes"] for each in api("staff").get(f"panels/{panel.public_id}/")["questions"]] == [[], []]
        stage.do(role, actions.vote, seat, decision="nullify", reasons="Wrong.")
    assert (stands_as("T1"), stands_as("T3"), charged(500)) == ([], ["nullified"], [("Firm", "20.6(g)(5)")])
    assert review.items.get(source_id="T1").state == "pending"


def test_an_agreement_dissolves_the_panel(stage):
    market(stage)
    roster(stage)
    review = appealed(stage)
    for role in ("firm", "other"):
        stage.do(role, parties.propose, review, outcome="nullify")
    assert (Panel.of(review).get().state, review.state) == ("dissolved", "closed")


def test_conflicts_recusal_and_an_empty_seat(stage, api, web):
    firm, other, sister = market(stage, "firm", "other", "sister")
    Profile.objects.filter(firm=sister).update(
        answers={**sister.profile.answers, "affiliates": [{"name": other.name, "crd_number": ""}]}
    )
    for role, employer in (("own", "firm"), ("kin", "sister")):
        panelist(stage, role, "market_maker", employer)
    tied = panelist(stage, "tied", "other_member")
    stage.do(
        "market_control",
        actions.change,
        tied,
        qualification="other_member.revenue",
        employer=str(tied.employer.public_id),
        ties=[str(firm.public_id)],
    )
    roster(stage)
    panelist(stage, "twin", "market_maker", "peer1_firm")
    review = appealed(stage)
    assert seated(review) == ["Maker1", "Maker2", "Peer1", "Peer2"]
    panel = voted(stage, review, "overturn")
    assert "On the quote shown" not in str(
        [
            web(role).get(f"/seats/{seat.public_id}/", follow=True).content
            for role in ("staff", "maker2")
            for seat in panel.seats.all()
        ]
    )
    (seat,) = api("maker1").all("seats/")
    assert api("maker1").act(seat, "recuse", reason="My cousin.")["parties"] == []
    assert "Seat 1 of Obvious Error Panel PNL-00001 is empty: Market maker" in open_tasks(panel)["empty:1"].title
    voted_so_far = len(events("panel.decided"))

    invited = {"name": "New Person", "email": "New@example.com", "qualification": "market_maker.market_making"}
    api("market_control").post("panelists/", {**invited, "employer": str(tied.employer.public_id)}, 201)
    link = re.search(r"/join/\S+", Mail.objects.get(to="new@example.com").body)[0]
    assert (browser := Client()).post(link, {"name": "New Person", "password": "a long pass phrase"}).status_code == 302
    assert (seated(review)[0], open_tasks(panel), voted_so_far) == ("New", {}, 0)
    assert "PNL-00001, seat 1" in browser.get("/", follow=True).text
    assert browser.get(f"/error-reviews/{review.public_id}/").status_code == 403
    stage.do("market_control", actions.retire, Panelist.objects.get(name="Peer1 Panelist"), reason="Left.")
    assert seated(review) == ["New", "Maker2", None, "Peer2"]


def test_those_who_have_waited_longest_are_drawn_and_staff_are_warned_of_a_short_roster(stage, api, web):
    market(stage)
    roster(stage, 3)
    drawn = [seated(appealed(stage, bad(f"T{number}")))[:2] for number in range(3)]
    assert drawn == [["Maker1", "Maker2"], ["Maker3", "Maker1"], ["Maker2", "Maker3"]]
    assert [(each["available"], each["least"]) for each in api("staff").get("roster/")["kinds"]][2:] == [(3, 10)] * 2
    for number in range(7):
        assert "Market maker representative: " in web("staff").get("/roster/").text
        panelist(stage, f"more{number}", "market_maker", "firm")
    page = web("staff").get("/error-queue/").text
    assert "Market maker representative: " not in page and "representative: 3 of at least 10 (Rule 720.03)" in page


def test_the_official_who_ruled_does_not_sit_and_a_seat_fits_its_kind(stage, rulebook):
    rulebook("bats")
    market(stage)
    with pytest.raises(Invalid, match="regulation role"):
        on_roster(stage, "finance", "regulator")
    with pytest.raises(Invalid, match="account is with Firm Trading"):
        on_roster(stage, "firm", "market_maker", "other")
    on_roster(stage, "staff", "regulator")
    stage.cast["market_control"] = stage.cast["staff"]
    assert seated(appealed(stage))[0] is None


@pytest.mark.parametrize(
    ("book", "asked", "due"),
    [("topaz", "15:30:00", "02"), ("topaz", "15:30:01", "03"), ("bats", "15:00:00", "02"), ("bats", "15:00:01", "03")],
)
def test_when_the_panel_must_decide(stage, travel, rulebook, book, asked, due):
    rulebook(book)
    market(stage)
    travel(f"2026-03-02T{asked}-05:00", tick=False)
    panel = Panel.of(appealed(stage)).get()
    assert panel.due_at == instant(f"2026-03-{due}T23:59:59-05:00")
    travel("2026-03-04T00:00:00-05:00")
    deadlines.sweep()
    assert open_tasks(panel)["late"].missed_at == panel.due_at
