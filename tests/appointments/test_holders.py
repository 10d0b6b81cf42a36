"""Primary and lead market makers, and joint accounts."""

import pytest
from django.db import IntegrityError, transaction

from appointments.arrangements import actions as accounts
from appointments.assignments.actions import staff
from appointments.assignments.models import Appointment
from appointments.leads.actions import allocating, holding
from appointments.makers import actions as makers
from portal.casework import deadlines
from portal.demo.stage import sample_pdf
from tests.helpers import answer, check, clearer, fresh, instant, letter, member, open_tasks, refused
from tests.making import NOTHING_POSTED, ask, classes, held, maker, seated

PROMISE = {"size": 50, "spread": "0.10"}


def primary(maker):
    return [symbol for each in answer(maker.firm)["appointments"] for symbol in each["primary"]]


def test_announce_apply_allocate_consent_and_an_alternative_for_the_rest(stage, travel, api):
    first, second, competitor = maker(stage, "first", "pmm"), maker(stage, "second", "pmm"), maker(stage, "third")
    classes(stage, "AAA", "LEFT")
    classes(stage, "FUND", kind="etf")
    case = stage.do(
        "market_control", allocating.announce, all_vacant=True, commitments=True, closes_at="2026-03-10T17:00"
    )
    for role, own in (("first", {"classes": "FUND", "commitments": [PROMISE]}), ("third", {})):
        with refused("invalid"):
            stage.do(role, allocating.apply, case, statement="We are able.", **own)
    chosen = stage.do(
        "first", allocating.apply, case, classes="AAA FUND", statement="We are able.", commitments=[PROMISE] * 4
    )
    beaten = stage.do("second", allocating.apply, case, classes="AAA", statement="So are we.")
    assert len(api("second").all("candidacies/")) == 1
    with refused("still_open"):
        stage.do("market_control", allocating.allocate, chosen, reasons="More capital")
    travel("2026-03-11T10:00:00-04:00")
    offer = stage.do("market_control", allocating.allocate, chosen, reasons="More capital")
    with refused("already_offered"):
        stage.do("market_control", allocating.allocate, beaten, reasons="By mistake")
    assert (primary(first), "$3,250,000.00" in check(offer, "equity").detail) == ([], True)
    stage.do("first", allocating.consent, offer)
    assert (primary(first), [each["symbol"] for each in api("staff").all("unheld-classes/")]) == (
        ["AAA", "FUND"],
        ["LEFT"],
    )

    stage.do("market_control", allocating.invite_alternatives, case, closes_at="2026-03-12T17:00")
    with refused("invalid"):
        stage.do("third", allocating.apply, case, classes="AAA", statement="We are able too.")
    alternative = stage.do("third", allocating.apply, case, statement="We are able too.")
    stage.do("market_control", allocating.close_early, case, reason="Every firm has answered.")
    stage.do(
        "third", allocating.consent, stage.do("market_control", allocating.allocate, alternative, reasons="Willing")
    )
    stage.do("market_control", allocating.finish, case, grounds="Another firm had more capital.")
    assert (held(competitor, role="alternative"), primary(second)) == ({"LEFT": "active"}, [])
    assert "Another firm had more capital." in letter(beaten)
    row = first.appointments.values("option_class_id", "symbol", "role", "state", "made_by_id", "starts_at").first()
    with pytest.raises(IntegrityError), transaction.atomic():
        Appointment.objects.create(**row, firm=second.firm, maker=second)


def test_reallocation_needs_grounds_and_the_new_holders_consent(stage, api):
    old, new = maker(stage, "old", "pmm"), maker(stage, "new", "pmm")
    classes(stage, "AAA")
    seated(stage, old, "AAA")
    with refused("class_held", "802(d)"):
        seated(stage, new, "AAA")
    offer = stage.do(
        "market_control", allocating.offer_classes, new, classes="AAA", reasons="Able", grounds="Wide markets"
    )
    stage.do("new", allocating.decline, offer, reason="Not now")
    assert primary(old) == ["AAA"]
    seated(stage, new, "AAA", grounds="Wide markets")
    assert (primary(new), api("old").all("entitlements/")[0]["appointments"]) == (["AAA"], [])
    assert "Wide markets" in letter(old.changes.latest("pk"))
    assert "Wide markets" not in str([api("new").all(each) for each in ("events/", "allocations/", "notices/")])


def test_a_temporary_withdrawal_has_an_interim_holder_until_the_return(stage):
    own, other = maker(stage, "own", "pmm"), maker(stage, "other", "pmm")
    classes(stage, "AAA", "BBB")
    seated(stage, own, "AAA", "BBB")
    absence = stage.do("own", holding.withdraw_temporarily, own, symbols="AAA", grounds="Regulation M")
    stage.do("market_control", holding.grant, absence, substitute=str(other.public_id))
    stage.do("other", allocating.consent, absence.allocations.get())
    assert (primary(own), held(other, role="interim")) == (["BBB"], {"AAA": "active"})
    stage.do("own", holding.return_, absence)
    assert (primary(own), primary(other)) == (["AAA", "BBB"], [])
    change = stage.do("own", holding.resign_classes, own, symbols="BBB", reason="Unprofitable")
    assert (primary(own), open_tasks(change)["vacancy"].title) == (["AAA"], "Find a holder for BBB")


def test_a_primary_backs_up_only_what_it_quotes(stage):
    quoter = maker(stage, pmm=1)
    lead = quoter.firm.makers.get(capacity="pmm")
    classes(stage, "AAA")
    with refused("not_quoting", "803.03"):
        stage.do("firm", holding.back_up, lead, classes="AAA")
    ask(stage, quoter, add=["AAA"])
    stage.do("firm", holding.back_up, lead, classes="AAA")
    assert [(each["classes"], each["backup"]) for each in answer(lead.firm)["appointments"]] == [
        (["AAA"], []),
        ([], ["AAA"]),
    ]
    ask(stage, quoter, remove=["AAA"])
    assert held(lead) == {}


def test_a_lead_resigns_on_ten_days_notice_and_its_back_up_is_named(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    own, other = (maker(stage, role, "lead_market_maker") for role in ("own", "other"))
    classes(stage, "AAA")
    seated(stage, own, "AAA")
    stage.do("market_control", staff.approve, stage.do("other", holding.back_up, other, classes="AAA"))
    change = stage.do("own", holding.resign_classes, own, symbols="AAA", reason="Retiring")
    assert open_tasks(change)["vacancy"].title.endswith(f"Back-up: {other.firm}")
    travel("2026-03-12T23:59:58-04:00")
    assert primary(own) == ["AAA"]
    travel("2026-03-13T08:00:00-04:00")
    deadlines.sweep()
    seated(stage, other, "AAA", interim=True)
    assert own.appointments.get().ends_at == instant("2026-03-12T23:59:59-04:00")
    assert (primary(own), list(other.appointments.filter(Appointment.LIVE).values_list("role", flat=True))) == (
        [],
        ["interim"],
    )


def joint(stage, *partners, **own):
    carrier = stage.firm("clearing_member").name
    return stage.do(
        "firm", accounts.list_account, number="J-1", carried_by=carrier, holds="Options", partners=list(partners), **own
    )


def test_those_who_share_an_account_share_no_class(stage):
    clearer(stage)
    own, other = maker(stage), maker(stage, "other")
    member(stage, "broker")
    classes(stage, "AAA", "BBB")
    ask(stage, own, add=["AAA"])
    ask(stage, other, add=["AAA", "BBB"])
    signature = {"name": "Pat", "position": "COO"}
    account = joint(stage, "BROK")
    with refused("not_a_participant", "807(c)"):
        stage.do("broker", accounts.join, account, **signature)
    stage.do("broker", accounts.close, account, reason="Not for us")
    account = joint(stage, "othe", "CLEA")
    stage.do("clearing_member", accounts.join, account, **signature)
    assert check(account, "common_class") is None
    with refused("common_class", "807(c)"):
        stage.do("other", accounts.join, account, **signature)
    ask(stage, other, remove=["AAA"])
    assert stage.do("other", accounts.join, account, **signature).state == "active"
    with refused("common_class", "807(c)"):
        ask(stage, own, add=["BBB"])
    stage.do("membership", accounts.disapprove, account, grounds="Its agreement is unclear.")
    ask(stage, own, add=["BBB"])


def test_under_arca_a_joint_account_needs_its_agreement_and_approval(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    clearer(stage)
    maker(stage, kind="floor_market_maker")
    with refused("invalid"):
        joint(stage, "CLEA")
    account = joint(stage, "CLEA", agreement=sample_pdf("a", "Agreement"))
    assert stage.do("clearing_member", accounts.join, account, name="Pat", position="COO").state == "submitted"
    stage.do("membership", accounts.approve, account)
    assert fresh(account).starts_at


def test_whoever_approves_a_market_maker_is_shown_its_information_barrier(stage, rulebook):
    rulebook("bats")
    member(stage, "firm", permits={"market_maker": 1})
    shown = check(stage.do("firm", makers.apply, capacity="market_maker", ability="Able."), "information_barrier")
    assert (shown.met, shown.rule) == (False, "22.10")


def test_staff_are_reminded_of_the_sixty_days_owed_to_outside_firms(web):
    page = web("market_control").get("/admin/announcements/new/").text
    assert "notice, to May 1, 2026 (Rule 302(b))" in page
