from typing import Any

from django.apps import AppConfig, apps
from django.db import connections
from django.db.models.signals import post_migrate


def turn_off_jit(using: str, **_: Any) -> None:
    """Compiling a query to machine code can take half a second, for a page of rows that takes milliseconds to read.

    It is set on the role, in this database, since a pooler passes on no setting of a connection.
    """
    with connections[using].cursor() as cursor:
        alter = "ALTER ROLE SESSION_USER IN DATABASE %I SET jit = off"
        cursor.execute("SELECT current_setting('jit'), format(%s, current_database())", [alter])
        setting, statement = cursor.fetchone()
        if setting == "on":
            cursor.execute(statement)


class HealthConfig(AppConfig):
    name = "portal.health"

    def ready(self) -> None:
        post_migrate.connect(turn_off_jit, sender=apps.get_app_config("casework"))
