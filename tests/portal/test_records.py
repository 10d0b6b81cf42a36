"""`verify`, the head, an auditor's export, and the console's search and dashboard."""

import json
from hashlib import sha256
from io import BytesIO, StringIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from membership.applications.actions import decisions
from membership.billing.models import Entry
from portal.archive import Reader
from portal.casework import review, sequencer, store, vault
from portal.casework.models import Document, Event
from tests.billing import post
from tests.helpers import applied_and_paid, events, filed, member, ready


@pytest.fixture
def records(stage, tmp_path):
    firm = applied_and_paid(stage, "firm")
    call_command("head", tmp_path / "head.json")
    return firm


def as_the_superuser(*statements):
    connection.check_constraints()
    with connection.cursor() as cursor:
        cursor.execute(
            ";".join(["SET LOCAL session_replication_role = replica", *statements, "RESET session_replication_role"])
        )


def complaints(*options):
    output = StringIO()
    with pytest.raises(CommandError, match="do not verify"):
        call_command("verify", *options, stdout=output)
    return output.getvalue()


def test_verify_names_whatever_the_superuser_alters(records, tmp_path):
    call_command("verify", f"--head={tmp_path / 'head.json'}")
    event, entry, document = (model.objects.earliest("pk") for model in (Event, Entry, Document))
    for statement, words in {
        f"UPDATE casework_event SET summary = 'Nothing' WHERE id = {event.pk}": f"Event {event.public_id}",
        f"DELETE FROM casework_event WHERE id = {event.pk}": "event at position 1 is missing",
        """UPDATE casework_event SET data = '{"$sealed": "x:y"}' """: "encrypted value that is altered",
        "DELETE FROM casework_seal WHERE position = 2": "lacks positions 2 to 2",
        f"UPDATE billing_entry SET amount = amount + 1 WHERE id = {entry.pk}": f"Entry {entry.public_id}",
        f"DELETE FROM billing_entry WHERE id = {entry.pk}": f"Entry number {entry.pk} is missing",
        "UPDATE billing_charge SET amount = amount + 1": "The journal has Firm Trading LLC owing",
        f"UPDATE casework_document SET title = 'Other' WHERE id = {document.pk}": f"Document {document.public_id}",
        "UPDATE casework_document SET sha256 = md5('x'), witnessed = false": "does not match its hash",
    }.items():
        with transaction.atomic():
            as_the_superuser(statement)
            assert words in complaints(), statement
            transaction.set_rollback(True)
    store.move_waiting_files()
    Path(document.file.path).write_bytes(vault.Sealer().content(b"Another file"))
    assert f"Document {document.public_id}" in complaints()
    Path(document.file.path).unlink()
    assert "has no file" in complaints()


def test_only_the_head_shows_a_chain_that_was_made_again(records, tmp_path):
    as_the_superuser(
        "UPDATE casework_event SET summary = 'Nothing'",
        "DELETE FROM casework_seal",
        "INSERT INTO casework_pendingevent SELECT id FROM casework_event",
    )
    head = f"--head={tmp_path / 'head.json'}"
    assert "no longer reaches" in complaints(head)
    sequencer.seal_pending()
    call_command("verify")
    assert "differs from the head" in complaints(head)


def test_an_auditor_exports_one_firm_for_a_period_with_a_manifest(stage, records, api, travel):
    member(stage, "other")
    stage.do("membership", review.add_note, records, note="Watch them.")
    travel("2026-04-10T10:00:00-04:00")
    post(records, "5", "An April charge")
    address = f"/api/v1/firms/{records.public_id}/export/?to_day=2026-03-31"
    assert [api(role).client.get(address).status_code for role in ("firm", "finance")] == [403, 403]
    archive = ZipFile(BytesIO(api("auditor").client.get(address).getvalue()))
    manifest = json.loads(archive.read("manifest.json"))
    assert {name: sha256(archive.read(name)).hexdigest() for name in archive.namelist()[:-1]} == {
        name: about["sha256"] for name, about in manifest["files"].items()
    }
    assert {"firms", "applications", "permits", "charges", "journal", "events", "documents"} <= manifest["rows"].keys()
    text = "".join(archive.read(name).decode() for name in ("events.jsonl", "journal.jsonl", "firms.jsonl"))
    assert [words in text for words in ("Watch them.", "An April charge", "Other Trading LLC: ")] == [
        True,
        False,
        False,
    ]
    assert events("firm.exported")[0].actor == stage.cast["auditor"]


def test_staff_search_everything_that_they_may_read(stage, api, web):
    application = filed(stage, "firm")
    assert {"firms", "applications"} <= {
        each["case_type"] for each in api("finance").get("search/", q="firm trad")["results"]
    }
    assert (
        web("finance")
        .get("/admin/search/", {"q": application.reference.lower()})
        .url.endswith(f"{application.public_id}/")
    )
    api("firm").get("search/", 403, q="firm")


def test_the_dashboard_counts_age_time_to_decision_and_deadlines(stage, api, travel):
    decided, _ = ready(stage, "firm"), filed(stage, "other")
    travel("2026-03-12T11:00:00-04:00")
    stage.do("membership", decisions.approve, decided)
    figures = api("auditor").get("dashboard/")
    waiting = {each["case_type"]: each["by_age"] for each in figures["open_cases"]}["applications"]
    assert ({name for name in waiting if waiting[name]}, sum(waiting.values())) == ({"1 to 4 weeks"}, 1)
    assert {each["case_type"]: each["median_days"] for each in figures["time_to_decision"]}["applications"] == 10
    assert figures["deadlines_met"] == [{"month": "2026-03-01", "met": 1, "missed": 0}]


def test_a_lost_document_does_not_stop_the_backup(records, tmp_path):
    store.move_waiting_files()
    default_storage.delete(Document.objects.earliest("pk").file.name)
    with pytest.raises(CommandError, match="lacks 1 document"):
        call_command("backup", tmp_path / "backup.zip")
    assert len(Reader(tmp_path / "backup.zip").under("documents")) == Document.objects.count() - 1
