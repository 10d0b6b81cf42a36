from datetime import date

import pytest

from membership.applications.demo import pay_all
from membership.members import actions as profile
from portal.casework import deadlines
from portal.casework.models import Deadline
from portal.clock import rules_in_force
from registration.coverage import actions as cover
from registration.coverage.checks import coverage
from registration.coverage.losses import replacement_due
from registration.filings.actions import u4, u5
from registration.filings.demo import signed_and_filed
from registration.people import actions as people
from registration.qualifications import actions
from registration.qualifications.rules import lapses_on
from tests.helpers import (
    answer,
    check,
    codes,
    fresh,
    instant,
    letter,
    member,
    open_tasks,
    refused,
    registered,
    states,
    trading_firm,
    u4_filed,
)


@pytest.mark.parametrize(
    ("spells", "expected"),
    [
        ([], "2012-01-10"),
        ([("2010-02-01", None)], None),
        ([("2010-02-01", "2015-06-30")], "2017-06-30"),
        ([("2010-02-01", "2015-06-30"), ("2017-06-29", "2020-01-31")], "2022-01-31"),
        ([("2010-02-01", "2015-06-30"), ("2017-06-30", None)], "2017-06-30"),
    ],
)
def test_a_pass_lives_two_years_beyond_each_registration(spells, expected):
    spells = [(date.fromisoformat(start), end and date.fromisoformat(end)) for start, end in spells]
    assert lapses_on(date(2010, 1, 10), spells, 24) == (expected and date.fromisoformat(expected))


@pytest.mark.parametrize(
    ("exam", "result", "met"),
    [
        ("series_57", {"day": "2024-03-03"}, True),
        ("series_57", {"day": "2024-03-02"}, False),  # Topaz 306(e): "two or more years"
        ("series_57", {"day": "2015-01-05", "last_registered_on": "2024-03-03"}, True),
        ("series_57", {"day": "2015-01-05", "last_registered_on": "2021-03-03", "maintained": True}, True),
        ("series_57", {"day": "2015-01-05", "last_registered_on": "2021-03-02", "maintained": True}, False),
        ("series_57", {"day": "2026-03-01", "passed": False}, False),
        ("sie", {"day": "2022-03-03"}, True),
        ("sie", {"day": "2022-03-02"}, False),
    ],
)
def test_validity_is_judged_on_the_day_that_the_application_arrived(stage, hire, travel, exam, result, met):
    person = u4_filed(stage, "firm", hire(), "TD").person
    travel("2026-06-01T10:00:00-04:00")
    stage.do("registration", actions.record_exam, person, **{"exam": exam, "passed": True, **result})
    assert check(person.registrations.get(), exam).met is met


@pytest.mark.parametrize("last", ["approval", "exam", "fingerprints", "fee"])
def test_it_takes_effect_with_the_last_condition_whichever_that_is(stage, hire, last):
    filing = u4_filed(stage, "firm", hire(), "FN")
    person = filing.person
    steps = {
        "approval": lambda: stage.do("registration", u4.approve, filing, categories=["FN"]),
        "exam": lambda: stage.do(
            "registration", actions.waive_exam, person.registrations.get(), exam="series_27", reason="20 years as a CFO"
        ),
        "fingerprints": lambda: stage.do("registration", actions.record_fingerprints, person, exemption="Rule 17f-2"),
        "fee": lambda: pay_all(stage, "firm"),
    }
    for name in sorted(steps, key=lambda name: name == last):
        assert states(person) == {"FN": "pending"}
        steps[name]()
    assert states(person) == {"FN": "effective"}


def test_late_fingerprints_go_to_staff(stage, hire, travel):
    person = u4_filed(stage, "firm", hire(), "FN").person
    travel("2026-04-02T00:00:00-04:00")
    deadlines.sweep()
    assert open_tasks(person)["fingerprints_overdue"].missed_at == instant("2026-04-01T23:59:59-04:00")


def traders(firm, at=None):
    return [(each["name"], each["conditions"]) for each in answer(firm, at)["traders"]]


def test_a_trader_is_approved_conditioned_suspended_and_withdrawn(stage, hire, api):
    unregistered = stage.do("firm", actions.nominate, u4_filed(stage, "firm", hire("Bob Ray"), "TD").person)
    with refused("not_registered"):
        stage.do("registration", actions.approve, unregistered)
    case = stage.do("firm", actions.nominate, registered(stage, hire(), "MM"))
    stage.do("registration", actions.approve, case)
    assert api("staff").get("entitlements/")["results"][0]["traders"][0]["name"] == "Ann Lee"
    stage.do("regulation", actions.approve, case, conditions="Supervised")
    assert traders(case.firm) == [("Ann Lee", "Supervised")]
    stage.do("regulation", actions.suspend, case, grounds="Wide quotes")
    assert (traders(case.firm), "Rule 801(b)" in letter(case)) == ([], True)
    stage.do("regulation", actions.approve, case)
    assert traders(case.firm) == [("Ann Lee", "")]
    stage.do("firm", actions.withdraw, case, reason="Moved desk")
    assert traders(case.firm) == []


def test_missing_continuing_education_makes_someone_inactive_until_it_is_done(stage, hire, travel):
    person = registered(stage, hire(), "TD")
    stage.do("registration", actions.approve, stage.do("firm", actions.nominate, person))
    assert Deadline.running(person).get().due_at == instant("2027-12-31T23:59:59-05:00")
    travel("2028-02-01T10:00:00-05:00")
    assert (traders(person.firm), states(person)) == ([], {"TD": "inactive"})
    assert traders(person.firm, instant("2027-12-31T23:59:59.5-05:00")) == [("Ann Lee", "")]
    stage.do("registration", actions.record_education, person, year=2027, day="2028-01-31")
    assert (traders(person.firm), states(person)) == ([("Ann Lee", "")], {"TD": "effective"})
    assert Deadline.running(person).get().due_at == instant("2028-12-31T23:59:59-05:00")


def test_ending_and_asking_again_does_not_erase_a_missed_year(stage, hire, travel):
    person = registered(stage, hire(), "TD")
    travel("2028-02-01T10:00:00-05:00")
    stage.do("firm", u5.end_registrations, person, ended_on="2028-02-01", categories=["TD"])
    signed_and_filed(stage, "firm", stage.do("firm", u4.save, stage.do("firm", u4.amend_u4, person), categories=["TD"]))
    assert check(person.registrations.get(state="pending"), "education").label == "Continuing education for 2027"


def test_two_years_inactive_ends_the_registration(stage, hire, travel):
    person = registered(stage, hire(), "TD")
    travel("2030-06-01T10:00:00-04:00")
    deadlines.catch_up()
    assert person.registrations.get().ends_at == instant("2030-01-01T00:00:00-05:00")
    assert not Deadline.running(person).exists()


def test_an_exemption_comes_from_the_rulebook(stage, hire, rulebook):
    person = hire()
    assert stage.do("firm", people.claim_exemption, person, exemption="other_markets").exemption == "other_markets"
    rulebook("c2")
    with refused("invalid"):
        stage.do("firm", people.claim_exemption, person, exemption="other_markets")


def gaps(firm):
    return {each.code: each.rule for each in coverage(fresh(firm), rules_in_force()) if not each.met}


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        (
            "topaz",
            {
                "financial_principal": "306(b)",
                "compliance_officer": "306(c)",
                "principals": "306.07",
                "owner:firmperson": "305(b)",
            },
        ),
        ("c2", {"financial_principal": "3.4(b)", "owner:firmperson": "3.3(b)"}),
        ("bats", {"responsible_person": "17.1(b)(5)", "options_principal": "17.2(g)(1)", "owner:firmperson": "2.6(g)"}),
        ("arca", {}),
    ],
)
def test_what_each_rulebook_requires(stage, rulebook, book, expected):
    rulebook(book)
    assert gaps(member(stage, "firm")) == expected


@pytest.mark.parametrize(("proprietary", "registered_people", "needed"), [(True, 25, 1), (True, 26, 2), (False, 1, 2)])
def test_the_number_of_principals(db, proprietary, registered_people, needed):
    assert (
        rules_in_force().registration.principals.needed(proprietary=proprietary, registered=registered_people) == needed
    )


def test_losing_a_designated_principal_opens_tasks_that_close_when_the_gap_is_filled(stage, hire):
    ann, bob = registered(stage, hire(), "FN"), registered(stage, hire("Bob Ray"), "FN")
    firm = stage.do("firm", cover.designate, ann.firm, post="financial_principal", person=str(ann.public_id))
    assert gaps(firm).keys() == {"compliance_officer", "owner:firmperson"}
    stage.do("firm", u5.record_departure, ann, ended_on="2026-03-02")
    assert {key.split()[1] for key in open_tasks(firm)} == {"financial_principal", "principals"}
    stage.do("firm", cover.designate, firm, post="financial_principal", person=str(bob.public_id))
    stage.do("registration", cover.waive_coverage, firm, requirement="principals", reason="A small firm")
    assert open_tasks(firm) == {}


def test_under_c2_a_new_officer_needs_approval_first(stage, rulebook, hire):
    rulebook("c2")
    firm = member(stage, "firm")
    owners = [
        *firm.profile.answers["owners"],
        {"name": "Ann Lee", "position": "director"},
        {"name": "Small Holder", "position": "owner", "percent": "4.99"},
    ]
    stage.do("firm", profile.update_people, firm, owners=owners)
    assert {key for key in open_tasks(firm) if key.startswith("fill")} == {"fill owner:annlee"}
    registered(stage, hire(), "AP")
    assert "fill owner:annlee" not in open_tasks(firm)


@pytest.mark.parametrize(("exam_on", "last_day"), [(None, "2026-03-23"), ("2026-04-06", "2026-04-06")])
def test_under_bats_a_sole_options_principal_is_replaced_in_time_or_the_firm_may_only_close(
    stage, rulebook, hire, travel, exam_on, last_day
):
    rulebook("bats")
    firm = trading_firm(stage, "order_entry")
    ann = registered(stage, hire(), "GS", "OP")
    travel("2026-03-12T10:00:00-04:00")
    stage.do("firm", u5.record_departure, ann, ended_on="2026-03-09")
    stage.do("firm", cover.undertake, firm, name="Pat", position="CEO")
    if exam_on:
        stage.do("registration", cover.await_exam, firm, exam_on=exam_on)
    due = replacement_due.running(firm).due_at
    assert due == instant(f"{last_day}T23:59:59-04:00")
    travel("2026-04-07T10:00:00-04:00")
    assert (codes(firm), answer(firm)["closing_only"], codes(firm, due)) == (["no_principal"], True, [])
    registered(stage, hire("Bob Ray"), "GS", "OP")
    assert (codes(firm), open_tasks(firm)) == ([], {})
