import json
from datetime import date

import pytest
from django.db import DatabaseError, transaction
from django.test import Client

from membership.applications.demo import submitted
from portal.casework import deadlines
from portal.casework.models import Document
from registration.filings.actions import signer, u4
from registration.filings.demo import answers_for, filed, link_to, signed_and_filed
from registration.filings.models import U4
from registration.filings.rules import gaps
from registration.people import actions as people
from registration.qualifications import actions as qualifications
from tests.doors import individual
from tests.helpers import check, events, fresh, open_tasks, pdf_text, refused, registered, states


def drafted(stage, person, **own):
    filing = stage.do("firm", u4.start_u4, person)
    return stage.do("firm", u4.save, filing, **answers_for(person, "TD") | own)


def errors(stage, filing):
    with refused("incomplete") as caught:
        stage.do("firm", u4.validate, filing)
    return {path: " ".join(messages) for path, messages in caught.value.errors.items()}


def test_from_blank_to_effective_through_the_api(each_rulebook, stage, api, hire):
    hire("Someone Else")
    firm, staff = api("firm"), api("registration")
    person = firm.post("people/", {"first_name": "Ann", "last_name": "Lee"}, 201)
    filing = firm.act(person, "start-u4")
    assert len(filing["steps"]) == 14
    assert {"ssn", "residences", "questions"} <= firm.act(filing, "validate", 409)["errors"].keys()
    answers = {**answers_for(U4.objects.get().person, "TD", "TP"), "started_on": "2026-01-05", "ssn": "900 55 1234"}
    assert firm.act(filing, "save", **answers)["answers"]["ssn"] == "On file"
    firm.act(filing, "validate")
    firm.act(filing, "send")
    firm.post(f"{filing['url']}submit/", {"name": "Pat", "position": "CCO"}, 409)
    link = f"/sign/{link_to(U4.objects.get())}/"
    individual(link, U4.objects.get().answers).post(link, {"consent": "on", "name": "Ann Lee"})
    firm.act(filing, "submit", name="Pat", position="CCO")

    staff.act(filing, "approve", categories=["TD", "TP"])
    for exam in ("series_24", "sie", "series_57"):
        staff.act(person, "record-exam", exam=exam, day="2026-02-02", passed=True)
    staff.act(person, "record-fingerprints", received_on="2026-03-02")
    assert {each["state"] for each in firm.all("registrations/")} == {"pending"}
    [fee] = firm.all("charges/", state="open")
    api("finance").act(fee, "record-payment", amount="100.00", received_on="2026-03-02", reference="W")
    assert [(each["category"], each["state"]) for each in firm.all("registrations/")] == [
        ("TP", "effective"),
        ("TD", "effective"),
    ]

    kept = {each["kind"]: firm.download(each["id"]) for each in firm.all("documents/", case=filing["id"])}
    assert all(words in pdf_text(kept["filing"]) for words in ("14A.", "15. Signatures", "Pat, CCO", "Storybook Lane"))
    assert json.loads(kept["json"])["answers"]["categories"] == ["TD", "TP"]


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([("2021-03-02", None)], []),
        ([("2021-06-02", None)], []),
        ([("2021-06-03", None)], [("2021-03-02", "2021-06-02")]),
        ([("2020-01-01", "2023-01-31"), ("2023-05-01", None)], []),
        ([("2023-05-02", None), ("2020-01-01", "2023-01-31")], [("2023-02-01", "2023-05-01")]),
        ([("2020-01-01", None), ("2021-01-01", "2021-02-01"), ("2024-01-01", "2024-02-01")], []),
        ([("2020-01-01", "2025-11-01"), ("2026-09-01", None)], [("2025-11-02", "2026-03-02")]),
    ],
)
def test_a_history_may_have_no_gap_above_three_months(spans, expected):
    spans = [(date.fromisoformat(start), end and date.fromisoformat(end)) for start, end in spans]
    assert [tuple(map(str, gap)) for gap in gaps(spans, date(2021, 3, 2), date(2026, 3, 2), 3)] == expected


def test_the_check_finds_gaps_missing_pages_and_prerequisites(stage, hire):
    person = hire()
    since_2019 = {"start": "2019-01-01"}
    questions = {**answers_for(person)["questions"], "bankruptcy": True}
    own = {"residences": [{**since_2019, "address": "A"}], "employment": [{**since_2019, "employer": "B"}]}
    assert errors(stage, drafted(stage, person, **own, questions=questions, categories=["OP"])) == {
        "categories": "OP needs GS too.",
        "employment": "Nothing covers Mar 2, 2016 to Dec 31, 2018.",
        "disclosures": "The yes to 14K needs a disclosure page.",
    }


def test_the_individual_corrects_and_signs_once_through_a_link_that_expires(stage, hire, travel):
    filing = stage.do("firm", u4.send, drafted(stage, hire()))
    stale = link_to(filing)
    travel("2026-03-09T11:01:00-04:00")
    assert Client().get(f"/sign/{stale}/").status_code == 404
    ann = individual(page := f"/sign/{link_to(stage.do('firm', u4.send, filing))}/", filing.answers)
    assert "Storybook Lane" in ann.get(page).text
    ann.post(f"{page}identity/", {"section": "identity", "birth_place": "Ohio"})
    assert "900-12" in ann.post(f"{page}reveal/").text
    assert ann.post(page, {"consent": "on", "name": "Ann Lee"}).url == "/signed/"
    assert ann.get(page).status_code == 404
    assert (fresh(filing).state, filing.answers["birth_place"], filing.answers["birth_date"]) == (
        "signed",
        "Ohio",
        "1984-07-23",
    )
    assert [each.actor_name for each in events("u4.corrected")] == ["Ann Lee, by emailed link"]


def test_a_signed_version_is_kept_even_if_the_firm_edits_again(stage, hire):
    filing = stage.do("firm", u4.send, drafted(stage, hire()))
    signer.sign.run(*signer.holder_of(link_to(filing)), {"consent": True, "name": "Ann Lee"})
    again = stage.do("firm", u4.recall, filing)
    assert (fresh(filing).state, again.state, again.signed_at) == ("superseded", "draft", None)
    assert Document.objects.filter(case_id=filing.public_id).count() == 2
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        U4.objects.filter(pk=filing.pk).update(sealed="")


def test_deficiencies_are_mended_by_an_amendment_that_shows_what_changed(stage, hire, api):
    first = filed(stage, "firm", hire(), "TD")
    stage.do("registration", u4.list_deficiencies, first, deficiencies="The birth place is wrong.")
    second = stage.do("firm", u4.amend, first)
    with refused("nothing_changed"):
        stage.do("firm", u4.send, second)
    stage.do("firm", u4.save, second, birth_place="Ohio", ssn="900-99-0001", categories=["TD", "GS"])
    signed_and_filed(stage, "firm", second)
    shown = [
        (each["question"], each["after"])
        for each in api("registration").get(f"u4-filings/{second.public_id}/")["changes"]
    ]
    assert shown[1:] == [("State or country of birth", "Ohio"), ("Social Security number", "Changed")]
    assert (fresh(first).state, first.answers["birth_place"]) == ("superseded", "Illinois")
    assert first.firm.charges.filter(description__startswith="Registration").count() == 1


def test_staff_approve_by_category(stage, hire):
    filing = filed(stage, "firm", hire(), "TD", "FN")
    assert stage.do("registration", u4.approve, filing, categories=["TD"]).state == "filed"
    stage.do(
        "registration", qualifications.deny, filing.person.registrations.get(category="FN"), grounds="No experience."
    )
    assert (fresh(filing).state, states(filing.person)) == ("accepted", {"TD": "pending", "FN": "denied"})


@pytest.mark.parametrize(
    ("filed_at", "late"), [("2026-03-31T23:00:00-04:00", False), ("2026-04-01T00:00:00-04:00", True)]
)
def test_an_amendment_is_due_thirty_days_after_the_firm_learns_even_if_its_draft_is_withdrawn(
    stage, hire, travel, filed_at, late
):
    person = registered(stage, hire(), "TD")
    stage.do("firm", u4.withdraw, stage.do("firm", u4.amend_u4, person, learned_on="2026-03-01"))
    travel(filed_at)
    deadlines.sweep()
    amendment = stage.do("firm", u4.save, stage.do("firm", u4.amend_u4, person), position="Head Trader")
    assert signed_and_filed(stage, "firm", amendment).late is late
    assert open_tasks(person) == {}


def test_typing_a_crd_number_reveals_nothing_until_staff_link_it(stage, hire, api, web):
    theirs = registered(stage, hire("Ann Lee", "other", crd_number="4242"), "TD", role="other")
    stage.do("registration", people.link, theirs, crd_number="4242")
    ours = hire("Not Her", crd_number="4242")
    registration = filed(stage, "firm", ours, "TD").person.registrations.get()
    assert not check(registration, "sie").met
    assert "Pass," not in web("firm").get(f"/people/{ours.public_id}/").text

    assert "do not both agree" in web("registration").get(f"/admin/people/{ours.public_id}/link/").text
    stage.do("registration", people.link, ours, crd_number="4242")
    assert check(registration, "sie").met
    assert "Other Trading" in web("registration").get(f"/admin/people/{ours.public_id}/").text
    assert not any(
        each in web("firm").get(f"/people/{ours.public_id}/").text for each in ("Other Trading", "Ann", "U4-00001")
    )


def test_only_compliance_roles_read_a_filing_or_anything_that_hangs_on_it(stage, hire, api):
    person = hire()
    stage.person("desk", "Desk", person.firm, "trading")
    filing = filed(stage, "firm", person, "TD")
    for role in ("desk", "finance"):
        api(role).get(f"u4-filings/{filing.public_id}/", status=404)
        for name in ("documents", "events", "tasks", "notices"):
            assert api(role).all(f"{name}/", case=filing.public_id) == []


def test_an_applicant_files_u4s_and_coverage_joins_its_checks(stage, hire):
    application = submitted(stage, "firm", "Pat Doe", "Firm LLC")
    assert (check(application, "owner:patdoe").met, check(application, "owner:patdoe").rule) == (False, "305(b)")
    filed(stage, "firm", hire("Pat Doe"), "AP")
    assert check(application, "owner:patdoe").met
