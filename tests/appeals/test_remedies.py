"""Each kind of adverse decision offers its appeal, and a reversal changes the matter."""

import pytest

from appeals.errors.demo import ruled
from appeals.hearings.actions import bench, clerk, parties
from appeals.hearings.models import Decision
from appointments.assignments.actions import staff, zones
from appointments.leads.actions import allocating, holding
from appointments.makers import actions as makers
from appointments.makers.demo import with_a_trader
from membership.applications.actions import decisions
from membership.permits.actions import requests
from membership.sponsorships import actions as sponsorships
from membership.sponsorships.demo import filed as sponsored
from membership.standing.actions import measures
from membership.trades.demo import imported
from portal.casework.documents import content_of
from registration.disqualification import actions as disqualifications
from registration.filings.demo import filed as u4
from registration.people import actions as people
from registration.qualifications import actions as qualifications
from registration.qualifications import discontinuing
from tests.billing import market
from tests.erring import bad, filed_on, stands_as
from tests.hearing import appealed, conceded, decided, decision_on
from tests.helpers import (
    answer,
    clearer,
    codes,
    events,
    filed,
    fresh,
    instant,
    member,
    open_tasks,
    pdf_text,
    ready,
    refused,
    trading_firm,
)
from tests.making import NOTHING_POSTED, ask, classes, held, maker, seated


def test_conditions_on_an_approval_are_lifted(stage):
    case = stage.do("membership", decisions.approve_with_conditions, ready(stage, "firm"), conditions="No customers.")
    conceded(stage, case)
    assert (case.status, case.firm.permits.get().conditions) == ("Approved", "")


def test_a_reversed_denial_waits_for_what_the_rules_require(stage, rulebook):
    rulebook("arca")
    case = stage.do("membership", decisions.deny, filed(stage, "firm", permits={"floor_broker": 1}), grounds="No.")
    conceded(stage, case)
    assert (case.state, case.posting.state, open_tasks(case)["reversed"].urgent) == ("submitted", "running", True)


def test_a_denied_request_for_permits(stage):
    firm = member(stage, "firm")
    request = stage.do("firm", requests.ask, capacity="eam", quantity=2)
    conceded(stage, stage.do("membership", requests.deny, request, grounds="No."))
    assert (request.state, firm.permits.count()) == ("approved", 3)


def test_a_termination_in_force_gives_back_the_same_permit_from_now(stage, travel):
    firm = trading_firm(stage)
    before = firm.permits.get().number, firm.mpids.get().code
    measure = stage.do(
        "executive", measures.approve, stage.do("regulation", measures.propose_termination, firm, grounds="Bad.")
    )
    travel("2026-03-10T10:00:00-04:00")
    conceded(stage, measure)
    assert (firm.permits.get(state="effective").number, firm.mpids.get(ends_at=None).code) == before
    assert (fresh(firm).state, "terminated" in codes(firm)) == ("member", False)
    assert "terminated" in codes(firm, instant("2026-03-05T10:00:00-05:00"))


def test_reversing_one_suspension_does_not_lift_the_next(stage):
    own = maker(stage)
    stage.do("regulation", makers.suspend, own, grounds="First.")
    first = decision_on(own)
    stage.do("regulation", makers.reinstate, own, reason="Mended.")
    stage.do("regulation", makers.suspend, own, grounds="Second.")
    hearing = stage.do(
        "regulation", clerk.concede, stage.do("firm", parties.appeal, first, grounds="No."), reason="Yes."
    )
    assert (fresh(own).state, len(events("hearing.overtaken", hearing))) == ("suspended", 1)
    conceded(stage, own)
    assert own.state == "active"


def test_sponsored_access_that_is_rejected_suspended_or_revoked(stage):
    clearer(stage)
    case = sponsored(stage, "clearing_member", "A Fund")
    conceded(stage, stage.do("membership", sponsorships.reject, case, reason="No."), "clearing_member")
    assert case.state == "in_effect"
    stage.do("clearing_member", sponsorships.add_trader, case, name="Tia", trained=True)
    conceded(stage, stage.do("regulation", sponsorships.direct, case, against="user", grounds="No."), "clearing_member")
    assert not case.suspended
    conceded(stage, stage.do("membership", sponsorships.revoke, case, reason="No."), "clearing_member")
    again = case.firm.sponsorships.get(state="in_effect")
    assert (again.user_name, [each.name for each in again.traders.all()]) == ("A Fund", ["Tia"])


def test_a_persons_registration_approval_and_discontinuance(stage):
    firm = member(stage, "firm")
    registration = u4(
        stage, "firm", stage.do("firm", people.add, first_name="A", last_name="B"), "TD"
    ).person.registrations.get()
    conceded(stage, stage.do("registration", qualifications.deny, registration, grounds="No."))
    assert (registration.state, bool(registration.approved_at)) == ("pending", True)

    with_a_trader(stage, "firm")
    trader = firm.representatives.get()
    conceded(stage, stage.do("registration", qualifications.suspend, trader, grounds="No."))
    assert trader.state == "approved"

    case = stage.do(
        "firm", disqualifications.report, subject=str(trader.person.public_id), nature="Barred.", event_on="2025-01-02"
    )
    stage.do("regulation", disqualifications.discontinue, case, grounds="No.")
    assert answer(firm)["traders"] == []
    stage.person("desk", "Desk", firm, "trading")
    assert [each.matter_route for each in Decision.visible_to(stage.cast["desk"]).order_by("pk")] == [
        "registrations",
        "representatives",
    ]
    conceded(stage, case)
    assert (case.state, [each["name"] for each in answer(firm)["traders"]]) == ("permitted", ["Quinn Quotewell"])


def test_a_market_makers_denial_and_termination(stage):
    member(stage, "firm", permits={"pmm": 1})
    own = stage.do(
        "membership", makers.deny, stage.do("firm", makers.apply, capacity="pmm", ability="Some."), grounds="No."
    )
    conceded(stage, own)
    classes(stage, "AAA")
    seated(stage, own, "AAA")
    stage.do("executive", makers.terminate, stage.do("regulation", makers.propose_termination, own, grounds="No."))
    conceded(stage, own)
    stage.do("firm", allocating.consent, own.allocation_cases.get(state="offered"))
    assert (own.state, held(own)) == ("active", {"AAA": "active"})


def test_only_the_classes_that_are_appealed_come_back(stage, rulebook):
    rulebook("c2")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA", "BBB")
    ask(stage, own, add=["AAA", "BBB"])
    change = stage.do(
        "market_control", staff.end_appointments, own, symbols="AAA BBB", grounds="No.", barred_until="2026-05-01"
    )
    with refused("invalid"):
        stage.do("firm", parties.appeal, decision_on(change), grounds="No.", items=["CCC"])
    conceded(stage, change, items=["aaa"])
    assert (held(own), decision_on(change).state) == ({"AAA": "active"}, "modified")


def test_a_reallocation_is_undone_and_the_newcomer_is_served_in_turn(stage):
    own, other = maker(stage, "firm", "pmm"), maker(stage, "other", "pmm")
    classes(stage, "AAA", "BBB")
    seated(stage, own, "AAA", "BBB")
    seated(stage, other, "AAA", grounds="Poor markets.")
    conceded(stage, own.changes.latest("pk"))
    stage.do("firm", allocating.consent, own.allocation_cases.get(state="offered"))
    assert (sorted(held(own)), held(other), Decision.objects.get(firm=other.firm).state) == (["AAA", "BBB"], {}, "open")

    absence = stage.do("firm", holding.withdraw_temporarily, own, symbols="BBB", grounds="Regulation M")
    conceded(stage, stage.do("market_control", holding.deny, absence, grounds="No."))
    assert (absence.state, list(held(own))) == ("away", ["AAA"])


def test_a_candidate_that_was_passed_over_is_offered_the_class(stage):
    own = maker(stage, "firm", "pmm")
    classes(stage, "AAA")
    case = stage.do("market_control", allocating.announce, all_vacant=True, closes_at="2026-03-10T17:00")
    candidacy = stage.do("firm", allocating.apply, case, classes="AAA", statement="We are able.")
    stage.do("market_control", allocating.close_early, case, reason="Enough.")
    stage.do("market_control", allocating.finish, case, grounds="No.")
    conceded(stage, candidacy)
    assert (candidacy.state, own.allocation_cases.get().symbols) == ("allocated", ["AAA"])


def test_under_arca_a_zone_and_a_denied_request_for_classes(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    floor, remote = maker(stage, kind="floor_market_maker"), maker(stage, "other", "remote_market_maker")
    classes(stage, "AAA")
    imported(stage, "posts", "Symbol,Post\nAAA,1")
    conceded(
        stage,
        stage.do("market_control", zones.deny, stage.do("firm", zones.choose_zone, floor, posts=["1"]), grounds="No."),
    )
    conceded(stage, stage.do("market_control", staff.deny, ask(stage, remote, add=["AAA"]), grounds="No."), "other")
    assert held(floor) == held(remote) == {"AAA": "active"}
    assert Decision.objects.values_list("rule", "make_up").earliest("pk") == ("6.35(e)", "board")


def test_what_follows_an_arca_evaluation_goes_to_the_board_in_twenty_days_and_may_be_stayed(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="remote_market_maker")
    classes(stage, "AAA")
    stage.do("market_control", staff.approve, ask(stage, own, add=["AAA"]))
    change = stage.do(
        "market_control",
        staff.end_appointments,
        own,
        symbols="AAA",
        grounds="Last.",
        evaluation=True,
        barred_until="2026-06-01",
    )
    assert (decision_on(change).appeal_by, decision_on(change).time_rule) == (
        instant("2026-03-22T23:59:59-04:00"),
        "6.100(i)",
    )
    hearing = appealed(stage, change)
    stage.do("executive", clerk.stay, hearing, reason="It would do lasting harm.")
    assert (hearing.panel.title, held(own)) == ("Board Review Panel", {"AAA": "active"})
    assert (decided(stage, travel, hearing, "affirm").state, held(own)) == ("final", {})
    with refused("barred"):
        ask(stage, own, add=["AAA"])


def test_an_arca_error_ruling_is_appealed_by_both_parties_in_one_hearing(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    market(stage)
    review = ruled(stage, filed_on(stage, bad(away_bid="2.40", away_ask="2.50", ref_bid="2.40", ref_ask="2.50")))
    before, hearing = stands_as(), appealed(stage, review, "other")
    assert decision_on(review, "firm", stage).rule == "6.87(g).03"
    assert appealed(stage, review, "firm") == hearing
    with refused("not_applicable"):
        stage.do("regulation", clerk.concede, hearing, reason="No.")
    decided(stage, travel, hearing, "amount", price="2.75")
    stage.do("executive", bench.decline_review, hearing)
    assert stands_as() == [*before, "2.75"]
    assert {each.state for each in Decision.objects.all()} == {"modified"}


def test_a_reversed_termination_gives_back_the_market_maker_its_classes_and_its_people(stage, travel):
    clearer(stage)
    own = maker(stage)
    classes(stage, "AAA")
    ask(stage, own, add=["AAA"])
    with_a_trader(stage, "firm")
    sponsorship = stage.do("membership", sponsorships.accept, sponsored(stage, "firm", "Acme"))
    before = answer(own.firm)
    measure = stage.do("regulation", measures.propose_termination, own.firm, grounds="Bad.")
    stage.do("executive", measures.approve, measure)
    assert (held(own), answer(own.firm)["traders"], fresh(sponsorship).state) == ({}, [], "revoked")
    travel("2026-03-10T10:00:00-04:00")
    conceded(stage, measure)
    after = answer(fresh(own.firm))
    assert (fresh(own).state, held(own), own.firm.people.get().u5s.get().state) == (
        "active",
        {"AAA": "active"},
        "cancelled",
    )
    assert [len(each[name]) for each in (before, after) for name in ("traders", "sponsored_users")] == [1] * 4


def test_a_stay_ends_when_the_appeal_is_withdrawn(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="remote_market_maker")
    classes(stage, "AAA")
    stage.do("market_control", staff.approve, ask(stage, own, add=["AAA"]))
    change = stage.do("market_control", staff.end_appointments, own, symbols="AAA", grounds="Last.", evaluation=True)
    hearing = stage.do("firm", parties.appeal, decision_on(change), grounds="Wrong.")
    stage.do("executive", clerk.stay, hearing, reason="Harm.")
    stage.do("firm", parties.withdraw, hearing, reason="For now.")
    assert (held(own), decision_on(change).state) == ({}, "open")


def test_a_hearing_on_one_trade_shows_no_other_and_binds_the_counterparty(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    market(stage, "firm", "other", "third")
    quotes = {"away_bid": "2.40", "away_ask": "2.50", "ref_bid": "2.40", "ref_ask": "2.50"}
    review = ruled(stage, filed_on(stage, bad(**quotes), bad("PRIVATE", "3.10", seller_mpid="THIR", **quotes)))
    hearing = appealed(stage, review, items=["T1"])
    record = " ".join(pdf_text(content_of(each.document)) for each in hearing.exhibits.all())
    assert ("T1" in record, "PRIVATE" in record) == (True, False)
    decided(stage, travel, hearing, "affirm")
    stage.do("executive", bench.decline_review, hearing)
    assert [decision_on(review, role, stage).state for role in ("other", "third")] == ["affirmed", "open"]


def test_a_party_that_joins_gets_the_whole_notice(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    market(stage)
    review = ruled(stage, filed_on(stage, bad(away_bid="2.40", away_ask="2.50", ref_bid="2.40", ref_ask="2.50")))
    hearing = stage.do("firm", parties.waive_notice, appealed(stage, review))
    stage.do("regulation", clerk.schedule, hearing, held_at="2026-03-04T10:00", place="Room 1")
    appealed(stage, review, "other")
    assert (fresh(hearing).state, hearing.held_at, "schedule" in open_tasks(hearing)) == ("requested", None, True)


@pytest.mark.parametrize(("book", "rule", "meanwhile"), [("topaz", "303(e)", 0), ("c2", "3.2(c)", 1)])
def test_a_person_is_discontinued_on_other_grounds_and_under_c2_that_is_stayed(
    stage, rulebook, travel, book, rule, meanwhile
):
    rulebook(book)
    firm = member(stage, "firm")
    with_a_trader(stage, "firm")
    person = stage.do("regulation", discontinuing.discontinue, firm.people.get(), grounds="Unfit.")
    assert (len(answer(firm)["traders"]), events("person.discontinued")[0].rule) == (meanwhile, rule)
    conceded(stage, person)
    travel("2026-04-10T10:00:00-04:00")
    assert len(answer(firm)["traders"]) == 1
    stage.do("regulation", discontinuing.discontinue, person, grounds="Unfit again.")
    travel("2026-05-11T10:00:00-04:00")
    assert (answer(firm)["traders"], "depart" in open_tasks(person)) == ([], True)
