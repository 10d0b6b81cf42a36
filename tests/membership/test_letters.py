"""Letters of guarantee and authorization, and give-ups."""

from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction

from membership.applications.demo import submitted
from membership.eligibility.queries import entitlements_at
from membership.guarantees import actions
from membership.guarantees.demo import asked
from membership.guarantees.models import Guarantee
from membership.members import actions as profile
from membership.permits.actions import permits, requests
from membership.permits.models import Posting
from membership.standing.actions import measures
from portal.casework import deadlines
from portal.casework.models import Notice
from portal.demo.stage import sample_pdf
from tests.helpers import (
    accept,
    answer,
    clearer,
    codes,
    fresh,
    instant,
    letter,
    member,
    open_tasks,
    refused,
    signed,
    trading_firm,
)


@pytest.fixture
def arca(stage, rulebook, travel):
    """A remote market maker with no letter, on Tuesday 12 May 2026 at 08:00."""
    rulebook("arca")
    clearer(stage)
    firm = member(stage, "firm", permits={"remote_market_maker": 1})
    travel("2026-05-12T08:00:00-04:00")
    deadlines.sweep()
    return firm


@pytest.mark.parametrize(
    ("book", "capacity", "rule"),
    [
        ("topaz", "eam", None),
        ("topaz", "pmm", "808(a)"),
        ("c2", "participant", "3.10"),
        ("bats", "order_entry", "22.8(a)"),
        ("arca", "order_flow", None),
        ("arca", "floor_market_maker", "6.36(a)"),
        ("arca", "floor_broker", "6.45(a)"),
        ("arca", "order_service", "6.60(e)"),
    ],
)
def test_who_needs_a_letter(stage, rulebook, travel, book, capacity, rule):
    rulebook(book)
    clearer(stage)
    firm = member(stage, "firm", permits={capacity: 1})
    travel("2026-03-09T10:00:00-04:00")
    assert [(each["code"], each["rule"]) for each in answer(firm)["reasons"]] == (
        [("no_guarantee", rule)] if rule else []
    )
    waiting = signed(stage, "firm")
    assert answer(firm)["may_trade"] is (rule is None)
    accept(stage, waiting)
    assert answer(firm)["may_trade"]


def test_a_firm_waiting_for_its_permit_is_told_of_the_letter_that_it_will_need(stage, travel):
    def noted(at):
        conditions = entitlements_at(at, [firm.pk])[firm.pk].conditions
        return [each.rule for each in conditions if each.code == "letter_to_come"]

    clearer(stage)
    firm = member(stage, "firm", permits={"eam": 1})
    travel("2026-03-09T10:00:00-04:00")
    stage.do("membership", requests.approve, stage.do("firm", requests.ask, capacity="cmm", quantity=1))
    travel("2026-03-10T10:00:00-04:00")
    assert (answer(firm)["may_trade"], answer(firm)["reasons"]) == (True, [])
    accept(stage, signed(stage, "firm", kind="guarantee"))
    travel("2026-03-11T10:00:00-04:00")
    assert [noted(instant(f"2026-03-{day}T09:00:00-04:00")) for day in ("09", "10", "11")] == [[], ["808(a)"], []]


def test_request_signature_acceptance_and_revocation_through_the_api(each_rulebook, stage, api, travel):
    clearer(stage)
    quotes = {"topaz": "cmm", "arca": "remote_market_maker"}.get(each_rulebook, "market_maker")
    member(stage, "firm", permits={quotes: 1})
    travel("2026-03-09T18:00:00-04:00")
    firm, clearing, staff = api("firm"), api("clearing_member"), api("membership")
    [guarantor] = firm.all("clearing-members/")
    eligibility = f"firms/{firm.get('me/')['firm']}/eligibility/"

    guarantee = firm.post("guarantees/", {"kind": "guarantee", "guarantor": guarantor["id"]}, 201)
    firm.post(f"{guarantee['url']}sign/", {"name": "Me", "position": "CEO"}, 403)
    clearing.act(guarantee, "sign", name="Cleo", position="CRO")
    staff.act(guarantee, "accept", **({"occ_approved_on": "2026-03-09"} if each_rulebook == "arca" else {}))
    assert [each["id"] for each in firm.get(eligibility)["guarantors"]] == [guarantor["id"]]

    travel("2026-03-11T18:00:00-04:00")
    assert clearing.act(guarantee, "revoke", reason="Risk")["state"] == "revoked"
    assert not firm.get(eligibility)["may_trade"]
    earlier = firm.get(f"{eligibility}?at=2026-03-10T14:42:00+00:00")
    assert (earlier["may_trade"], earlier["guarantors"][0]["name"]) == (True, guarantor["name"])
    assert "accepts financial responsibility" in letter(Guarantee.objects.get())


def test_a_clearing_member_sees_its_letters_and_nothing_else_of_the_firm(stage, api, web):
    firm = trading_firm(stage)
    stage.do("regulation", measures.suspend, firm, summary=True, grounds="SECRET grounds")
    clearing = api("clearing_member")
    assert [each["firm_name"] for each in clearing.all("guarantees/")] == ["Firm Trading LLC"]
    for path in (f"firms/{firm.public_id}/", f"firms/{firm.public_id}/eligibility/"):
        clearing.get(path, status=404)
    seen = str([clearing.get(f"{name}/") for name in ("events", "notices", "documents", "entitlements", "measures")])
    assert "Firm Trading LLC is suspended" in seen
    assert not any(each in seen for each in ("SECRET", "Firm Person", "STD-"))
    assert "Firms that it guarantees" in web("clearing_member").get("/overview/firm/").text


def test_a_clearing_member_files_its_own_undertaking(stage, rulebook):
    rulebook("c2")
    firm = clearer(stage)
    assert codes(firm) == ["no_guarantee"]
    accept(stage, signed(stage, "clearing_member"))
    assert answer(firm)["guarantors"][0]["id"] == str(firm.public_id)


def test_an_applicant_may_ask_once_it_has_filed(stage):
    clearer(stage)
    stage.sign_up("idle", "Idle", "Idle LLC")
    with refused("not_applicable"):
        asked(stage, "idle")
    submitted(stage, "firm", "Pat", "Firm LLC")
    assert accept(stage, signed(stage, "firm", kind="guarantee")).state == "in_effect"
    assert codes(stage.firm("firm")) == ["no_permit"]


def test_only_a_verified_clearing_member_can_be_asked(stage):
    member(stage, "firm"), member(stage, "other")
    for guarantor in (str(stage.firm("other").public_id), "nonsense"):
        with refused("invalid"):
            stage.do("firm", actions.ask, kind="guarantee", guarantor=guarantor)


def test_staff_file_a_paper_letter(stage):
    guarantor, firm = clearer(stage), member(stage, "firm", permits={"cmm": 1})
    paper = {"signed_by": "Cleo", "signed_on": "2026-02-20", "scan": sample_pdf("scan", "Scan")}
    filed = stage.do(
        "membership", actions.file_paper_letter, firm, kind="guarantee", guarantor=str(guarantor.public_id), **paper
    )
    assert accept(stage, filed).starts_at.date().isoformat() == "2026-03-02"
    assert "Signed on paper Feb 20, 2026" in letter(filed)
    assert Notice.objects.filter(user=stage.cast["clearing_member"], subject__endswith="filed on paper").exists()


def test_occ_must_have_approved_where_the_rule_says(stage, arca):
    with refused("invalid"):
        stage.do("membership", actions.accept, signed(stage, "firm"))


@pytest.mark.parametrize(
    ("filed", "ends"),
    [
        ("2026-05-12T08:30:00-04:00", "2026-05-12T08:30:00-04:00"),
        ("2026-05-12T08:30:01-04:00", "2026-05-12T16:00:00-04:00"),
        ("2026-11-27T10:00:00-05:00", "2026-11-27T13:00:00-05:00"),
    ],
)
def test_a_revocation_shows_its_instant_and_follows_the_cut_off(stage, arca, travel, api, web, filed, ends):
    guarantee = accept(stage, signed(stage, "firm"))
    travel(filed, tick=False)
    assert api("clearing_member").get(f"guarantees/{guarantee.public_id}/")["revocation_would_take_effect_at"] == ends
    assert ends[11:19] in web("clearing_member").get(f"/guarantees/{guarantee.public_id}/revoke/").text
    stage.do("clearing_member", actions.revoke, guarantee, reason="Risk")
    assert Posting.objects.filter(kind="revocation").count() == 1
    travel(ends, tick=False)
    assert codes(arca) == ["no_guarantee"]
    assert answer(arca, instant(ends) - timedelta(microseconds=1))["may_trade"]
    assert fresh(guarantee).state == "revoked"


def test_under_bats_only_the_guarantor_revokes(stage, rulebook):
    rulebook("bats")
    guarantee = trading_firm(stage, "order_entry").letters.get()
    with refused("not_allowed"):
        stage.do("firm", actions.revoke, guarantee, reason="Moving")


def test_an_interim_notice_means_closing_trades_only(stage, arca):
    guarantee = accept(stage, signed(stage, "firm"))
    stage.do("clearing_member", actions.interim_notice, guarantee, reason="Margin")
    now = answer(arca)
    assert (now["may_trade"], now["closing_only"], now["reasons"][0]["rule"]) == (True, True, "6.36.01")
    stage.do("clearing_member", actions.withdraw_interim_notice, guarantee)
    assert not answer(arca)["closing_only"]


def test_other_rulebooks_have_no_interim_notice(stage):
    with refused("not_applicable"):
        stage.do("clearing_member", actions.interim_notice, trading_firm(stage).letters.get(), reason="Margin")


def test_one_letter_at_a_time_unless_the_exchange_gives_leave(stage, arca):
    clearer(stage, "second")
    accept(stage, signed(stage, "firm"))
    another = signed(stage, "firm", "second")
    with refused("one_at_a_time", "6.36(a)"):
        accept(stage, another)
    accept(stage, another, leave="It runs two separate accounts.")
    assert len(answer(arca)["guarantors"]) == 2
    with pytest.raises(IntegrityError, match="one_letter_at_a_time"), transaction.atomic():
        Guarantee.objects.filter(pk=another.pk).update(leave="")


def test_a_change_of_clearing_firm_leaves_no_gap(stage, arca, travel, web):
    clearer(stage, "second"), clearer(stage, "third")
    old = accept(stage, signed(stage, "firm"))
    travel("2026-05-13T11:00:00-04:00")
    new = accept(stage, signed(stage, "firm", "second", replaces=str(old.public_id)))
    assert set(open_tasks(old)) == {"revoke", "transfer"}
    with refused("one_at_a_time"):
        accept(stage, signed(stage, "firm", "third", replaces=str(new.public_id)))
    stage.do("clearing_member", actions.revoke, old, reason="The account has moved.")
    travel("2026-05-14T09:00:00-04:00")
    assert [each["name"] for each in answer(arca)["guarantors"]] == ["Second Trading LLC"]
    spells = web("firm").get("/trading/", follow=True).context["spells"]
    assert (spells[0].state, spells[0].starts_at, spells[0].ends_at) == ("may_trade", old.starts_at, None)
    assert "Second Trading" not in web("clearing_member").get(f"/guarantees/{old.public_id}/").text


def test_flex_needs_a_letter_of_its_own(stage, arca, api):
    accept(stage, signed(stage, "firm"))
    flex = f"firms/{arca.public_id}/eligibility/?flex=true"
    assert [(each["code"], each["rule"]) for each in api("firm").get(flex)["reasons"]] == [
        ("no_flex_letter", "6.36(d)")
    ]
    assert [(each["may_trade"], each["flex"]) for each in answer(arca)["capacities"]] == [(True, False)]
    accept(stage, signed(stage, "firm", kind="flex_guarantee"))
    assert api("firm").get(flex)["may_trade"]


def test_a_clearing_member_backs_three_order_service_firms_besides_itself(stage, rulebook):
    rulebook("arca")
    clearer(stage)
    for role in "abcd":
        member(stage, role)
    for role in ("clearing_member", "a", "b", "c"):
        accept(stage, signed(stage, role, kind="order_service"))
    fourth = signed(stage, "d", kind="order_service")
    with refused("guarantor_limit", "6.60(e)"):
        accept(stage, fourth)
    assert accept(stage, fourth, leave="Its excess net capital is ample.").state == "in_effect"
    stage.do("clearing_member", actions.revoke, fourth, reason="Risk")
    assert not Posting.objects.filter(kind="revocation").exists()


def test_losing_the_letter_withdraws_the_floor_badge(stage, rulebook, travel):
    rulebook("arca")
    guarantee = trading_firm(stage, "floor_broker").letters.get()
    travel("2026-03-14T10:00:00-04:00")
    stage.do("clearing_member", actions.revoke, guarantee, reason="Risk")
    assert open_tasks(guarantee)["badge"].rule == "6.2(d)(2)"


def test_give_ups_come_from_those_who_authorized_and_end_with_the_letter(stage):
    clearer(stage)
    firm = member(stage, "firm")
    authorization = signed(stage, "firm")
    with refused("wrong_state"):
        stage.do("firm", actions.name_give_up, authorization)
    stage.do("firm", actions.name_give_up, accept(stage, authorization))
    assert ([each["occ_number"] for each in answer(firm)["give_ups"]], answer(firm)["guarantors"]) == (["901"], [])
    stage.do("clearing_member", actions.revoke, authorization, reason="Risk")
    assert answer(firm)["give_ups"] == []


@pytest.mark.parametrize("what", ["is suspended", "has left the exchange", "is no longer a verified clearing member"])
def test_a_guarantor_in_trouble_puts_its_firms_before_staff_at_once(stage, web, what):
    firm = trading_firm(stage)
    guarantor = stage.firm("clearing_member")
    pending = signed(stage, "firm", kind="authorization")
    if what == "is suspended":
        stage.do("regulation", measures.suspend, guarantor, summary=True, grounds="Insolvent")
    elif what == "has left the exchange":
        stage.do("clearing_member", permits.surrender, guarantor.permits.get(), reason="Leaving")
    else:
        stage.do("clearing_member", profile.update_clearing, guarantor, self_clearing=False)
    first = web("membership").get("/admin/").context["page"][0]
    assert first.title == f"Its clearing member {what}: decide whether Firm Trading LLC may go on trading"
    assert Notice.objects.filter(user=stage.cast["firm"], subject__endswith=what).count() == 1
    assert answer(firm)["may_trade"]
    with refused("not_in_good_standing" if what == "is suspended" else "not_a_clearing_member"):
        accept(stage, pending)


def test_a_firm_that_stops_clearing_has_its_own_undertaking_put_before_staff(stage):
    firm = clearer(stage)
    own = accept(stage, signed(stage, "clearing_member", kind="guarantee"))
    stage.do("clearing_member", profile.update_clearing, firm, self_clearing=False)
    assert [task.urgent for task in open_tasks(own).values()] == [True]


def test_a_letter_is_renewed_under_a_new_occ_number_and_keeps_its_give_up(stage):
    firm = trading_firm(stage)
    old, guarantor = stage.do("firm", actions.name_give_up, firm.letters.get()), stage.firm("clearing_member")
    stage.do("clearing_member", profile.update_clearing, guarantor, occ_number="777")
    stage.do("membership", profile.verify_occ, guarantor)
    accept(stage, signed(stage, "firm", replaces=str(old.public_id)))
    stage.do("clearing_member", actions.revoke, old, reason="Renewed")
    assert [each["occ_number"] for each in (*answer(firm)["guarantors"], *answer(firm)["give_ups"])] == ["777", "777"]


def test_when_the_new_letter_goes_first_nobody_is_told_to_revoke_the_old(stage, arca):
    clearer(stage, "second")
    old = accept(stage, signed(stage, "firm"))
    new = accept(stage, signed(stage, "firm", "second", replaces=str(old.public_id)))
    stage.do("second", actions.revoke, new, reason="We have thought again.")
    assert (open_tasks(old), fresh(old).replaced_by) == ({}, None)


def test_interim_notice_can_be_given_while_a_revocation_waits_for_the_close(stage, arca, travel):
    guarantee = accept(stage, signed(stage, "firm"))
    travel("2026-05-12T10:00:00-04:00")
    stage.do("firm", actions.revoke, guarantee, reason="Moving")
    stage.do("clearing_member", actions.interim_notice, guarantee, reason="Margin")
    assert codes(arca) == ["interim_notice"]
