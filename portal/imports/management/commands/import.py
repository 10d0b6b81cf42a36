import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from portal.accounts.models import Firm
from portal.casework.actions import acting
from portal.imports import actions
from portal.imports.kinds import KINDS
from portal.imports.models import Import
from portal.spreadsheets.reader import MOST_MEGABYTES


class Command(BaseCommand):
    help = "Import a CSV, TSV or XLSX file. All rows apply, or none."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(KINDS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check the file, and change nothing")
        parser.add_argument("--json", action="store_true", help="print the counts and errors as JSON")
        parser.add_argument("--firm", help="the name or id of the firm, for a roster with no Firm column")
        parser.add_argument("--order", choices=["mdy", "dmy"], default="", help="how to read 01/02/2026")
        parser.add_argument("--encoding", default="", help="of a CSV file that does not mark its own")

    def handle(self, *args: Any, kind: str, file: Path, **options: Any) -> None:
        try:
            with file.open("rb") as opened:
                content = opened.read(MOST_MEGABYTES * 2**20 + 1)
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from error
        case = Import(firm=_firm(options["firm"]) if options["firm"] else None)
        with acting(case, None) as act, transaction.atomic():
            plan = actions.preview(
                case, act, kind, file.name, content, {key: options[key] for key in ("order", "encoding")}
            )
            if plan.faults or options["dry_run"]:
                transaction.set_rollback(True)
            else:
                actions.carry_out(case, act, plan)
        self._print(case.report, as_json=options["json"], applied=case.state == Import.State.APPLIED)
        if plan.faults:
            sys.exit(1)

    def _print(self, report: dict[str, Any], *, as_json: bool, applied: bool) -> None:
        for note in report["notes"]:
            self.stderr.write(note)
        if as_json:
            self.stdout.write(
                json.dumps({key: report[key] for key in ("rows", "created", "updated", "unchanged", "errors")})
            )
            return
        for error in report["errors"]:
            place = ", ".join(filter(None, [error["row"] and f"Row {error['row']}", error["column"]]))
            self.stdout.write(f"{place}: {error['message']}" if place else error["message"])
        for change in [] if applied or report["errors"] else report["changes"]:
            self.stdout.write(change)
        counts = ", ".join(f"{report[key]:,} {key}" for key in ("rows", "created", "updated", "unchanged"))
        self.stdout.write(f"{counts}.{'' if applied else ' Nothing was changed.'}")


def _firm(text: str) -> Firm:
    found = [each for each in Firm.objects.all() if text.casefold() in (each.name.casefold(), str(each.public_id))]
    if len(found) != 1:
        raise CommandError(f"{'More than one firm' if found else 'No firm'} is called {text}. Give its id.")
    return found[0]
