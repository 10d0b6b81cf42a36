import re

import pytest
from django.test import Client
from django.utils import timezone

from membership.permits.actions import permits
from membership.standing.actions import measures
from portal.casework import deadlines
from portal.casework.models import Deadline, Mail, Notice
from portal.demo.stage import sample_pdf
from registration.disqualification import actions
from registration.disqualification.models import Disqualification
from registration.filings.actions import u4, u5
from registration.filings.demo import answers_for, filed, qualify, signed_and_filed
from registration.filings.forms import U5Questions
from tests.helpers import events, fresh, instant, letter, open_tasks, pdf_text, refused, registered, states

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
    assert "Reason Voluntary" in pdf_text(Client().get(link).getvalue())
    assert open_tasks(owed) == {}


@pytest.mark.parametrize(
    "wrong", [{"reason": "discharged"}, {"questions": {**NO, "criminal": True}}, {"copy_to": ""}, {"questions": {}}]
)
def test_a_u5_needs_its_explanations_and_the_copy(stage, hire, wrong):
    owed = stage.do("firm", u5.record_departure, filed(stage, "firm", hire(), "TD").person, ended_on="2026-03-02")
    with refused("invalid"):
        stage.do("firm", u5.submit, owed, **U5_ANSWERS | wrong)


def test_an_amended_u5_runs_from_when_the_firm_learned(stage, hire, rulebook, travel):
    rulebook("bats")
    first = stage.do("firm", u5.record_departure, filed(stage, "firm", hire(), "TD").person, ended_on="2026-03-02")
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
    deadline = Deadline.running(report(stage, person)).get()
    assert (deadline.due_at, deadline.rule) == (instant(due), rule)
    amendment = Deadline.running(person).get(kind="person.u4_amendment")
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
    filed(stage, "firm", person, "TD", **disclosing(person, question, outcome, occurred_on))
    assert [each.state for each in Disqualification.objects.all()] == ["flagged"] * flagged


def test_a_flag_holds_up_the_registration_until_dismissed_and_is_not_raised_again(stage, hire):
    person = hire()
    qualify(stage, "firm", filed(stage, "firm", person, "TD", **disclosing(person, "sro", "bar", "2026-02-20")))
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
    stage.do("regulation", actions.discontinue, apply(stage, report(stage, person)), grounds="Too grave")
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
    assert (fresh(case).state, Deadline.running(case).exists()) == (
        "deferred" if how == "deferral" else "closed",
        False,
    )
