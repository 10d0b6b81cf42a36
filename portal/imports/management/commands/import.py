import gc
import json
import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from portal import clock
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.jobs import Progress
from portal.casework.refusals import Refusal
from portal.imports import applying
from portal.imports.kinds import KINDS, StreamedKind
from portal.imports.models import Import
from portal.imports.reports import left_out
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.reader import MOST_MEGABYTES, stream
from portal.spreadsheets.sheet import Row, Sheet


class Command(BaseCommand):
    help = "Import a CSV, TSV, XLSX, XLS or ODS file, zipped or not. All rows apply, or none."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(KINDS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check the file, and change nothing")
        parser.add_argument("--json", action="store_true", help="print the counts and errors as JSON")
        parser.add_argument("--firm", help="the name or id of the firm, for a roster with no Firm column")
        parser.add_argument("--order", choices=["mdy", "dmy"], default="", help="how to read 01/02/2026")
        parser.add_argument("--encoding", default="", help="of a CSV file that does not mark its own")
        parser.add_argument("--mapping", default="{}", help="columns, values and answers, as JSON or a file of it")

    def handle(self, *args: Any, kind: str, file: Path, **options: Any) -> None:
        case = Import(firm=_firm(options["firm"]) if options["firm"] else None, kind=kind, filename=file.name)
        case.options = {key: options[key] for key in ("order", "encoding")}
        try:
            case.mapping = Matching.from_option(options["mapping"]).stored()
        except ValueError as error:
            raise CommandError(str(error)) from error
        run = _stream if isinstance(KINDS[kind], StreamedKind) else _long if KINDS[kind].long else _whole
        try:
            with file.open("rb") as opened:
                run(case, opened, keep=not options["dry_run"])
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror or error}.") from error
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal
        self._print(case, as_json=options["json"])
        if case.report["errors"]:
            sys.exit(1)

    def _print(self, case: Import, *, as_json: bool) -> None:
        report, applied = case.report, case.state == Import.State.APPLIED
        for note in report["notes"]:
            self.stderr.write(note)
        if as_json:
            keys = ["rows", "created", "updated", "unchanged", "errors"]
            keys += [key for key in ("left_out", "reasons", "questions") if report[key]]
            self.stdout.write(json.dumps({key: report[key] for key in keys}))
            return
        for error in report["errors"]:
            place = ", ".join(filter(None, [error["row"] and f"Row {error['row']}", error["column"]]))
            self.stdout.write(f"{place}: {error['message']}" if place else error["message"])
        for each in report["questions"]:
            choices = "; ".join(f"{choice['answer']} ({choice['text']})" for choice in each["choices"])
            self.stdout.write(f'In --mapping, answer "{each["key"]}" with one of: {choices}.')
        for reason, rows in left_out(report):
            self.stdout.write(f"{rows} left out: {reason}")
        if not (applied or report["errors"]):
            for change in report["changes"]:
                self.stdout.write(change)
            if 0 < len(report["changes"]) < report["created"] + report["updated"] - report["extra"]:
                self.stdout.write(f"Those are the first {len(report['changes']):,} changes.")
        self.stdout.write(f"{report['rows']:,} rows, {case.counts}.{'' if applied else ' Nothing was changed.'}")


def _whole(case: Import, file: IO[bytes], *, keep: bool) -> None:
    kind, progress = KINDS[case.kind], Progress()
    sheet = applying.read(case, file.read(MOST_MEGABYTES * 2**20 + 1), progress)
    if not keep:
        case.report = kind.preview(sheet, case.firm, progress, case.matching)[1]
        return
    with _printing_errors(case):
        applying.apply_sheet(case, sheet, None, progress)


def _long(case: Import, file: IO[bytes], *, keep: bool) -> None:
    if not keep:
        applying.check_long(case, file, Progress())
        return
    with _printing_errors(case):
        applying.apply_long(case, file, None, Progress())


@contextmanager
def _printing_errors(case: Import) -> Iterator[None]:
    """A refusal for errors in the rows is passed over, since the report lists them."""
    try:
        yield
    except Refusal:
        if not (case.report and case.report["errors"]):
            raise


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Rows make no cycles, and looking for some among millions of them is slow."""
    before = gc.get_threshold()
    gc.set_threshold(500_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _stream(case: Import, file: IO[bytes], *, keep: bool) -> None:
    """It can take minutes, and takes only the kind's own lock."""
    kind, sheet, size = KINDS[case.kind], Sheet(), os.fstat(file.fileno()).st_size
    assert isinstance(kind, StreamedKind)
    matching, remembered = case.matching, case.remembered()

    def rows() -> Iterator[Row]:
        with click.progressbar(length=size, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
            for row in stream(file, kind.columns, sheet, matching=matching, remembered=remembered, **case.options):
                if not row[0] % 10_000:
                    bar.update(file.tell() - bar.pos)
                yield row
            bar.update(size - bar.pos)

    with _seldom_collecting(), transaction.atomic():
        plan, case.report = kind.load(rows(), sheet, keep=keep, matching=matching)
        applying.keep_matching(case, sheet)
        if keep and not plan.faults:
            case.uploaded_at = clock.now()
            applying.carry_out(case, Act(case, None, case.uploaded_at, case.uploaded_at), plan)


def _firm(text: str) -> Firm:
    found = [each for each in Firm.objects.all() if text.casefold() in (each.name.casefold(), str(each.public_id))]
    if len(found) != 1:
        raise CommandError(f"{'More than one firm' if found else 'No firm'} is called {text}. Give its id.")
    return found[0]
