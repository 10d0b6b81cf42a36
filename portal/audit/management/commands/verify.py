import json
from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from portal.audit import days, verifying
from portal.casework import vault
from portal.casework.models import Document, Event
from portal.rulebook.base import plural


class Command(BaseCommand):
    help = "Check the chain of events, the documents' hashes, the ledger and the trades, and name whatever is wrong."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--head", type=Path, metavar="FILE", help="check against a head that was exported earlier")
        parser.add_argument("--from", dest="first", metavar="DAY", help="check only the trades of this day and later")
        parser.add_argument("--to", dest="last", metavar="DAY", help="check only the trades of this day and earlier")

    def handle(self, *args: Any, head: Path | None, **options: Any) -> None:
        first, last = _day("--from", options["first"]), _day("--to", options["last"])
        if first and last and first > last:
            raise CommandError(f"--from is {first}, which is after --to, {last}.")
        try:
            vault.check_keys()
        except ImproperlyConfigured as error:
            raise CommandError(error) from error
        faults = verifying.faults(_read(head) if head else None, first, last)
        for fault in faults:
            self.stdout.write(fault)
        if faults:
            raise CommandError(f"The records do not verify: {plural(len(faults), 'fault')}.")
        against = ", against the head" * bool(head)
        if not (first or last):
            counts = f"{plural(Event.objects.count(), 'event')}, {plural(Document.objects.count(), 'document')}"
            self.stdout.write(f"Verified {counts} and the ledger{against}.")
        for table in days.tables():
            if count := table.rows_chained(first, last):
                self.stdout.write(f"Verified {table.in_words(count)}{against}.")
            elif (first or last) and table is days.tables()[0]:
                self.stdout.write(f"No {table.model._meta.verbose_name_plural} of that period have been chained.")
            if count := table.rows_waiting(first, last):
                self.stdout.write(f"Not yet chained, and so not checked: {table.in_words(count)}.")


def _day(flag: str, given: str | date | None) -> date | None:
    try:
        day = None if given is None else date.fromisoformat(str(given))
    except ValueError as error:
        raise CommandError(f"{flag} must be a day like 2026-03-02, not “{given}”.") from error
    if day and not 1900 <= day.year < 9999:
        raise CommandError(f"{flag} must be in the years 1900 to 9998.")
    return day


def _read(file: Path) -> dict[str, Any]:
    try:
        given = json.loads(file.read_bytes())
        return {
            name: {"position": int(given[name]["position"]), "digest": str(given[name]["digest"])}
            for name in verifying.CHAINS
        }
    except OSError as error:
        raise CommandError(f"Cannot read {file}: {error.strerror}.") from error
    except (KeyError, TypeError, ValueError) as error:
        raise CommandError(f"{file} is not a head. Make one with `exchange-portal head FILE`.") from error
