"""For migrations: encrypt what a column held before it became a sealed field.

Released migrations call this, so what it does must not change.
"""

from typing import Any

from django.db import migrations
from django.db.models import Q

from portal.casework.sealed_fields import PrivateData, PrivateText

BATCH = 500


def seal(label: str, *names: str, only: Q | None = None) -> migrations.RunPython:
    """Python reads the same values afterwards, so the hashes of chained rows still hold."""

    def forwards(apps: Any, editor: Any) -> None:
        model = apps.get_model(label)
        table, last = editor.quote_name(model._meta.db_table), 0
        editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        editor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")  # some tables refuse every update
        rows = model._base_manager.filter(only or Q()).order_by("pk").values_list("pk", *names)
        while batch := list(rows.filter(pk__gt=last)[:BATCH]):
            for last, *values in batch:
                private = {
                    name: PrivateText(value) if isinstance(value, str) else PrivateData(value)
                    for name, value in zip(names, values, strict=True)
                    if value
                }
                if private:
                    model._base_manager.filter(pk=last).update(**private)
        editor.execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")

    return migrations.RunPython(forwards)
