import json
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from openpyxl import Workbook

from membership.applications.demo import pay_all
from portal.imports import actions
from portal.spreadsheets import reader
from portal.spreadsheets.cells import day
from registration.filings.actions import u4
from registration.filings.demo import filed
from registration.people import actions as people
from registration.people.imports import COLUMNS
from registration.people.models import Person
from registration.qualifications import actions as qualifications
from tests.helpers import fresh, member, refused, states

HEADER = ["Last name", "First name", "CRD number", "Position", "Start date", "SSN"]
ROWS = [
    ["Muñoz", "José", "1234567", "Trader, senior", "3/14/2019", "012-34-5678"],
    ["O'Neil", "Zoë", "", '=Head of "flow"', "1/2/2020", ""],
    ["True", "Nan", "42", "", "12/31/2021", "900-12-3456"],
]
KEYS = ["last_name", "first_name", "crd_number", "position", "started_on", "ssn"]
EXPECTED = [
    dict(zip(KEYS, row, strict=True))
    for row in [
        ["Muñoz", "José", "1234567", "Trader, senior", date(2019, 3, 14), "012-34-5678"],
        ["O'Neil", "Zoë", None, '=Head of "flow"', date(2020, 1, 2), None],
        ["True", "Nan", "42", None, date(2021, 12, 31), "900-12-3456"],
    ]
]


def delimited(rows=(HEADER, *ROWS), separator=",", ending="\r\n"):
    def cell(text):
        return '"' + text.replace('"', '""') + '"' if separator in text or '"' in text else text

    return "".join(separator.join(map(cell, row)) + ending for row in rows)


def workbook(*sheets):
    book, output = Workbook(), BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(output)
    return output.getvalue()


TYPED = [["Muñoz", "José", 1234567, "Trader, senior", date(2019, 3, 14), 12345678], [*ROWS[1][:4], date(2020, 1, 2)]]
TYPED.append(["True", "Nan", 42.0, None, 44561, 900123456])
DAY_FIRST = [
    [*row[:4], start, row[5]] for row, start in zip(ROWS, ["14.03.2019", "02.01.2020", "31.12.2021"], strict=True)
]
SAVED = {
    "CSV UTF-8": delimited().encode("utf-8-sig"),
    "CSV": delimited().encode("cp1252"),
    "Unicode text": delimited(separator="\t").encode("utf-16"),
    "UTF-16 with no mark": delimited(separator="\t").encode("utf-16-le"),
    "tab-delimited": delimited(separator="\t").encode("cp1252"),
    "European": delimited([HEADER, *DAY_FIRST], ";").encode("cp1252"),
    "declared separator": ("sep=;\r\n" + delimited(separator=";")).encode(),
    "old line ends": delimited(ending="\r").encode(),
    "title and blanks": delimited(
        [["Our roster", "", ""], [], HEADER, ROWS[0], [""] * 6, HEADER, *ROWS[1:], []]
    ).encode(),
    "synonyms": delimited(
        [[" SURNAME", "given_name", "CRD #", "Job Title", "Hire Date", "Social Security No."], *ROWS]
    ).encode(),
    "workbook of text": workbook([HEADER, *ROWS]),
    "workbook of numbers and dates": workbook([["Notes"]], [["Roster"], [], HEADER, *TYPED]),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_same_people(way):
    sheet = reader.read(SAVED[way], COLUMNS)
    assert (sheet.faults, [row for _, row in sheet.rows]) == ([], EXPECTED)


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_a_mac_or_dos_file_is_never_garbled(encoding):
    content = delimited().encode(encoding)
    assert "encoding is unclear" in reader.read(content, COLUMNS).faults[0].message
    assert [row for _, row in reader.read(content, COLUMNS, encoding=encoding).rows] == EXPECTED


@pytest.mark.parametrize(
    "spelled",
    [
        "2019-03-14",
        "2019/3/14",
        "20190314",
        "3/14/19",
        "14-Mar-19",
        "March 14, 2019",
        "14 March 2019",
        "43538",
        "3/14/2019 12:00:00 AM",
        "2019-03-14T00:00:00",
    ],
)
def test_dates(spelled):
    assert day(spelled) == date(2019, 3, 14)


def bomb():
    output = BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as zipped:
        zipped.writestr("xl/workbook.xml", b"0" * (50 * 2**20 + 1))
    return output.getvalue()


UNREADABLE = {
    "month or the day could be first": lambda: delimited([HEADER, ROWS[1]]).encode(),
    "No header row was found with: First name": lambda: b"Last name,Position\nLee,Trader",
    "Two columns both mean": lambda: b"Last,First,Surname\na,b,c",
    "more cells than the header": lambda: b"Last,First\nLee, Jr.,Ann",
    "unclosed quotation mark": lambda: b'Last,First\n"Lee,Ann\nRay,Bob\n',
    "whole number, in full": lambda: b"Last,First,CRD\nLee,Ann,1.23457E+06",
    "nine digits": lambda: b"Last,First,SSN\nLee,Ann,12345678",
    "encoding is unclear": lambda: b"Last,First\nLee," + "Жизнь".encode("cp1251"),
    "control character": lambda: b"Last,First\n\x1b[32mLee,Ann",
    "shows an error": lambda: b"Last,First\n#REF!,Ann",
    "More than one worksheet": lambda: workbook([HEADER, *ROWS], [HEADER]),
    "old Excel file": lambda: b"\xd0\xcf\x11\xe0 and so on",
    "damaged": lambda: SAVED["workbook of text"][:500],
    "50 MB, unpacked": bomb,
    "250,000 rows": lambda: b"Last,First\n" + b"a,b\n" * 250_001,
}


@pytest.mark.parametrize("complaint", UNREADABLE)
def test_what_cannot_be_read_rightly_is_refused_with_its_cause(complaint):
    assert complaint in reader.read(UNREADABLE[complaint](), COLUMNS).faults[0].message


def upload(stage, content, role="firm", kind="people"):
    return stage.do(
        role,
        actions.upload,
        kind=kind,
        file=SimpleUploadedFile("sheet.csv", content.encode() if isinstance(content, str) else content),
    )


def counts(case):
    return [case.report[name] for name in ("created", "updated", "unchanged")]


def test_a_preview_lists_every_error_with_its_row_and_nothing_applies(stage, web):
    member(stage, "firm")
    case = upload(stage, "Last,First,CRD,Email\nLee,Ann,1,\n,Bob,2,\nRay,Cy,x,nope\nDup,Di,1,\n")
    assert [(each["row"], each["column"]) for each in case.report["errors"]] == [
        (3, "Last name"),
        (4, "CRD number"),
        (4, "Email"),
        (5, ""),
    ]
    assert "same person as in row 2" in web("firm").get(f"/imports/{case.public_id}/").text
    with refused("wrong_state"):
        stage.do("firm", actions.apply, case)
    assert not Person.objects.exists()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_repeating_an_import_or_importing_an_export_changes_nothing(stage, web, kind):
    member(stage, "firm")
    assert counts(stage.do("firm", actions.apply, upload(stage, SAVED["CSV"]))) == [3, 0, 0]
    assert counts(upload(stage, SAVED["Unicode text"])) == [0, 0, 3]
    assert counts(upload(stage, web("firm").get(f"/people/?export={kind}").getvalue())) == [0, 0, 3]
    assert counts(upload(stage, web("staff").get(f"/admin/people/?export={kind}").getvalue(), "registration")) == [
        0,
        0,
        3,
    ]
    assert counts(
        stage.do("firm", actions.apply, upload(stage, "Last,First,CRD\nO'Neil,Zoë,77\nMunoz,José,1234567"))
    ) == [0, 2, 0]
    assert Person.objects.get(last_name="Munoz").answers == {"ssn": "012-34-5678"}


def test_a_roster_cannot_reach_another_firm_or_overrule_a_u4(stage, hire):
    filed(stage, "firm", hire(crd_number="1"), "TD")
    errors = upload(stage, "Last,First,CRD,Firm\nLi,Ann,1,\nRay,Bob,2,Other LLC").report["errors"]
    assert ["Form U4 on file" in errors[0]["message"], errors[1]["message"]] == [True, "This is not Firm Trading LLC."]
    with refused("invalid"):
        upload(stage, "CRD,Exam,Date,Result\n1,SIE,2026-01-05,Pass", kind="exams")


def test_the_command(stage, tmp_path, capsys):
    member(stage, "firm")
    (file := tmp_path / "roster.xlsx").write_bytes(SAVED["workbook of text"])
    for options, people_after in ((["--dry-run"], 0), ([], 3)):
        call_command("import", "people", file, "--json", "--firm=firm trading llc", *options)
        assert json.loads(capsys.readouterr().out) == {
            "rows": 3,
            "created": 3,
            "updated": 0,
            "unchanged": 0,
            "errors": [],
        }
        assert Person.objects.count() == people_after
    with pytest.raises(SystemExit):
        call_command("import", "people", file)
    assert "Row 2: Name exactly one firm" in capsys.readouterr().out


def test_imported_results_start_registrations_and_export_again(stage, hire, web):
    filing = filed(stage, "firm", hire(crd_number="77"), "TD")
    person = stage.do("registration", people.link, filing.person, crd_number="77")
    stage.do("registration", u4.approve, filing, categories=["TD"])
    stage.do("registration", qualifications.record_fingerprints, person, received_on="2026-03-02")
    pay_all(stage, "firm")
    lines = ["77,,SIE,2026-01-05,Pass", f",{person.public_id},S57,2026-01-06,P", "5,,7,2026-01-07,fail"]
    exams = "\n".join(["CRD,Person ID,Series,Exam date,Grade", *lines])
    courses = "CRD,CE year,Completion date\n77,2026,2026-02-02"
    for kind, content, page, rows in (("exams", exams, "exam-results", 3), ("education", courses, "education", 1)):
        assert counts(stage.do("registration", actions.apply, upload(stage, content, "registration", kind))) == [
            rows,
            0,
            0,
        ]
        assert counts(upload(stage, web("staff").get(f"/{page}/?export=csv").getvalue(), "registration", kind)) == [
            0,
            0,
            rows,
        ]
    assert states(fresh(person)) == {"TD": "effective"}
    assert "SIE" not in web("firm").get("/exam-results/").text
