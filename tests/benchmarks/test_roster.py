"""Prints figures, and asserts only that the work was done. Each is the best of three runs, on embedded servers."""

import csv
import time
from io import BytesIO, StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from openpyxl import Workbook, load_workbook

from registration.people.models import Person
from tests.helpers import member

pytestmark = pytest.mark.benchmark
HEADER = [
    "Last name",
    "First name",
    "CRD number",
    "Employee ID",
    "Email",
    "Position",
    "Start date",
    "SSN",
    "Birth date",
]
FIELDS = ["last_name", "first_name", "crd_number", "employee_id", "email", "position", "started_on"]


def roster(kind, size):
    rows = [HEADER]
    for n in range(1, size + 1):
        personal = [f"900-{10 + n // 9000}-{1000 + n % 9000}", "1980-01-31"]
        rows.append([f"Last{n}", f"First{n}", str(n), f"E{n}", f"p{n}@example.com", "Trader", "2020-01-31", *personal])
    if kind == "csv":
        csv.writer(text := StringIO()).writerows(rows)
        return text.getvalue().encode()
    book, output = Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(output)
    return output.getvalue()


def best(function, size):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
        assert Person.objects.count() == size
        with connection.cursor() as cursor:
            cursor.execute("DELETE FROM people_person")
            cursor.execute("VACUUM ANALYZE people_person")
    return min(times)


@pytest.mark.parametrize(("kind", "size"), [("csv", 5_000), ("xlsx", 5_000), ("csv", 50_000)])
def test_roster_import(committing_stage, tmp_path, capsys, kind, size):
    firm, file = member(committing_stage, "firm"), tmp_path / f"roster.{kind}"
    file.write_bytes(roster(kind, size))

    def bare():
        rows = (
            csv.reader(StringIO(file.read_text()))
            if kind == "csv"
            else load_workbook(file, read_only=True).active.values
        )
        next(rows)
        Person.objects.bulk_create(
            [Person(firm=firm, **dict(zip(FIELDS, row, strict=False))) for row in rows], batch_size=1000
        )

    baseline, whole = best(bare, size), best(lambda: call_command("import", "people", file, f"--firm={firm}"), size)
    with capsys.disabled():
        figures = f"import {whole:.2f} s, read and bulk insert {baseline:.2f} s, ratio {whole / baseline:.1f}"
        print(f"\n{size:,} people, {kind}: {figures}")
