from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from portal.casework import jobs
from portal.casework.models import Job, JobPart, Notice
from portal.imports import actions as imports
from portal.imports.models import Import
from portal.spreadsheets import reader
from portal.web import exports
from registration.people import actions as people
from tests.helpers import fresh, member, uploaded

LATER = {"Prefer": "respond-async"}
ROSTER = "Last,First,CRD\nLee,Ann,77\nRay,Bob,78\n"


def sheet(text=ROSTER):
    return {"kind": "people", "file": SimpleUploadedFile("roster.csv", text.encode())}


@pytest.fixture
def firm(stage):
    return member(stage, "firm")


def test_with_prefer_an_import_is_checked_and_applied_by_a_worker(stage, firm, api):
    own = api("firm")
    job = own.post("imports/", sheet(), 202, LATER)
    address = f"imports/{job['subject']}/"
    assert (job["state"], own.get(address)["state"], own.get(address)["actions"]) == ("queued", "checking", [])
    jobs.work()
    assert (own.get(job["url"])["percent"], own.get(address)["report"]["created"]) == (100, 2)
    job = own.post(f"{address}apply/", status=202, headers=LATER | {"Idempotency-Key": "1"})
    again = own.client.post(
        f"/api/v1/{address}apply/", {}, "application/json", headers=LATER | {"Idempotency-Key": "1"}
    )
    assert (again.status_code, again["Location"]) == (202, job["url"])
    assert (own.post(f"{address}apply/", status=409)["code"], firm.people.count()) == ("wrong_state", 0)
    jobs.work()
    assert (own.get(job["url"])["result"], firm.people.count()) == ("2 created, 0 updated, 0 unchanged.", 2)
    assert [each["subject"] for each in own.all("notices/", case=job["subject"])] == [
        "Import of roster.csv: 2 created, 0 updated, 0 unchanged.",
        "Check of roster.csv: 2 rows checked. Nothing changes until you apply it.",
    ]
    stage.person("colleague", "Colleague", firm, "administrator")
    assert api("colleague").all("jobs/") == api("staff").all("jobs/") == []


def test_without_it_the_reply_is_the_result_and_a_retry_repeats_that(firm, api):
    own, key = api("firm"), {"Idempotency-Key": "1"}
    case = own.post("imports/", sheet(), 201, key)
    assert (case["state"], own.post("imports/", sheet(), 201, key), Import.objects.count()) == ("previewed", case, 1)
    assert own.post(f"{case['url']}apply/")["state"] == "applied"
    assert not Notice.objects.filter(case_route="imports").exists()


def test_an_import_that_can_no_longer_be_applied_says_why_and_changes_nothing(stage, firm, api, web):
    case = uploaded(stage, "firm", "people", "Last,First\nRay,Bob\nLee,Ann\n")
    for number in "12":
        stage.do("firm", people.add, first_name="Ann", last_name="Lee", employee_id=number)
    address, key = f"imports/{case.public_id}/apply/", {"Idempotency-Key": "1"}
    assert [api("firm").post(address, status=409, headers=key)["code"] for _ in "12"] == ["sheet_has_errors"] * 2
    job = api("firm").post(address, status=202, headers=LATER)
    jobs.work()
    assert list(api("firm").get(job["url"])["refusal"]["errors"]) == ["row 3"]
    assert (fresh(case).state, firm.people.count()) == ("previewed", 2)
    assert "More than one person has this name" in web("firm").get(f"/imports/{case.public_id}/").text


def test_a_job_that_is_cut_off_is_taken_up_again_but_not_for_ever(firm, api, travel, monkeypatch):
    def killed(*args, **options):
        raise SystemExit

    first, second = (api("firm").post("imports/", sheet(), 202, LATER) for _ in "12")
    with monkeypatch.context() as patch:
        patch.setattr(reader, "read", killed)
        for minute in "012":
            travel(f"2026-03-02T11:0{minute}:00-05:00")
            with pytest.raises(SystemExit):
                jobs.work()
    jobs.work()
    assert [api("firm").get(each["url"])["state"] for each in (first, second)] == ["running", "done"]
    travel("2026-03-02T11:03:00-05:00")
    jobs.work()
    assert "cut off 3 times" in api("firm").get(f"imports/{first['subject']}/")["report"]["errors"][0]["message"]


def test_a_page_waits_for_a_small_sheet_and_shows_the_progress_of_a_large_one(firm, web, monkeypatch):
    assert "2 rows checked" in web("firm").post("/imports/new/", sheet(), follow=True).text
    monkeypatch.setattr(imports, "SMALL", 10)
    page = web("firm").post("/imports/new/", sheet(), follow=True)
    assert ("<progress" in page.text, "Being checked" in page.text) == (True, True)
    jobs.work()
    assert "Ready to apply" in web("firm").get(page.request["PATH_INFO"]).text


@pytest.mark.parametrize(("role", "door"), [("firm", ""), ("registration", "/admin")])
def test_a_long_export_is_a_job_whose_file_is_kept_for_a_day(stage, firm, web, travel, monkeypatch, role, door):
    stage.do("firm", imports.apply, uploaded(stage, "firm", "people", ROSTER + "Lee,=Cy,79"))
    member(stage, "other")
    stage.do("other", people.add, first_name="Di", last_name="Lee")
    at_once = web(role).get(f"{door}/people/?q=Lee&export=csv").getvalue()
    monkeypatch.setattr(exports, "MOST_AT_ONCE", 1)
    pages = [web(role).get(f"{door}/people/?q=Lee&export={kind}").url for kind in ("csv", "xlsx")]
    assert "<progress" in web(role).get(pages[0]).text
    jobs.work()
    text, book = (f"/jobs/{each.public_id}/download/" for each in Job.objects.filter(kind="export.list").order_by("pk"))
    assert text in web(role).get(pages[0]).text and web(role).get(text).getvalue() == at_once
    assert load_workbook(BytesIO(web(role).get(book).getvalue())).active.max_row == len(at_once.splitlines())
    assert web("other").get(text).status_code == 404
    assert not [each for each in JobPart.objects.all() if b"," in bytes(each.sealed)]
    travel("2026-03-03T10:30:00-05:00")
    jobs.forget_old_ones()
    assert (web(role).get(text).status_code, JobPart.objects.count()) == (404, 0)


def test_a_firms_records_are_exported_by_a_job_on_request(firm, api):
    auditor = api("auditor")
    reply = auditor.client.get(f"/api/v1/firms/{firm.public_id}/export/?to_day=2026-03-31", headers=LATER)
    assert (reply.status_code, reply["Preference-Applied"]) == (202, "respond-async")
    jobs.work()
    content = auditor.client.get(auditor.get(reply["Location"])["download"]).getvalue()
    assert "permits.jsonl" in ZipFile(BytesIO(content)).namelist()


def test_an_imports_file_is_read_only_by_its_job_and_one_too_large_is_not_kept(stage, monkeypatch):
    monkeypatch.setattr("portal.imports.models.PIECE", 50)
    case = uploaded(stage, "market_control", "classes", "Symbol,Kind\nAAA,equity\nBBB,index")
    assert (case.report["created"], fresh(case).get_deferred_fields()) == (2, {"sealed"})
    monkeypatch.setattr("portal.imports.actions.MOST_MEGABYTES", 0)
    case = uploaded(stage, "market_control", "classes", "Symbol,Kind\nAAA,equity")
    assert (case.state, case.file_size, "50 MB" in case.report["errors"][0]["message"]) == ("refused", 0, True)
