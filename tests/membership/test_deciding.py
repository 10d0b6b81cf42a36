"""The staff's side: checks, holds, clocks and decisions. Figures come from the rule texts."""

import pytest

from membership.applications import progress
from membership.applications.actions import applicant, decisions, review
from membership.applications.demo import submitted
from membership.billing.actions import record_payment
from membership.permits.actions import permits
from portal.casework import deadlines
from portal.casework.models import Notice
from portal.casework.review import assign
from tests.helpers import approved, check, events, filed, fresh, instant, letter, member, open_tasks, ready, refused


@pytest.mark.parametrize(
    ("book", "legal_form", "net_worth", "met"),
    [
        ("topaz", "llc", "0", True),
        ("topaz", "llc", "-0.01", False),
        ("c2", "llc", "50000", True),
        ("c2", "llc", "49999.99", False),
        ("c2", "individual", "25000", True),
        ("c2", "individual", "24999.99", False),
    ],
)
def test_net_worth(stage, rulebook, book, legal_form, net_worth, met):
    rulebook(book)
    found = check(filed(stage, "firm", legal_form=legal_form, net_worth=net_worth), "net_worth")
    assert (found.met, found.rule) == (met, {"topaz": "303(c)(1)", "c2": "3.2(b)(1)"}[book])


@pytest.mark.parametrize(
    ("net_worth", "difficulties", "met"),
    [("100000", "5000", True), ("100000", "5000.01", False), ("0", "0.01", False), ("-5", "0", True)],
)
def test_difficulties_must_be_more_than_five_percent_to_count(stage, net_worth, difficulties, met):
    assert check(filed(stage, "firm", net_worth=net_worth, difficulties=difficulties), "difficulties").met is met


def test_where_the_exchange_may_refuse_it_may_also_approve_with_reasons(stage):
    application = ready(stage, "firm", net_worth="-1")
    with refused("invalid"):
        stage.do("membership", decisions.approve, application)
    assert (
        stage.do("membership", decisions.approve, application, reasons="Its parent guarantees it").state == "approved"
    )


@pytest.mark.parametrize(
    ("book", "finra", "exchanges", "public", "met"),
    [
        ("c2", True, "", False, False),
        ("c2", False, "None.", False, False),
        ("c2", False, "ISE", True, True),
        ("bats", True, "", False, True),
        ("bats", False, "ISE", False, True),
        ("bats", False, "ISE", True, False),
        ("bats", False, "", False, False),
    ],
)
def test_membership_elsewhere(stage, rulebook, book, finra, exchanges, public, met):
    rulebook(book)
    application = filed(stage, "firm", finra_member=finra, other_exchanges=exchanges, public_business=public)
    assert check(application, "other_membership").met is met


def test_a_crd_number_belongs_to_one_member(stage):
    member(stage, "first", crd_number="42")
    with refused("already_a_member"):
        approved(stage, "second", crd_number="0042")


def parent(name="Big Holdings, Inc."):
    return [{"name": name, "relationship": "parent"}]


def test_a_group_with_5_of_17_may_not_have_one_more(stage):
    approved(stage, "sister", permits={"pmm": 2, "cmm": 3}, affiliates=parent())
    approved(stage, "stranger", permits={"eam": 12})
    with refused("permit_cap", "304(b)") as caught:
        approved(stage, "applicant", affiliates=parent("BIG HOLDINGS INC"))
    assert "6 of 18" in caught.value.message
    assert approved(stage, "unrelated").state == "approved"


def test_an_affiliation_counts_whichever_side_declares_it(stage):
    approved(
        stage, "a", permits={"eam": 3}, affiliates=[{"name": "B", "relationship": "subsidiary", "crd_number": "7"}]
    )
    approved(stage, "stranger", permits={"eam": 7})
    assert not check(filed(stage, "b", crd_number="7"), "permit_cap").met


def test_a_controlling_owner_is_put_before_staff_and_a_placeholder_links_nobody(stage):
    approved(stage, "owner", crd_number="7", permits={"eam": 3}, affiliates=parent("N/A"))
    approved(stage, "stranger", permits={"eam": 7})
    owners = [{"name": "The Owner", "position": "owner", "percent": "25", "crd_number": "7"}]
    application = filed(stage, "owned", owners=owners, affiliates=parent("n/a"))
    assert check(application, "permit_cap").met
    doubt = check(application, "permit_cap_owners")
    assert (doubt.met, doubt.weight) == (False, "discretionary")
    assert "Owner Trading LLC (linked by “The Owner”) would hold 4 of 11" in doubt.detail


def test_a_successor_must_succeed_a_member(stage):
    with refused("predecessor", "302(c)"):
        approved(stage, "firm", permits={}, successor_to="123")


def test_deciding_warns_of_an_open_amendment_and_tells_the_firm_that_it_is_discarded(stage, web):
    application = ready(stage, "firm")
    stage.do("firm", applicant.amend, application)
    stage.do("firm", applicant.save, application, net_worth="1")
    assert "drafting an amendment" in web("staff").get(f"/admin/applications/{application.public_id}/approve/").text
    stage.do("membership", decisions.approve, application)
    assert application.answers == application.filed.answers
    assert Notice.objects.filter(user=stage.cast["firm"], subject__endswith="discarded").exists()


@pytest.mark.parametrize(("outstanding", "asked", "met"), [(9, 9, True), (10, 5, False), (14, 6, True), (13, 6, False)])
def test_the_cap_starts_at_ten_and_allows_exactly_thirty_percent(stage, outstanding, asked, met):
    approved(stage, "founder", permits={"eam": outstanding})
    assert check(filed(stage, "firm", permits={"eam": asked}), "permit_cap").blocks is not met


@pytest.mark.parametrize(("completed", "met"), [("2025-06-02", True), ("2025-06-01", False), (None, False)])
def test_an_investigation_is_reused_for_nine_months(stage, rulebook, completed, met):
    rulebook("c2")
    application = filed(stage, "firm")
    assert check(application, "investigation").blocks
    stage.do("membership", review.record_investigation, application, summary="Earlier", completed_on=completed)
    assert check(application, "investigation").met is met


@pytest.mark.parametrize(
    ("returns", "met"), [("2026-12-02T10:00:00-06:00", True), ("2026-12-03T10:00:00-06:00", False)]
)
def test_a_recent_permit_holder_needs_no_investigation(stage, rulebook, travel, returns, met):
    rulebook("c2")
    travel("2025-01-06T10:00:00-06:00")
    firm = member(stage, "old", crd_number="42")
    travel("2026-03-02T10:00:00-06:00")
    stage.do("old", permits.surrender, firm.permits.get(), reason="Leaving")
    travel(returns)
    assert check(filed(stage, "again", crd_number="42"), "investigation").met is met


@pytest.mark.parametrize(("made", "met"), [("2025-03-02", True), ("2025-03-01", False)])
def test_fingerprints_are_reused_for_a_year(stage, rulebook, made, met):
    rulebook("c2")
    application = filed(stage, "firm")
    stage.do(
        "membership",
        review.record_investigation,
        application,
        summary="x",
        fingerprints_on=made,
        fingerprints_by="FINRA",
    )
    assert check(application, "fingerprints").met is met
    stage.do("firm", applicant.amend, application)
    stage.do("firm", applicant.save, application, representative_name="Someone Else")
    stage.do("firm", applicant.submit, application, confirm=True)
    assert not check(application, "fingerprints").met


def test_the_lapse_clock_starts_at_the_later_of_filing_and_payment(stage, travel):
    application = submitted(stage, "firm", "Pat", "Firm LLC")
    travel("2026-04-02T10:00:00-04:00")
    stage.do("finance", record_payment, application.fee, amount="2499.99", received_on="2026-03-10", reference="1")
    assert progress.lapse.running(application) is None
    stage.do("finance", record_payment, application.fee, amount="0.01", received_on="2026-03-31", reference="2")
    assert progress.lapse.running(application).due_at == instant("2026-09-30T23:59:59-04:00")


def test_the_firm_and_staff_are_reminded_before_the_lapse(stage, travel):
    application = filed(stage, "firm")
    stage.do("membership", review.request_information, application, question="Accounts?")
    reminders = []
    for day in ("08-02", "08-03", "08-04", "08-26", "09-01", "09-02", "09-03"):
        travel(f"2026-{day}T12:00:00-04:00")
        deadlines.sweep()
        reminders.append(len(events("deadline.reminder")))
    assert reminders == [0, 1, 1, 2, 3, 3, 3]
    for role in ("firm", "membership"):
        assert Notice.objects.filter(user=stage.cast[role], subject__startswith="Reminder").count() == 3
    assert (fresh(application).state, open_tasks(application)) == ("lapsed", {})
    assert events("application.lapsed")[0].rule == "302(b)(vi)"


def test_a_hold_extends_the_lapse_by_its_length(stage, travel):
    application = ready(stage, "firm")
    travel("2026-08-28T10:00:00-04:00")
    stage.do("regulation", review.hold, application, reason="An inquiry")
    travel("2026-11-06T10:00:00-05:00")
    deadlines.sweep()
    with refused("wrong_state"):
        stage.do("membership", decisions.approve, application)
    stage.do("regulation", review.release, application)
    assert progress.lapse.running(application).due_at == instant("2026-11-11T23:59:59-05:00")


def test_an_amendment_does_not_restart_the_lapse(stage, travel):
    application = filed(stage, "firm")
    travel("2026-06-01T10:00:00-04:00")
    stage.do("firm", applicant.amend, application)
    stage.do("firm", applicant.save, application, net_worth="5")
    stage.do("firm", applicant.submit, application, confirm=True)
    assert progress.lapse.running(application).due_at == instant("2026-09-02T23:59:59-04:00")


def test_a_missed_notice_of_decision_is_escalated(stage, rulebook, travel):
    rulebook("bats")
    application = ready(stage, "firm")
    stage.do("membership", review.end_review, application)
    travel("2026-04-02T00:00:00-04:00")
    deadlines.sweep()
    task = open_tasks(application)["late_notice"]
    assert (task.role, task.rule, task.missed_at) == ("regulation", "17.1(c)", instant("2026-04-01T23:59:59-04:00"))
    assert stage.do("membership", decisions.approve, application).state == "approved"


def test_a_denial_gives_its_grounds_and_the_last_day_to_appeal(stage):
    application = filed(stage, "firm", net_worth="-1")
    stage.do("membership", decisions.deny, application, grounds="A deficit.", checks=["net_worth"])
    expected = ("is denied (Rule 302(b)(v))", "A deficit.", "Net worth (Rule 303(c)(1))", "Chapter 17 (Rule 303(g))")
    assert all(words in letter(application) for words in (*expected, "Apr 1, 2026, 23:59:59 EDT"))
    assert progress.lapse.running(application) is None
    assert not application.firm.permits.exists()


def test_conditions_go_in_the_letter_and_on_the_permit(stage):
    application = ready(stage, "firm")
    stage.do("membership", decisions.approve_with_conditions, application, conditions="Report monthly.")
    assert application.firm.permits.get().conditions == "Report monthly."
    assert all(words in letter(application) for words in ("approved with conditions", "Report monthly.", "may appeal"))


def test_only_membership_and_regulation_staff_decide(stage):
    application = ready(stage, "firm")
    for role in ("firm", "finance", "auditor", "market_control"):
        with refused("not_allowed"):
            stage.do(role, decisions.approve, application)


def test_the_queue_puts_the_most_urgent_first_and_shows_assignments(stage, travel, web):
    no_clock = submitted(stage, "unpaid", "U", "Unpaid LLC")
    sooner = filed(stage, "sooner")
    travel("2026-04-01T10:00:00-04:00")
    later, missed = filed(stage, "later"), filed(stage, "missed")
    stage.do("membership", review.request_information, missed, question="?", answer_by="2026-04-02T10:00")
    stage.do("regulation", assign, later, assignee=str(stage.cast["membership"].public_id))
    travel("2026-04-03T10:00:00-04:00")
    deadlines.sweep()

    def queue(show):
        return [task.case_id for task in web("membership").get(f"/admin/?show={show}").context["page"]]

    assert queue("roles") == [each.public_id for each in (missed, sooner, later, no_clock)]
    assert queue("mine") == [later.public_id]
