import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from portal.audit import verifying
from portal.casework import vault
from portal.casework.models import Document, Event
from portal.rulebook.base import plural


class Command(BaseCommand):
    help = "Check the chain of events, the documents' hashes and the ledger, and name whatever is wrong."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--head", type=Path, metavar="FILE", help="check against a head that was exported earlier")

    def handle(self, *args: Any, head: Path | None, **options: Any) -> None:
        try:
            vault.check_keys()
        except ImproperlyConfigured as error:
            raise CommandError(error) from error
        faults = verifying.faults(_read(head) if head else None)
        for fault in faults:
            self.stdout.write(fault)
        if faults:
            raise CommandError(f"The records do not verify: {plural(len(faults), 'fault')}.")
        counts = (
            f"{plural(Event.objects.count(), 'event')}, {plural(Document.objects.count(), 'document')} and the ledger"
        )
        self.stdout.write(f"Verified {counts}{', against the head' * bool(head)}.")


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
