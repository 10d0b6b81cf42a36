from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from portal.casework import vault
from portal.rulebook.base import plural


class Command(BaseCommand):
    help = "Wrap the data keys with the first key in MASTER_KEYS, so that the others can be removed."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            self.stdout.write(f"Rewrapped {plural(vault.rewrap(), 'data key')}.")
        except ImproperlyConfigured as error:
            raise CommandError(error) from error
