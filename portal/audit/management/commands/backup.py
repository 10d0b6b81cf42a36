from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from portal.audit import backups
from portal.audit.output import new_file
from portal.rulebook.base import plural


class Command(BaseCommand):
    help = "Back up the database, the documents and the rulebook into one file, while the exchange runs."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            with new_file(file) as output:
                about = backups.write(output)
        except ImproperlyConfigured as error:
            raise CommandError(error) from error
        keys = ", ".join(about["master_keys"]) or "none"
        held = f"{plural(about['head']['events']['position'], 'event')} and {plural(about['documents'], 'document')}"
        self.stdout.write(f"Backed up {held} to {file}. It holds no key, and needs these master keys: {keys}.")
        if about["missing"]:
            raise CommandError(
                f"It lacks {plural(len(about['missing']), 'document')} that the store has lost. Run verify."
            )
