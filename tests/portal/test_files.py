"""Documents, PDFs and exports."""

import csv
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook
from PIL import Image

from membership.applications.demo import draft
from portal.casework.documents import content_of
from portal.casework.models import Document
from portal.demo.stage import sample_pdf
from tests.helpers import filed, pdf_text

PDF = sample_pdf("a", "A").read()


def image(kind):
    output = BytesIO()
    Image.new("RGB", (4, 4)).save(output, kind)
    return output.getvalue()


def archive(*names):
    output = BytesIO()
    with ZipFile(output, "w") as zipped:
        for name in names:
            zipped.writestr(name, "x")
    return output.getvalue()


@pytest.fixture
def upload(stage, api):
    application = draft(stage, "firm", "Pat", "Firm LLC")

    def send(name, content, status=200):
        body = {"kind": "other", "file": SimpleUploadedFile(name, content, "application/pdf")}
        return api("firm").post(f"applications/{application.public_id}/upload/", body, status)

    return send


GOOD = {"scan.PNG": image("PNG"), "scan.jpg": image("JPEG"), "Łódź; x.pdf": PDF, "a.docx": archive("word/document.xml")}


@pytest.mark.parametrize("name", GOOD)
def test_a_document_comes_back_as_it_went_in(upload, web, name):
    upload(name, GOOD[name])
    response = web("firm").get(f"/documents/{Document.objects.get().public_id}/")
    assert response.getvalue() == GOOD[name]
    assert response["Content-Disposition"].startswith("attachment;")
    assert "no-store" in response["Cache-Control"]


BAD = {
    "page.pdf": (b"<html><script>alert(1)</script>", "not a whole PDF"),
    "cut.pdf": (PDF[:300], "not a whole PDF"),
    "empty.pdf": (b"", "empty"),
    "picture.pdf": (image("PNG"), "not a whole PDF"),
    "cut.png": (image("PNG")[:40], "not a whole PNG"),
    "macro.docx": (archive("word/document.xml", "word/vbaProject.bin"), "macros"),
    "drawing.svg": (b"<svg/>", "Upload a PDF"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_document_is_judged_by_its_content(upload, name):
    content, complaint = BAD[name]
    assert complaint in upload(name, content, 400)["errors"]["file"][0]
    assert not Document.objects.exists()


def test_the_limit_is_25_megabytes(upload, client):
    at_limit = PDF[:9] + b" " * (25 * 2**20 - len(PDF)) + PDF[9:]
    upload("large.pdf", at_limit)
    assert "25 MB" in upload("larger.pdf", at_limit + b"\n", 400)["errors"]["file"][0]
    unread = client.post("/api/v1/applications/", b"x", content_type="application/json", CONTENT_LENGTH=str(2**40))
    assert (unread.status_code, unread.json()["code"]) == (413, "too_large")


HOSTILE = '=HYPERLINK("x") <b>Łukasz & Muñoz</b> 株'


def test_what_users_type_stays_text(stage, web):
    long_story = "A long story.\n" * 700
    application = filed(stage, "firm", legal_name=HOSTILE, disciplined=True, disclosure_details=long_story)
    text = pdf_text(content_of(application.filed.pdf))
    assert '=HYPERLINK("x") <b>Łukasz & Muñoz</b> [U+682A]' in text
    assert text.count("story.") == 700

    staff = web("staff")
    page = staff.get(f"/admin/applications/{application.public_id}/").text
    assert "&lt;b&gt;Łukasz" in page
    assert "<b>" not in page

    rows = list(csv.reader(StringIO(staff.get("/admin/applications/?export=csv").getvalue().decode("utf-8-sig"))))
    assert rows[1][:2] == ["APP-00001", f"'{HOSTILE}"]
    cell = load_workbook(BytesIO(staff.get("/admin/applications/?export=xlsx").getvalue())).active["B2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


def test_lists_search_filter_sort_and_export_the_same_rows(stage, web):
    filed(stage, "alpha", legal_name="MUÑOZ Options LLC"), filed(stage, "beta"), draft(stage, "gamma", "G", "Gamma LLC")

    def exported(client, address):
        return [row[0] for row in csv.reader(StringIO(client.get(f"{address}&export=csv").getvalue().decode()))][1:]

    staff = web("staff")
    assert exported(staff, "/admin/applications/?q=muñoz&state=") == ["APP-00001"]
    assert exported(staff, "/admin/applications/?state=submitted&o=0") == ["APP-00001", "APP-00002"]
    assert exported(staff, "/applications/?state=submitted&sort=-reference") == ["APP-00002", "APP-00001"]
    assert exported(web("beta"), "/applications/?sort=assignee__password") == ["APP-00002"]
    assert "Nothing matches" in staff.get("/admin/applications/?q=zzz").text
    for odd in ("p=99", "p=x", "o=99.x", "firm__users__password__startswith=a", "export=pdf", "state=x", "all="):
        assert staff.get(f"/admin/applications/?{odd}", follow=True).status_code in (200, 404)
