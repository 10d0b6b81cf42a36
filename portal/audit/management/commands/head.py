import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from portal.audit import days, verifying
from portal.audit.output import new_file


class Command(BaseCommand):
    help = "Export the head of the chain, to keep elsewhere and to check later with `verify --head FILE`."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, nargs="?", help="default: standard output")

    def handle(self, *args: Any, file: Path | None, **options: Any) -> None:
        days.chain_closed_days(5)  # in case no worker is running
        verifying.seal_everything()
        text = json.dumps(verifying.head(), indent=2)
        if not file:
            self.stdout.write(text)
            return
        with new_file(file) as output:
            output.write(f"{text}\n".encode())
