"""Matching a file's columns, its preview and its errors, on the page, by the API and by the command."""

import csv
import gzip
import json
from io import BytesIO, StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from openpyxl import load_workbook

from portal.casework.models import Job
from portal.imports import actions, retention
from portal.imports.models import Import
from registration.people.models import Person
from tests.helpers import fresh, member, refused, uploaded

ROSTER = "Our people\nFamily,Known as,Tax no,Record status\nNg,Bo,123-45-6701,Active\nOh,Cy,,Gone\n"
MAPPING = {
    "columns": {"Family": "last_name", "Known as": "First name"},
    "values": {"Record status": {"Gone": "leave_out"}},
}


@pytest.fixture(autouse=True)
def firm(stage):
    return member(stage, "firm")


def names():
    return sorted(Person.objects.values_list("last_name", "first_name"))


def test_the_page_matches_columns_and_values_and_the_firm_is_not_asked_again(stage, web):
    case, client = uploaded(stage, "firm", "people", ROSTER), web("firm")
    page = client.get(address := f"/imports/{case.public_id}/match/").text
    assert ("Ng · Oh" in page, "Still needed: Last name, First name" in page, "6701" in page) == (True, True, False)
    typed = {"shown": "2/", "header_row": "2", "column-1": "last_name", "column-2": "first_name"}
    assert client.post(address, typed | {"leave_out": "9-4"}).status_code == 400
    client.post(address, typed)
    assert "Record status says “Gone”" in client.get(address).text
    client.post(address, typed | {"answer-value:recordstatus:gone": "leave_out"})
    assert 'value="leave_out" checked' in client.get(address).text
    assert stage.do("firm", actions.apply, fresh(case)).counts == "1 created, 0 updated, 0 unchanged, 1 left out"
    assert (names(), fresh(case).file_size) == ([("Ng", "Bo")], 0)

    later = uploaded(stage, "firm", "people", ROSTER.replace("Our people\n", "").replace("Ng,Bo", "Wu,Di"))
    assert stage.do("firm", actions.apply, later).report["reasons"] == [
        {"reason": "Record status says “Gone”.", "count": 1, "rows": [3]}
    ]
    assert names() == [("Ng", "Bo"), ("Wu", "Di")]
    assert "No header row" in uploaded(stage, "registration", "people", ROSTER).report["errors"][0]["message"]


def test_the_api_and_the_command_take_the_same_mapping(api, firm, tmp_path, capsys):
    def upload(mapping, status=201):
        body = {"kind": "people", "file": SimpleUploadedFile("a.csv", ROSTER.encode()), "mapping": mapping}
        return api("firm").post("imports/", body, status)

    assert "colums" in upload('{"colums": {}}', 400)["errors"]["mapping"][0]
    asked = upload(json.dumps({"columns": MAPPING["columns"]}))
    answers = {asked["report"]["questions"][0]["key"]: "leave_out"}
    done = api("firm").post(f"imports/{asked['id']}/match/", {"mapping": json.dumps({"answers": answers})})
    assert (asked["state"], done["state"], done["report"]["left_out"]) == ("refused", "previewed", 1)

    (file := tmp_path / "a.csv.gz").write_bytes(gzip.compress(ROSTER.encode()))
    (mapping := tmp_path / "mapping.json").write_text(json.dumps(MAPPING))
    with pytest.raises(CommandError, match="Invalid JSON"):
        call_command("import", "people", file, "--mapping={")
    call_command("import", "people", file, f"--firm={firm.name}", f"--mapping={mapping}")
    assert capsys.readouterr().out.splitlines() == [
        "Row 4 left out: Record status says “Gone”.",
        "2 rows, 1 created, 0 updated, 0 unchanged, 1 left out.",
    ]
    assert names() == [("Ng", "Bo")]


def test_the_preview_has_old_beside_new_hides_what_is_personal_and_says_where_it_stops(stage, web, monkeypatch):
    head = "Last,First,CRD,Start date,Birth date\n"
    stage.do("firm", actions.apply, uploaded(stage, "firm", "people", head + "Ng,Bo,1,2020-01-15,"))
    monkeypatch.setattr("portal.imports.plans.MOST_PREVIEWED", 1)
    case = uploaded(stage, "firm", "people", head + "Ng,Bo,1,1/18/27,1971-05-06\nOh,Cy,2,,")
    (row,) = case.report["preview"]["rows"]
    assert (row["old"]["Start date"], row["new"]["Start date"]) == ("Jan 15, 2020", "Jan 18, 2027")
    assert "1971" not in json.dumps(case.report["preview"])
    for part in ("", "values/"):
        page = web("firm").get(f"/imports/{case.public_id}/{part}").text
        assert "Jan 15, 2020</del>" in page and "Only the first 1 of the 2" in page


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_errors_come_back_in_the_sheet_to_whoever_uploaded_it(stage, web, kind):
    case = uploaded(stage, "firm", "people", "Roster\nLast,First,Email\n=1+1,Bo,\n\nOh,Cy,nope\nPage 1 of 1\n")
    content = web("firm").get(address := f"/imports/{case.public_id}/sheet/?as={kind}").getvalue()
    if kind == "csv":
        rows = list(csv.reader(StringIO(content.decode("utf-8-sig"))))
        assert rows[2][0] == "'=1+1"
    else:
        sheet = load_workbook(BytesIO(content)).active
        rows = list(sheet.values)
        assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")
    assert [rows[index][-1] for index in (1, 4, 5)] == [
        "Why it was not imported",
        "Email: This is not an email address.",
        "Left out. It is a footer.",
    ]
    assert uploaded(stage, "firm", "people", content).report["errors"] == case.report["errors"]
    assert web("staff").get(address).status_code == 404
    with refused("not_allowed"):
        stage.do("registration", actions.match, case)
    assert (
        stage.do("firm", actions.match, case, leave_out_errors=True).counts
        == "1 created, 0 updated, 0 unchanged, 2 left out"
    )


def test_errors_alike_are_shown_together_and_an_answer_saves_its_rows_from_being_left_out(stage, web):
    case = uploaded(stage, "firm", "people", "Last,First,Record status\nNg,Bo,Away\n" + ",Cy,\n" * 12)
    assert "Rows 3-12, and 2 more" in web("firm").get(f"/imports/{case.public_id}/").text
    assert "Row&nbsp;14" in web("firm").get(f"/imports/{case.public_id}/errors/").text
    mapping = json.dumps({"values": {"Record status": {"Away": "keep"}}})
    done = stage.do("firm", actions.match, case, mapping=mapping, leave_out_errors=True)
    assert done.counts == "1 created, 0 updated, 0 unchanged, 12 left out"


def test_a_file_with_errors_is_not_kept_for_ever(stage, web):
    case = uploaded(stage, "firm", "people", "Last,First\n,Bo")
    retention.discard_previews(Import.objects.all())
    assert (case.file_size, web("firm").get(f"/imports/{case.public_id}/sheet/").status_code) == (0, 404)
    with refused("not_applicable"):
        stage.do("firm", actions.match, fresh(case))


def test_a_small_archive_of_a_long_sheet_is_not_checked_in_the_request(stage):
    uploaded(stage, "firm", "people", gzip.compress(b"Last,First\nNg,Bo" + b" " * 100_000))
    assert not Job.objects.get(kind="import.check").is_small
