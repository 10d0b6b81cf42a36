"""Input past each stated limit, sent to a web server that may use 1 GB of address space. Each call has 20 seconds."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from knox.models import AuthToken

from registration.people.models import Person
from tests.doors import Api
from tests.helpers import member
from tests.hosts import call
from tests.running import timed

pytestmark = pytest.mark.drills
MB = 2**20


def form(name, content, **fields):
    return encode_multipart(BOUNDARY, {**fields, "file": SimpleUploadedFile(name, content)})


def a_small_workbook_that_unpacks_to_2_gb():
    with ZipFile(output := BytesIO(), "w", ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
        with book.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet:
            for _ in range(2048):
                sheet.write(b" " * MB)
    return output.getvalue()


def test_input_past_each_limit_is_refused_by_name(committing_stage, hosts, capsys):
    committing_stage.sign_up("firm", "Fay", "Firm LLC")
    application = Api(committing_stage.cast["firm"]).post("applications/", status=201)["id"]
    member(committing_stage, "member")
    tokens = {role: AuthToken.objects.create(committing_stage.cast[role])[1] for role in ("firm", "member")}
    hosts.environment |= {"API_RATE": "20/minute", "MALLOC_ARENA_MAX": "2"}
    port = hosts.web("sh", "-c", 'ulimit -v 1048576 && exec "$@"', "capped")
    upload, rows = f"applications/{application}/upload/", b"Last name,First name\n" + b"Lee,Pat\n" * 250_001

    def refuses(what, words, path, body, role="member", **headers):
        headers.setdefault("Content-Type", "application/json" if isinstance(body, str) else MULTIPART_CONTENT)
        replies = []
        seconds = timed(lambda: replies.append(call(port, f"/api/v1/{path}", tokens[role], body, headers, timeout=20)))
        assert replies[0][0] < 500 and words in replies[0][1].decode(), (what, replies[0][0], replies[0][1][:300])
        with capsys.disabled():
            print(f"\n{what}: {seconds:.2f} s", end="")

    refuses("A 26 MB document", "25 MB", upload, form("a.pdf", b"%PDF-" + b"x" * 26 * MB, kind="other"), "firm")
    refuses("A 50.5 MB sheet", "50 MB", "imports/", form("a.csv", b"a,b\n" * (101 * MB // 8), kind="people"))
    refuses("A request that says it has 9 GB", "50 MB", "imports/", b"", **{"Content-Length": str(9 * 2**30)})
    refuses(
        "A workbook of 2 GB",
        "50 MB",
        "imports/",
        form("a.xlsx", a_small_workbook_that_unpacks_to_2_gb(), kind="people"),
    )
    refuses("250,001 rows", "250,000", "imports/", form("a.csv", rows, kind="people"))
    refuses("6 MB of JSON", "5 MB", "people/", '{"first_name": "' + "x" * 6 * MB + '"}')
    refuses("A million levels", "32 levels", "people/", '{"a":' + "[" * 10**6)
    for _ in range(20):
        call(port, "/api/v1/me/", tokens["firm"])
    refuses("The 21st call in a minute", "20/minute", "me/", None, "firm")
    assert not Person.objects.exists()
