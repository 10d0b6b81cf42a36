import re

import pytest
from django.utils import timezone

from membership.applications.demo import submitted
from membership.permits.actions import permits
from membership.standing.actions import measures
from portal.casework import deadlines
from portal.casework.models import Deadline, Mail, Notice
from portal.demo.stage import sample_pdf
from registration.disqualification import actions
from registration.disqualification.models import Disqualification
from registration.filings.actions import u4, u5
from registration.filings.demo import answers_for, qualify, signed_and_filed
from registration.filings.forms import U5Questions
from registration.people import actions as people
from tests.doors import individual
from tests.helpers import (
    check,
    events,
    fresh,
    instant,
    letter,
    open_tasks,
    pdf_text,
    refused,
    registered,
    states,
    u4_filed,
)

SIGNED = {"name": "Pat", "position": "CCO"}
NO = dict.fromkeys(U5Questions.base_fields, False)
U5_ANSWERS = {"reason": "voluntary", "questions": NO, "copy_to": "ann@example.com", **SIGNED}


@pytest.mark.parametrize(
    ("filed_at", "late"), [("2026-04-09T23:59:59.9-04:00", False), ("2026-04-10T00:00:00-04:00", True)]
)
def test_a_full_u5_is_due_in_thirty_days_and_the_person_gets_a_copy(stage, hire, travel, filed_at, late):
    person = registered(stage, hire(), "TD")
    travel("2026-03-20T10:00:00-04:00")
    owed = stage.do("firm", u5.record_departure, person, ended_on="2026-03-10")
    assert person.registrations.get().ends_at == instant("2026-03-10T23:59:59-04:00")
    travel(filed_at, tick=False)
    assert stage.do("firm", u5.submit, owed, **U5_ANSWERS).late is late
    link = re.search(r"/u5-copy/\S+", Mail.objects.get(to="ann@example.com").body)[0]
    assert "Reason Voluntary" in pdf_text(individual(link, person.answers).get(link).getvalue())
    assert open_tasks(owed) == {}


@pytest.mark.parametrize(
    "wrong", [{"reason": "discharged"}, {"questions": {**NO, "criminal": True}}, {"copy_to": ""}, {"questions": {}}]
)
def test_a_u5_needs_its_explanations_and_the_copy(stage, hire, wrong):
    owed = stage.do("firm", u5.record_departure, u4_filed(stage, "firm", hire(), "TD").person, ended_on="2026-03-02")
    with refused("invalid"):
        stage.do("firm", u5.submit, owed, **U5_ANSWERS | wrong)


def test_an_amended_u5_runs_from_when_the_firm_learned(stage, hire, rulebook, travel):
    rulebook("bats")
    first = stage.do("firm", u5.record_departure, u4_filed(stage, "firm", hire(), "TD").person, ended_on="2026-03-02")
    stage.do("firm", u5.submit, first, **U5_ANSWERS)
    travel("2026-06-10T10:00:00-04:00")
    second = stage.do("firm", u5.amend, first, learned_on="2026-06-01")
    deadline = Deadline.running(second).get()
    assert (deadline.due_at, deadline.rule) == (instant("2026-07-01T23:59:59-04:00"), "2.5.04(b)")
    stage.do(
        "firm", u5.submit, second, **U5_ANSWERS | {"questions": {**NO, "internal_review": True}, "details": "Marks"}
    )
    assert (list(open_tasks(second)), fresh(first).answers["details"]) == (["review"], "")


def test_a_partial_u5_ends_some_categories_with_those_that_rest_on_them(stage, hire):
    person = registered(stage, hire(), "TD", "GS", "OP")
    with refused("invalid"):
        stage.do("firm", u5.end_registrations, person, ended_on="2026-03-02", categories=["GS"])
    owed = stage.do("firm", u5.end_registrations, person, ended_on="2026-03-02", categories=["GS", "OP"])
    assert stage.do("firm", u5.submit, owed, copy_given=True, **SIGNED).kind == "Partial"
    assert states(person) == {"TD": "effective", "GS": "ended", "OP": "ended"}
    assert stage.do("firm", u4.amend_u4, person).answers["categories"] == ["TD"]


def report(stage, subject, event_on="2026-03-01"):
    subject = subject if subject == "firm" else str(subject.public_id)
    return stage.do("firm", actions.report, subject=subject, nature="Barred", event_on=event_on)


def apply(stage, case):
    files = {name: sample_pdf(name, name) for name in ("record", "plan")}
    return stage.do("firm", actions.apply, case, statement="Please", **files, **SIGNED)


@pytest.mark.parametrize(
    ("book", "due", "rule"),
    [
        ("topaz", "2026-03-31T23:59:59-04:00", "303(f)"),
        ("c2", "2026-03-11T23:59:59-05:00", "3.5(b)"),
        ("bats", "2026-03-31T23:59:59-04:00", ""),
    ],
)
def test_the_clock_runs_from_the_event(stage, rulebook, hire, book, due, rule):
    rulebook(book)
    person = registered(stage, hire(), "TD")
    deadline, amendment = Deadline.running(report(stage, person)).order_by("kind")
    assert (deadline.due_at, deadline.rule) == (instant(due), rule)
    assert timezone.localdate(amendment.due_at).isoformat() == "2026-03-11"


def test_reminders_go_out_and_a_missed_deadline_is_escalated_once(stage, hire, travel):
    case = report(stage, hire())
    for day in ("03-17", "03-24", "03-30", "04-01", "04-02"):
        travel(f"2026-{day}T12:00:00-04:00")
        deadlines.sweep()
    assert len(events("deadline.reminder", case)) == 3
    assert [each.at for each in events("disqualification.overdue")] == [instant("2026-03-31T23:59:59-04:00")]
    assert open_tasks(case)["escalated"].urgent
    assert Notice.objects.filter(user=stage.cast["regulation"], subject__endswith="is overdue").count() == 1
    assert (apply(stage, case).late, list(open_tasks(case))) == (True, ["decide"])


def test_it_may_be_overdue_on_arrival_and_then_creates_no_reports_for_the_past(stage, rulebook, hire):
    rulebook("bats")
    firm = hire().firm
    case = stage.do(
        "regulation", actions.enter_disqualification, firm, subject="firm", nature="Expelled", event_on="2025-06-02"
    )
    deadlines.sweep()
    assert fresh(case).state == "overdue"
    assert set(firm.reports.values_list("state", "period_end__year")) == {("upcoming", 2026)}


def disclosing(person, question, outcome, occurred_on):
    page = {
        "question": question,
        "what": "x",
        "where": "y",
        "occurred_on": occurred_on,
        "status": "final",
        "outcome": outcome,
        "disposition": "z",
    }
    return {"questions": {**answers_for(person)["questions"], question: True}, "disclosures": [page]}


@pytest.mark.parametrize(
    ("question", "outcome", "occurred_on", "flagged"),
    [
        ("felony", "conviction", "2016-03-02", True),
        ("felony", "conviction", "2016-03-01", False),
        ("felony", "charge", "2026-01-05", False),
        ("sec_or_cftc", "failure_to_supervise", "2001-01-05", True),
        ("civil_court", "injunction_in_force", "1999-01-05", True),
        ("bankruptcy", "other", "2026-01-05", False),
    ],
)
def test_what_a_u4_flags(stage, hire, question, outcome, occurred_on, flagged):
    person = hire()
    u4_filed(stage, "firm", person, "TD", **disclosing(person, question, outcome, occurred_on))
    assert [each.state for each in Disqualification.objects.all()] == ["flagged"] * flagged


def test_a_flag_holds_up_the_registration_until_dismissed_and_is_not_raised_again(stage, hire):
    person = hire()
    qualify(stage, "firm", u4_filed(stage, "firm", person, "TD", **disclosing(person, "sro", "bar", "2026-02-20")))
    assert states(person) == {"TD": "pending"}
    case = stage.do("registration", actions.confirm, Disqualification.objects.get())
    assert case.due_at == instant("2026-03-22T23:59:59-04:00")
    stage.do("regulation", actions.dismiss, case, reason="The bar was vacated.")
    assert states(person) == {"TD": "effective"}
    signed_and_filed(stage, "firm", stage.do("firm", u4.save, stage.do("firm", u4.amend_u4, person), position="Head"))
    assert Disqualification.objects.count() == 1


def test_permitting_opens_the_task_for_the_sec(stage, hire):
    case = report(stage, hire())
    with refused("wrong_state"):
        stage.do("regulation", actions.permit, case, grounds="Fine")
    stage.do("regulation", actions.permit, apply(stage, case), grounds="A sound plan", conditions="Daily review")
    assert (case.status, open_tasks(case)["sec_notice"].rule) == ("Permitted with conditions", "SEC Rule 19h-1")
    assert all(words in letter(case) for words in ("Daily review", "Rule 303(e)", "may appeal"))


@pytest.mark.parametrize(("book", "at_once"), [("topaz", True), ("c2", False)])
def test_discontinuing_ends_the_registrations_after_any_stay(stage, rulebook, hire, travel, book, at_once):
    rulebook(book)
    person = registered(stage, hire(), "TD")
    case = stage.do(
        "regulation", actions.defer, apply(stage, report(stage, person)), regulator="FINRA", proceeding="SD-1"
    )
    stage.do("regulation", actions.discontinue, case, grounds="Too grave")
    assert states(person) == {"TD": "ended" if at_once else "effective"}
    travel("2026-04-02T01:00:00-04:00")
    deadlines.catch_up()
    assert person.registrations.get().revoked


def test_discontinuing_a_firm_takes_a_second_person(stage, hire):
    firm = hire().firm
    case = stage.do("regulation", actions.discontinue, apply(stage, report(stage, "firm")), grounds="Too grave")
    assert (case.state, fresh(firm).state) == ("applied", "member")
    stage.do("executive", measures.approve, case.termination)
    assert (fresh(case).state, fresh(firm).state) == ("discontinued", "former")


@pytest.mark.parametrize("how", ["u5", "resignation", "deferral"])
def test_what_stops_the_clock(stage, hire, how):
    person = registered(stage, hire(), "TD")
    case = report(stage, person)
    if how == "u5":
        owed = stage.do("firm", u5.record_departure, person, ended_on="2026-03-02")
        assert Deadline.running(case).exists()
        stage.do("firm", u5.submit, owed, **U5_ANSWERS)
    elif how == "resignation":
        stage.do("firm", permits.surrender, person.firm.permits.get(), reason="Leaving")
    else:
        stage.do("regulation", actions.defer, case, regulator="FINRA", proceeding="SD-1")
    assert (fresh(case).state, Deadline.running(case).filter(kind="disqualification.application").exists()) == (
        "deferred" if how == "deferral" else "closed",
        False,
    )


def test_someone_reported_deceased_returns_only_after_the_u5_is_amended(stage, hire):
    person = registered(stage, hire(), "TD")
    owed = stage.do("firm", u5.record_departure, person, ended_on="2026-03-02")
    stage.do("firm", u5.submit, owed, **U5_ANSWERS | {"reason": "deceased", "copy_to": ""})
    with refused("reported_deceased"):
        stage.do("firm", people.record_return, person, started_on="2026-03-02")
    stage.do("firm", u5.submit, stage.do("firm", u5.amend, owed, learned_on="2026-03-02"), **U5_ANSWERS)
    assert stage.do("firm", people.record_return, person, started_on="2026-03-02").state == "active"


def test_an_old_u5_does_not_close_the_case_of_someone_who_has_come_back(stage, hire):
    person = registered(stage, hire(), "TD")
    owed = stage.do("firm", u5.record_departure, person, ended_on="2026-03-02")
    case = report(stage, stage.do("firm", people.record_return, person, started_on="2026-03-02"))
    stage.do("firm", u5.submit, owed, **U5_ANSWERS)
    assert fresh(case).state == "open"


@pytest.mark.parametrize("how", ["returns", "is added again", "changes firm"])
def test_a_case_that_was_never_decided_follows_the_person(stage, hire, api, how):
    person = stage.do("registration", people.link, hire(), crd_number="7")
    report(stage, person)
    stage.do("firm", u5.record_departure, person, ended_on="2026-03-02")
    role = "other" if how == "changes firm" else "firm"
    again = (
        stage.do("firm", people.record_return, person, started_on="2026-03-02") if how == "returns" else hire(role=role)
    )
    filing = u4_filed(stage, role, again, "TD")
    if how == "changes firm":
        stage.do("registration", people.link, again, crd_number="7")
        assert not any(
            each in str(api(role).all("disqualifications/") + api(role).all("events/"))
            for each in ("Barred", "SDQ-00001")
        )
    qualify(stage, role, filing)
    assert states(again) == {"TD": "pending"}
    stage.do("regulation", actions.dismiss, again.disqualifications.get(state="flagged"), reason="Vacated")
    assert states(again) == {"TD": "effective"}


def test_registrations_end_with_the_firms_membership(stage, hire):
    person = registered(stage, hire(), "TD")
    stage.do("firm", permits.surrender, person.firm.permits.get(), reason="Leaving")
    assert (states(person), person.u5s.get().state) == ({"TD": "ended"}, "due")
    with refused("not_a_member"):
        stage.do("firm", u4.start_u4, hire("Bob Ray"))


def test_an_applicants_open_case_is_before_its_approver(stage):
    application = submitted(stage, "firm", "Pat", "Firm LLC")
    report(stage, "firm")
    assert check(application, "open_disqualification").weight == "discretionary"


def amended(stage, person, **answers):
    return signed_and_filed(stage, "firm", stage.do("firm", u4.save, stage.do("firm", u4.amend_u4, person), **answers))


def test_a_dismissed_flag_hides_no_other_matter_of_the_same_day(stage, hire):
    person = hire()
    u4_filed(stage, "firm", person, "TD", **disclosing(person, "misdemeanor", "conviction", "2026-02-25"))
    stage.do("regulation", actions.dismiss, Disqualification.objects.get(), reason="Not about investments")
    amended(stage, person, **disclosing(person, "felony", "conviction", "2026-02-25"))
    assert [each.state for each in Disqualification.objects.order_by("pk")] == ["dismissed", "flagged"]


def test_only_disclosing_the_event_meets_its_amendment_clock(stage, hire, api):
    person = registered(stage, hire(), "TD")
    stage.person("desk", "Desk", person.firm, "trading")
    case = apply(stage, report(stage, person))
    amended(stage, person, position="Head Trader")
    assert "amend" in open_tasks(case)
    assert api("desk").all("tasks/") == []
    assert not amended(stage, person, **disclosing(person, "sro", "bar", "2026-03-01")).late
    assert (list(open_tasks(case)), Disqualification.objects.count()) == (["decide"], 1)


def test_the_day_on_a_new_disclosure_page_makes_an_amendment_late(stage, hire):
    person = registered(stage, hire(), "TD")
    answers = disclosing(person, "bankruptcy", "other", "2026-01-05")
    answers["disclosures"][0]["learned_on"] = "2026-01-30"
    assert amended(stage, person, **answers).late


def test_an_application_after_a_deferral_is_not_late(stage, hire, travel):
    case = stage.do("regulation", actions.defer, report(stage, hire()), regulator="FINRA", proceeding="SD-1")
    travel("2026-06-01T10:00:00-04:00")
    assert not apply(stage, case).late


def test_a_corrected_last_day_reaches_the_registration_and_staff(stage, hire, travel):
    person = registered(stage, hire(), "TD")
    travel("2026-07-30T18:00:00-04:00")
    first = stage.do(
        "firm", u5.submit, stage.do("firm", u5.record_departure, person, ended_on="2026-07-30"), **U5_ANSWERS
    )
    with refused("invalid"):
        stage.do("firm", u5.amend, first, learned_on="2026-07-30", ended_on="2010-04-01")
    second = stage.do("firm", u5.amend, first, learned_on="2026-07-30", ended_on="2026-04-01")
    stage.do("firm", u5.submit, second, **U5_ANSWERS)
    assert (person.registrations.get().ends_at, list(open_tasks(second))) == (
        instant("2026-04-01T23:59:59-04:00"),
        ["last_day"],
    )
