from typing import Any

from django.contrib.sessions.models import Session
from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError
from django.db import connection, transaction

from portal import wording
from portal.casework import sequencer, vault
from portal.casework.models import Event


class Command(BaseCommand):
    help = "Run this after PostgreSQL has been recovered to an earlier instant, and before the portal starts again."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        with connection.cursor() as cursor:
            if cursor.execute("SELECT pg_is_in_recovery()").fetchone()[0]:
                raise CommandError("PostgreSQL is still in recovery. Wait until it has been promoted.")
        try:
            vault.check_keys()
        except ImproperlyConfigured as error:
            raise CommandError(error) from error
        with transaction.atomic():
            sequencer.begin_another_history()
            Session.objects.all().delete()  # some may have been ended since
        if last := Event.objects.order_by("pk").values_list("recorded_at", flat=True).last():
            self.stdout.write(f"The last event was recorded on {wording.instant(last)}.")
        self.stdout.write("The feed has a new history, and everyone is signed out. Now run verify.")
