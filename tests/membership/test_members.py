"""What a member does afterwards: more permits, surrender, transfer, its profile, and fees."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from membership.applications.demo import pay_all, submitted
from membership.billing import actions as billing
from membership.members import actions as profile
from membership.permits.actions import permits, requests, transfers
from membership.permits.models import Permit
from membership.permits.rules import choose_mpid
from portal.casework import deadlines
from portal.casework.models import Mail
from tests.helpers import applied_and_paid, approved, events, fresh, instant, letter, member, open_tasks, refused


def test_a_member_adds_a_capacity(stage):
    firm = member(stage, "firm")
    request = stage.do("firm", requests.ask, capacity="cmm", quantity=2)
    stage.do("membership", requests.approve, request)
    assert "Memberships 2, 3, with MPID FIRA" in letter(request)
    pay_all(stage, "firm")
    assert sorted(firm.permits.filter(state="effective").values_list("capacity", flat=True)) == ["cmm", "cmm", "eam"]
    assert len(events("posting.member")) == 1


def test_a_request_over_the_cap_is_denied_with_its_rule(stage):
    member(stage, "firm", permits={"eam": 3})
    member(stage, "other", permits={"eam": 7})
    request = stage.do("firm", requests.ask, capacity="eam", quantity=1)
    with refused("permit_cap", "304(b)"):
        stage.do("membership", requests.approve, request)
    stage.do("membership", requests.deny, request, grounds="Over the cap.")
    assert "Grounds (Rule 304(b)) Over the cap." in letter(request)


def test_only_capacities_that_are_posted_wait_for_the_period(stage, rulebook, travel):
    rulebook("arca")
    firm = applied_and_paid(stage, "firm", permits={"order_flow": 1, "floor_broker": 1})
    assert dict(firm.permits.values_list("capacity", "state")) == {"order_flow": "effective", "floor_broker": "pending"}
    travel("2026-03-09T10:00:00-04:00")
    stage.do("membership", requests.approve, stage.do("firm", requests.ask, capacity="lead_market_maker", quantity=1))
    pay_all(stage, "firm")
    travel("2026-03-20T10:00:00-04:00")
    deadlines.sweep()
    starts = dict(firm.permits.values_list("capacity", "starts_at"))
    assert starts["floor_broker"] == instant("2026-03-05T23:59:59-05:00")
    assert starts["lead_market_maker"] == instant("2026-03-12T23:59:59-04:00")


def test_surrendering_the_last_permit_ends_the_membership(stage):
    firm = member(stage, "firm", permits={"eam": 1, "cmm": 1})
    stage.do("firm", permits.surrender, firm.permits.get(capacity="cmm"), reason="Not quoting")
    assert (fresh(firm).state, firm.mpids.get(ends_at=None).capacity) == ("member", "eam")
    stage.do("firm", permits.surrender, firm.permits.get(capacity="eam"), reason="Leaving")
    assert (fresh(firm).state, firm.mpids.filter(ends_at=None).count()) == ("former", 0)


def test_a_permit_surrendered_before_it_starts_is_not_charged(stage):
    firm = approved(stage, "firm", permits={"eam": 3})
    stage.do("firm", permits.surrender, firm.permits.get(number=3), reason="One too many")
    assert firm.charges.get(state="open").amount == Decimal("1000.00")
    pay_all(stage, "firm")
    assert [each.state for each in firm.permits.order_by("number")] == ["effective", "effective", "surrendered"]


def test_what_was_paid_counts_toward_the_permits_that_are_kept(stage):
    firm = approved(stage, "firm", permits={"eam": 3})
    payment = {"amount": "500", "received_on": "2026-03-02", "reference": "1"}
    stage.do("finance", billing.record_payment, firm.charges.get(state="open"), **payment)
    stage.do("firm", permits.surrender, firm.permits.get(number=3), reason="Too many")
    assert firm.charges.get(state="open").amount == Decimal("500.00")
    stage.do("firm", permits.surrender, firm.permits.get(number=2), reason="Still too many")
    assert (firm.permits.get(number=1).state, firm.charges.filter(state="open").count()) == ("effective", 0)


def give_notice(stage, role, crd_number):
    return stage.do(role, transfers.give_notice, successor=crd_number, cause="reorganization", explanation="A merger")


def test_permits_and_mpids_pass_to_a_successor_with_no_gap(stage):
    old = member(stage, "old", crd_number="42", permits={"eam": 2})
    with refused("invalid"):
        give_notice(stage, "old", "43")
    new = approved(stage, "new", crd_number="43", permits={}, successor_to="42")
    transfer = give_notice(stage, "old", "43")
    with refused("not_allowed"):
        stage.do("old", transfers.accept, transfer)
    with refused("wrong_state"):
        stage.do("membership", transfers.confirm, transfer)
    stage.do("new", transfers.accept, transfer)
    stage.do("membership", transfers.confirm, transfer)

    assert (fresh(old).state, fresh(new).state) == ("former", "member")
    assert set(old.permits.values_list("number", "ends_at")) == set(new.permits.values_list("number", "starts_at"))
    assert new.mpids.get(ends_at=None).code == old.mpids.get().code
    assert not new.charges.filter(state="open").exists()


def test_a_transfer_may_not_take_the_successor_over_the_cap(stage):
    member(stage, "old", permits={"eam": 2})
    member(stage, "new", crd_number="43", permits={"eam": 2})
    member(stage, "other", permits={"eam": 6})
    transfer = stage.do("new", transfers.accept, give_notice(stage, "old", "43"))
    with refused("permit_cap", "304(b)"):
        stage.do("membership", transfers.confirm, transfer)
    stage.do("membership", transfers.refuse, transfer, grounds="Over the cap.")
    assert "Rule 302(c)" in letter(transfer)


def test_the_database_refuses_two_holders_of_one_permit(stage):
    held, other = member(stage, "firm").permits.get(), member(stage, "other").permits.get()
    with pytest.raises(IntegrityError, match="one_holder_at_a_time"), transaction.atomic():
        Permit.objects.filter(pk=other.pk).update(number=held.number)


@pytest.mark.parametrize(
    ("name", "taken", "preferred", "code"),
    [
        ("Émile & Co", [], "", "EMIL"),
        ("A1", [], "", "AXXX"),
        ("Acme", ["ACME", "ACMA"], "", "ACMB"),
        ("Acme", [], "ZEDS", "ZEDS"),
    ],
)
def test_mpids(name, taken, preferred, code):
    assert choose_mpid(name, taken, preferred) == code


def test_a_change_to_the_profile_is_recorded_and_reviewed(stage, api):
    member(stage, "firm")
    [firm] = api("firm").all("firms/")
    changed = api("firm").act(firm, "name-representative", representative_name="Kim New")
    assert changed["profile"] == {**firm["profile"], "representative_name": "Kim New"}
    assert events("firm.updated")[0].data["changes"] == "Responsible person: name: Firm Person → Kim New"
    assert "review_profile" in open_tasks(stage.firm("firm"))
    [task] = api("membership").all("tasks/")
    api("membership").act(firm, "complete-task", task=task["id"], outcome="Nothing of concern")
    assert open_tasks(stage.firm("firm")) == {}
    api("firm").act(firm, "update-registration", status=400, crd_number="1")


def test_a_responsible_person_must_be_in_the_us_where_the_rule_says(stage, rulebook):
    rulebook("c2")
    with refused("invalid") as caught:
        stage.do("firm", profile.name_representative, member(stage, "firm"), representative_in_us=False)
    assert "Rule 3.8" in caught.value.errors["representative_in_us"][0]


def test_a_nominee_is_named_by_permit_where_the_rulebook_has_nominees(stage, rulebook):
    permit = member(stage, "firm").permits.get()
    with refused("not_applicable"):
        stage.do("firm", permits.name_nominee, permit, nominee="Kim")
    rulebook("arca")
    assert stage.do("firm", permits.name_nominee, permit, nominee="Kim").nominee == "Kim"


def test_a_new_occ_number_counts_once_verified(stage):
    firm = member(stage, "firm")
    stage.do("firm", profile.update_clearing, firm, self_clearing=True, occ_number="12")
    assert not fresh(firm).profile.is_clearing_member
    stage.do("membership", profile.verify_occ, firm)
    assert fresh(firm).profile.is_clearing_member
    stage.do("firm", profile.update_clearing, firm, occ_number="13")
    assert not fresh(firm).profile.is_clearing_member


def test_a_fee_needs_a_second_person_and_applies_from_its_day(stage, travel):
    fee = stage.do(
        "finance", billing.propose, kind="permit", capacity="cmm", amount="1234.56", effective_on="2026-04-01"
    )
    with refused("not_allowed"):
        stage.do("finance", billing.approve, fee)
    stage.do("executive", billing.approve, fee)
    before = approved(stage, "before", permits={"cmm": 3})
    travel("2026-04-01T00:00:00-04:00")
    after = approved(stage, "after", permits={"cmm": 3, "eam": 1})
    assert before.charges.get(state="open").amount == Decimal("1500.00")
    assert sorted(each.amount for each in after.charges.filter(state="open")) == [Decimal("500.00"), Decimal("3703.68")]


def test_with_no_fee_to_pay_a_permit_starts_on_approval(stage):
    for kind in ("application", "permit"):
        free = stage.do("finance", billing.propose, kind=kind, amount="0", effective_on="2026-03-02")
        stage.do("executive", billing.approve, free)
    assert approved(stage, "firm").permits.get().state == "effective"


@pytest.mark.parametrize(
    "payment",
    [
        {"amount": "2400.01"},
        {"amount": "0"},
        {"received_on": "2026-03-03"},
        {"received_on": "1926-03-02"},
        {"reference": "wire 1"},
    ],
)
def test_a_payment_that_cannot_be_right_is_refused(stage, payment):
    charge = submitted(stage, "firm", "Pat", "Firm LLC").fee
    usual = {"amount": "100", "received_on": "2026-03-02", "reference": "WIRE 1"}
    stage.do("finance", billing.record_payment, charge, **usual)
    with refused("invalid"):
        stage.do("finance", billing.record_payment, charge, **{**usual, "reference": "WIRE 2", **payment})
    assert fresh(charge).balance == Decimal("2400.00")


def test_notices_go_to_a_new_address_at_once(stage):
    firm = member(stage, "firm")
    kept = {key: firm.profile.answers[key] for key in ("business_address", "notice_address", "contacts")}
    stage.do("firm", profile.update_contacts, firm, notice_email="new@example.com", **kept)
    assert [each.rule for each in events("firm.updated")] == ["307(b)"]
    assert Mail.objects.filter(to="new@example.com").count() == 1
