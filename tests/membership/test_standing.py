import pytest

from membership.applications.demo import pay_all
from membership.guarantees import actions as letters
from membership.permits.actions import permits, requests, transfers
from membership.reports import actions as reports
from membership.standing.actions import measures, resignations
from portal.casework import deadlines
from portal.casework.models import Notice
from portal.casework.requirements import checks_on
from tests.helpers import answer, codes, fresh, instant, letter, member, refused, trading_firm


def test_a_summary_suspension_and_reinstatement(stage, rulebook, travel):
    rulebook("bats")
    firm = trading_firm(stage, "market_maker")
    travel("2026-03-10T11:00:00-04:00")
    suspension = stage.do("regulation", measures.suspend, firm, summary=True, grounds="It is insolvent.")
    assert [(each["code"], each["rule"]) for each in answer(firm)["reasons"]] == [("suspended", "18.6")]
    assert all(words in letter(suspension) for words in ("It is insolvent.", "Rule 18.6", "Apr 9, 2026, 23:59:59"))
    told = Notice.objects.get(user=stage.cast["clearing_member"], subject__contains="is suspended")
    assert (told.rule, "close its unsecured" in told.subject) == ("25.2(a)", True)
    with refused("already_suspended"):
        stage.do("executive", measures.suspend, firm, summary=True, grounds="Again")

    travel("2026-03-12T11:00:00-04:00")
    stage.do("regulation", measures.reinstate, suspension, reason="Capital restored.")
    assert "Capital restored." in letter(suspension)
    assert (codes(firm), codes(firm, instant("2026-03-11T11:00:00-04:00"))) == ([], ["suspended"])


@pytest.mark.parametrize("rescinded", [False, True])
def test_a_suspension_after_notice_starts_by_the_clock_unless_rescinded(stage, travel, rescinded):
    firm = member(stage, "firm")
    suspension = stage.do(
        "regulation", measures.suspend, firm, summary=False, effective_at="2026-03-16T09:30", grounds="x"
    )
    travel("2026-03-16T09:29:59.999-04:00", tick=False)
    assert codes(firm) == []
    if rescinded:
        stage.do("regulation", measures.rescind, suspension, reason="Mended")
    travel("2026-03-16T09:30:00-04:00", tick=False)
    assert codes(firm) == ([] if rescinded else ["suspended"])


def test_only_regulation_and_executives_act_on_standing(stage):
    firm = member(stage, "firm")
    for role in ("firm", "membership", "finance", "auditor"):
        with refused("not_allowed"):
            stage.do(role, measures.suspend, firm, summary=True, grounds="x")


def test_restrictions_bear_on_their_capacities_and_a_condition_on_none(stage, api):
    firm = trading_firm(stage, permits={"eam": 1, "cmm": 1})
    stage.do("regulation", measures.impose_condition, firm, terms="Report weekly.", grounds="x")
    stage.do("regulation", measures.restrict, firm, closing_only=False, capacities=["cmm"], grounds="x")
    assert (answer(firm)["may_trade"], codes(firm)) == (True, [])

    def asked(capacity):
        reasons = api("firm").get(f"firms/{firm.public_id}/eligibility/", capacity=capacity)["reasons"]
        return [each["code"] for each in reasons]

    assert [asked(each) for each in ("eam", "cmm", "pmm")] == [[], ["restricted"], ["no_permit"]]
    stage.do("regulation", measures.restrict, firm, closing_only=True, grounds="x")
    assert (answer(firm)["may_trade"], answer(firm)["closing_only"]) == (True, True)


def test_a_termination_needs_a_second_person_and_is_hidden_until_then(stage, api):
    firm = member(stage, "firm")
    termination = stage.do("regulation", measures.propose_termination, firm, grounds="SECRET until served")
    assert "STD-" not in str([api("firm").get(f"{name}/") for name in ("measures", "events", "tasks", "notices")])
    with refused("not_allowed"):
        stage.do("regulation", measures.approve, termination)
    stage.do("executive", measures.approve, termination)
    assert (fresh(firm).state, firm.permits.get().state, codes(firm)) == (
        "former",
        "terminated",
        ["no_permit", "terminated"],
    )
    assert answer(firm)["mpids"] == []


def test_under_c2_a_termination_waits_until_the_time_for_review_has_run(stage, rulebook, travel):
    rulebook("c2")
    firm = trading_firm(stage, "participant")
    travel("2026-03-10T10:00:00-05:00")
    termination = stage.do("regulation", measures.propose_termination, firm, grounds="x")
    stage.do("executive", measures.approve, termination)
    assert "Rule 3.2(e)" in letter(termination)
    travel("2026-04-09T23:59:59-05:00", tick=False)
    assert codes(firm) == []
    travel("2026-04-20T10:00:00-05:00")
    deadlines.sweep()
    assert firm.permits.get().ends_at == instant("2026-04-10T00:00:00-05:00")
    assert codes(firm, instant("2026-04-09T23:59:59.5-05:00")) == []


def test_a_transfer_is_no_way_out_of_a_suspension(stage):
    firm, _ = member(stage, "old"), member(stage, "new", crd_number="43")
    stage.do("regulation", measures.suspend, firm, summary=True, grounds="x")
    transfer = stage.do("old", transfers.give_notice, successor="43", cause="reorganization", explanation="x")
    with refused("measure_stands"):
        stage.do("membership", transfers.confirm, stage.do("new", transfers.accept, transfer))


def test_a_resignation_completes_when_nothing_is_owed(stage, rulebook, travel):
    rulebook("c2")
    guaranteed = trading_firm(stage, "participant")
    firm = stage.firm("clearing_member")
    stage.do(
        "membership", requests.approve, stage.do("clearing_member", requests.ask, capacity="participant", quantity=1)
    )
    stage.do(
        "membership",
        reports.request,
        kind="information",
        note="?",
        firms=[str(firm.public_id)],
        due_at="2026-04-01T17:00",
    )
    resignation = stage.do("clearing_member", resignations.resign, firm, reason="Retiring", last_day="2026-03-20")
    owed = [each.code for each in checks_on(resignation) if not each.met]
    assert owed == ["charges_unpaid", "reports_owed", "letters_in_effect", "others_unpaid", "last_day"]
    with refused("charges_unpaid", "3.7"):
        stage.do("membership", resignations.complete, resignation)

    pay_all(stage, "clearing_member")
    stage.do("clearing_member", reports.file, firm.reports.get(), statement="Here", name="Cleo", position="COO")
    stage.do("clearing_member", letters.revoke, guaranteed.letters.get(), reason="Retiring")
    stage.do("clearing_member", resignations.attest, resignation, name="Cleo", position="COO")
    travel("2026-03-20T17:00:00-05:00")
    stage.do("membership", resignations.complete, resignation)
    assert (fresh(firm).state, codes(firm)) == ("former", ["no_permit"])


def test_surrendering_the_last_permit_opens_the_same_checklist(stage):
    firm = member(stage, "firm", permits={"eam": 2})
    for count, permit in enumerate(firm.permits.all()):
        stage.do("firm", permits.surrender, permit, reason="Leaving")
        assert firm.resignations.count() == count
