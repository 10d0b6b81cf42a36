"""Which person a row of a roster, or of a sheet of results, is about."""

from datetime import date

import pytest

from portal.imports import actions
from portal.imports.kinds import KINDS
from portal.imports.plans import ANSWERS
from portal.spreadsheets import reader
from registration.people import actions as people
from registration.people.models import Person
from registration.qualifications.models import Education, ExamResult
from tests.helpers import member, uploaded

HEADINGS = {
    **{"last": "Last name", "first": "First name", "middle": "Middle name", "suffix": "Suffix", "crd": "CRD"},
    **{"id": "Employee ID", "email": "Email", "ssn": "SSN", "born": "Birth date", "hired": "Start date"},
    **{"employment": "Employment status", "status": "Status", "ended": "Termination date"},
}
FATHER = {"ssn": "321-54-9876", "born": "1958-02-20", "email": "sr@example.com"}
SON = {"ssn": "432-65-1987", "born": "1990-10-30", "email": "jr@example.com"}


@pytest.fixture(autouse=True)
def firm(stage):
    return member(stage, "firm")


def roster(*rows):
    """Each is Ray Okafor, unless it says otherwise."""
    rows = [{"last": "Okafor", "first": "Ray", **each} for each in rows]
    keys = [key for key in HEADINGS if any(key in each for each in rows)]
    lines = [[HEADINGS[key] for key in keys], *([each.get(key, "") for key in keys] for each in rows)]
    return "\n".join(map(",".join, lines))


def planned(firm, *rows, answers=None):
    sheet = reader.read(roster(*rows).encode(), KINDS["people"].columns)
    assert sheet.faults == []
    token = ANSWERS.set(answers or {})
    try:
        return KINDS["people"].plan(sheet.rows, firm)
    finally:
        ANSWERS.reset(token)


def store(stage, content, kind="people", role="firm"):
    case = uploaded(stage, role, kind, content)
    assert case.report["errors"] == []
    return stage.do(role, actions.apply, case).report


def fate(plan):
    counts = {"asked": plan.questions, "refused": plan.faults, "left out": plan.left_out, "new": plan.created}
    return next((word for word, count in counts.items() if count), "updated" if plan.updated else "unchanged")


ON_FILE_THEN_ROW = [
    (FATHER, SON, "new"),
    ({"ssn": FATHER["ssn"]}, {"ssn": SON["ssn"]}, "new"),
    ({"suffix": "Sr."}, {"last": "Okafor Jr"}, "new"),
    ({"middle": "Lee"}, {"middle": "T"}, "new"),
    ({"id": "Pending"}, {"id": "pending", "last": "Ito", "first": "Mei"}, "new"),
    ({"id": "N/A"}, {"id": "n/a", "last": "Ito", "first": "Mei"}, "new"),
    ({"id": "000"}, {"id": "0", "last": "Ito", "first": "Mei"}, "new"),
    ({"id": "TBD"}, {"id": "TBD", "last": "Ito", "first": "Mei"}, "new"),
    ({"email": "desk@example.com"}, {"email": "desk@example.com", "last": "Ito", "first": "Mei"}, "new"),
    ({"born": FATHER["born"]}, {"born": SON["born"]}, "asked"),
    ({"email": FATHER["email"]}, {"email": SON["email"]}, "asked"),
    ({"hired": "1985-01-14"}, {"hired": "2020-01-14"}, "asked"),
    ({}, {"suffix": "Jr"}, "asked"),
    (FATHER, FATHER | {"ssn": "321-54-9867"}, "asked"),
    (FATHER | {"id": "7"}, SON | {"id": "7"}, "asked"),
    (FATHER | {"crd": "7"}, SON | {"crd": "7"}, "asked"),
    ({"id": "7"}, {"id": "7", "last": "Ito", "first": "Mei"}, "asked"),
    ({"id": "7"}, {"id": "7", "first": "Ada"}, "asked"),
    ({"id": "7", "email": "a@example.com"}, {"id": "8", "email": "A@example.com"}, "asked"),
    ({"email": "a@example.com"}, {"email": "a@example.com", "first": "Raymond"}, "asked"),
    ({}, {"last": "Ray", "first": "Okafor"}, "asked"),
    ({"email": "ray@example.com"}, {"email": "okafor@example.com", "ssn": SON["ssn"]}, "asked"),
    ({"email": "ray@example.com"}, {"email": "okafor@example.com"}, "updated"),
    ({"id": "0062"}, {"id": "62"}, "unchanged"),
    ({"id": "62"}, {"id": "0062"}, "updated"),
    ({"middle": "Lee Tom"}, {"middle": "L."}, "unchanged"),
    ({"middle": "L"}, {"middle": "Lee"}, "updated"),
    ({"middle": "Lee"}, {"middle": "NMN"}, "unchanged"),
    ({"first": "René"}, {"first": "RENE"}, "updated"),
    (FATHER, FATHER | {"last": "Okafor-Hale", "email": "new@example.com"}, "updated"),
    (FATHER | {"id": "7"}, FATHER | {"id": "7", "ssn": "321-54-9867"}, "updated"),
    ({}, {"first": "Ada", "status": "Terminated"}, "left out"),
    ({}, {"first": "Ada", "status": "Active", "ended": "2025-06-30"}, "left out"),
    ({}, {"first": "Ada", "ended": "2026-06-30"}, "new"),
    ({}, {"first": "Ada", "ended": "2019-06-30", "hired": "2024-01-15"}, "new"),
    ({}, {"first": "Ada", "employment": "Retired", "status": "Active"}, "left out"),
    ({}, {"status": "Resigned"}, "asked"),
    ({}, {"born": "2020-01-15"}, "refused"),
    ({}, {"born": "2001-01-15", "hired": "1975-01-15"}, "refused"),
]


def test_a_row_is_someone_on_file_someone_new_or_a_question(firm):
    found = []
    for on_file, row, _ in ON_FILE_THEN_ROW:
        ((_, cells),) = reader.read(roster(on_file).encode(), KINDS["people"].columns).rows
        given = {key: str(value) for key, value in cells.items() if value}
        personal = {key: given.pop(key) for key in ("ssn", "birth_date") if key in given}
        person = Person.objects.create(firm=firm, answers=personal, **given)
        found.append((on_file, row, fate(planned(firm, row))))
        person.delete()
    assert [each for each in found if each not in ON_FILE_THEN_ROW] == []


def test_namesakes_in_one_file_are_two_people_and_stay_so(stage):
    content = roster(FATHER, SON, {"first": "Al", "suffix": "II"}, {"first": "Al", "suffix": "III"})
    assert (store(stage, content)["created"], store(stage, content)["unchanged"]) == (4, 4)
    assert [each.answers.get("ssn") or str(each) for each in Person.objects.order_by("pk")] == [
        *(FATHER["ssn"], SON["ssn"], "Al Okafor II", "Al Okafor III")
    ]


def test_the_first_of_two_namesakes_does_not_take_the_record_by_its_place(stage, firm):
    store(stage, roster({}))
    assert [each.row for each in planned(firm, SON, FATHER).questions] == [2, 3]


def test_an_answer_settles_a_likely_duplicate_and_the_question_holds_nothing_personal(stage, firm):
    store(stage, roster(FATHER))
    row = FATHER | {"ssn": SON["ssn"]}
    (question,) = planned(firm, row).questions
    assert "another Social Security number" in question.text and not any(map(str.isdigit, question.text))
    fates = [fate(planned(firm, row, answers={question.key: each})) for each in question.choices]
    assert fates == ["updated", "new", "left out"]


def test_the_preview_has_old_beside_new_and_no_page_shows_what_is_personal(stage, web):
    store(stage, roster(FATHER | {"id": "7"}))
    case = uploaded(stage, "firm", "people", roster(FATHER | {"id": "7", "ssn": SON["ssn"], "email": "r@example.com"}))
    (row,) = case.report["preview"]["rows"]
    assert row["old"] == {"Email": "sr@example.com", "Social Security number": "On file"}
    unknown = uploaded(stage, "firm", "people", "Last,First,Tax no,Born\nOkafor,Ray,432651987,20 Feb 1958")
    seen = str([case.report, unknown.report]) + web("firm").get(f"/imports/{case.public_id}/").text
    seen += web("firm").get(f"/imports/{unknown.public_id}/match/").text
    assert "## # ####" in seen
    assert not [each for each in (SON["ssn"], FATHER["ssn"], "432651987", "Feb 1958", "20, 1958") if each in seen]


def test_numbers_of_two_people_in_one_row_are_refused(stage, firm):
    store(stage, roster(FATHER, SON | {"id": "9"}))
    assert "belong to different people" in planned(firm, FATHER | {"id": "9"}).faults[0].message


def test_someone_who_has_left_is_not_brought_back(stage, firm, web):
    store(stage, roster({}))
    Person.objects.update(state="left")
    assert store(stage, web("firm").get("/people/?export=csv").getvalue())["unchanged"] == 1
    assert "Record their return" in planned(firm, {"status": "Active"}).questions[0].text


@pytest.mark.parametrize(("ssn", "why"), [("21549876", "leading zero"), ("XXX-XX-9876", "masked")])
def test_a_social_security_number_that_is_not_whole_says_why(ssn, why):
    assert why in reader.read(roster({"ssn": ssn}).encode(), KINDS["people"].columns).faults[0].message


def test_results_go_to_the_person_who_is_named_once_and_only_if_there_is_one(stage):
    store(stage, roster({"crd": "88"}))
    person = stage.do("registration", people.link, Person.objects.get(), crd_number="88")
    header = "CRD,Person ID,Name,Exam,Date,Result,Status\n"
    rows = [
        f",{person.public_id},,SIE,2026-01-05,Fail,",
        "88,,R. Okafor,7,2026-01-06,,No show",
        "88,,,57,2026-01-07,Absent,",
    ]
    assert store(stage, header + "\n".join(rows), "exams", "registration")["created"] == 1
    stranger = uploaded(stage, "registration", "exams", header + "88,,Mei Ito,SIE,2026-01-05,Pass,")
    assert "The number is that of Ray Okafor" in stranger.report["errors"][0]["message"]
    assert store(stage, header + '0088,,"OKAFOR, RAYMOND",SIE,2026-01-05,Pass,Official', "exams", "registration")[
        "updated"
    ]
    assert list(ExamResult.objects.values_list("person", "passed")) == [(person.pk, True)]
    courses = "CRD,Year,Date,Status\n88,2025,2025-03-14,Completed\n88,2026,2026-02-14,In progress"
    store(stage, courses, "education", "registration")
    assert list(Education.objects.values_list("day", flat=True)) == [date(2025, 3, 14)]


def test_an_id_written_as_a_float_and_a_full_time_status_are_plain(stage):
    stage.do("firm", actions.apply, uploaded(stage, "firm", "people", roster({"id": "417.0", "status": "Full-Time"})))
    assert Person.objects.get().employee_id == "417"
