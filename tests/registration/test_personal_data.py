import logging
from pathlib import Path

import pytest
from cryptography.fernet import Fernet
from django.core.exceptions import ImproperlyConfigured
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection

from portal.casework import store
from portal.casework.documents import content_of
from portal.casework.models import Document
from portal.casework.personal import SEEMS_SSN
from portal.demo.stage import sample_pdf
from registration.disqualification import actions as disqualifications
from registration.filings.actions import u4, u5
from registration.filings.demo import answers_for, link_to, qualify, signed_and_filed
from registration.filings.forms import U5Questions
from registration.filings.models import U4
from tests.doors import individual
from tests.helpers import events, fresh, pdf_text, registered

SSN, CORRECTED, BORN = "912-34-5678", "987-65-4321", "1971-11-29"
SECRETS = [SSN, CORRECTED, SSN.replace("-", ""), CORRECTED.replace("-", ""), BORN, "Nov 29, 1971"]


def dump_of_the_database():
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT row_to_json(t)::text FROM "{table}" t')
            yield from (f"{table}: {row}" for (row,) in cursor.fetchall())


def test_no_social_security_number_is_anywhere_in_the_clear(stage, api, web, hire, settings, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    hire("Someone Else")
    firm, keys, replies = api("firm"), iter(range(99)), []

    def post(path, body=None, status=200):
        replies.append(firm.post(path, body, status, {"Idempotency-Key": str(next(keys))}))
        return replies[-1]

    roster = f"Last,First,SSN,DOB\nLee,Ann,{SSN},{BORN}\n"
    post(
        "imports/",
        {"kind": "people", "file": SimpleUploadedFile("bad.csv", f"{roster}Ray,{SSN},{SSN}x,{BORN}x".encode())},
        201,
    )
    post("imports/", {"kind": "people", "file": SimpleUploadedFile("waiting.csv", roster.encode())}, 201)
    post(
        post("imports/", {"kind": "people", "file": SimpleUploadedFile("roster.csv", roster.encode())}, 201)["url"]
        + "apply/"
    )
    [person] = firm.all("people/", q="Ann")
    url, filing = post(f"{person['url']}start-u4/")["url"], U4.objects.get()
    post(
        f"{url}save/", {**answers_for(filing.person, "TD"), "started_on": "2026-01-05", "ssn": SSN, "birth_date": BORN}
    )
    post(f"{url}save/", {"birth_place": f"SSN {SSN}"}, 400)
    post(f"{url}send/")
    ann = individual(link := f"/sign/{link_to(fresh(filing))}/", filing.answers)
    ann.post(f"{link}identity/", {"section": "identity", "ssn": CORRECTED, "birth_place": "Ohio"})
    pages = [ann.get(link).text, ann.get(f"{link}identity/").text]
    ann.post(link, {"consent": "on", "name": "Ann Lee"})
    post(f"{url}submit/", {"name": "Pat", "position": "CCO"})
    qualify(stage, "firm", fresh(filing))
    signed_and_filed(stage, "firm", stage.do("firm", u4.save, stage.do("firm", u4.amend_u4, filing.person), ssn=SSN))
    assert firm.post(f"{url}reveal/", {"reason": "For CRD"}, headers={"Idempotency-Key": "r"})["ssn"] == CORRECTED

    case = stage.do("firm", disqualifications.report, subject=person["id"], nature="Barred", event_on="2026-03-01")
    record = SimpleUploadedFile("record.pdf", f"%PDF-1.4 ({SSN}) %%EOF".encode())
    stage.do(
        "firm",
        disqualifications.apply,
        case,
        statement="x",
        record=record,
        plan=sample_pdf("p", "P"),
        name="P",
        position="C",
    )
    owed = stage.do("firm", u5.record_departure, filing.person, ended_on="2026-03-02")
    stage.do(
        "firm",
        u5.submit,
        owed,
        reason="voluntary",
        questions=dict.fromkeys(U5Questions.base_fields, False),
        copy_to="a@example.com",
        name="P",
        position="C",
    )

    store.move_waiting_files()
    made = Document.objects.filter(kind__in=["filing", "json", "letter"])
    staff = web("staff")
    places = [
        *dump_of_the_database(),
        *(path.read_bytes().decode("latin-1") for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()),
        *(content_of(each).decode() if each.kind == "json" else pdf_text(content_of(each)) for each in made),
        *(
            staff.get(page).getvalue().decode()
            for page in ("/admin/people/?export=csv", f"/admin/people/{person['id']}/")
        ),
        *(staff.get(f"/admin/u4-filings/{each.public_id}/").text for each in U4.objects.all()),
        *pages,
        str(replies),
        str(api("staff").all("events/")),
        caplog.text,
        *capfd.readouterr(),
    ]
    assert len(places) > 300
    assert [(secret, place[:80]) for place in places for secret in SECRETS if secret in place] == []


def test_only_permitted_roles_reveal_and_it_is_recorded(stage, api, hire):
    person = hire(ssn=SSN, birth_date=BORN)
    stage.person("desk", "Desk", person.firm, "trading")
    for role in ("desk", "auditor", "membership", "executive"):
        api(role).post(f"people/{person.public_id}/reveal/", {"reason": "Curious"}, 403)
    shown = api("registration").post(f"people/{person.public_id}/reveal/", {"reason": "A mismatch"})
    assert (shown["ssn"], shown["birth_date"]) == (SSN, BORN)
    assert [(each.actor_name, each.data) for each in events("person.revealed")] == [
        ("Reg Placeholder", {"reason": "A mismatch"})
    ]


def test_the_master_key_rotates_without_rewriting_signed_records(stage, hire, settings):
    person = registered(stage, hire(), "TD", ssn=SSN)
    store.move_waiting_files()
    filing, document = person.u4s.get(), Document.objects.get(kind="filing")
    before = filing.sealed, document.file.read(), content_of(document)
    old, new = settings.MASTER_KEYS, [Fernet.generate_key().decode()]
    settings.MASTER_KEYS = [*new, *old]
    call_command("rewrap_keys")
    settings.MASTER_KEYS = new
    document = Document.objects.get(pk=document.pk)
    assert (fresh(filing).sealed, document.file.read(), content_of(document)) == before
    assert filing.answers["ssn"] == SSN
    settings.MASTER_KEYS = [Fernet.generate_key().decode()]
    with pytest.raises(ImproperlyConfigured, match="No key in MASTER_KEYS"):
        content_of(document)


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("see 123-45-6789.", True),
        ("123 45 6789", True),
        ("SSN: 123456789", True),
        ("wire 123456789", False),
        ("312-555-0100", False),
        ("2026-03-02", False),
    ],
)
def test_what_seems_to_be_one(text, seems):
    assert bool(SEEMS_SSN.search(text)) is seems


def test_free_text_gets_a_warning_that_can_be_overruled(stage, hire, web):
    filing = stage.do("firm", u4.start_u4, hire())
    page = f"/u4-filings/{filing.public_id}/form/employment/"
    typed = {"section": "employment", "employment-0-start": "2001-01-01", "employment-0-employer": "Docket 123-45-6789"}
    warned = web("firm").post(page, typed)
    assert (warned.status_code, 'name="not_an_ssn"' in warned.text) == (400, True)
    assert "is saved." in web("firm").post(page, {**typed, "not_an_ssn": "on"}, follow=True).text
