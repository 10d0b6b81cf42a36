"""Every table as PostgreSQL's COPY text, with the migrations that shaped it, and every document as it is stored.

That needs no pg_dump, and restores on any supported PostgreSQL and under any later release.
"""

import os
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import IO, Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from portal import clock
from portal.accounts.models import Installation
from portal.archive import Damaged, Reader, Writer
from portal.audit import verifying
from portal.casework import sequencer, store, vault
from portal.casework.models import Document

FORMAT = 1
# Sessions would sign in whoever holds the backup. Unstored files go in as documents, and a job's file is short-lived.
LEFT_OUT = {"django_session", "django_migrations", "casework_unstoredfile", "casework_jobpart"}
quoted = connection.ops.quote_name


def _copy(table: str, columns: list[str], direction: str) -> str:
    return f"COPY {quoted(table)} ({', '.join(map(quoted, columns))}) {direction}"


def _rulebook(archive: Writer) -> str:
    """A shipped rulebook's name, or where the exchange's own file is among those that it extends."""
    if not (files := clock.rulebook().files):
        return str(settings.RULEBOOK)
    root = os.path.commonpath([each.parent for each in files])
    for each in files:
        archive.add(name := f"rulebook/{each.relative_to(root).as_posix()}", [each.read_bytes()])
    return name


def write(output: IO[bytes]) -> dict[str, Any]:
    """A document's file is in the snapshot or already in the store, and never changes, so all are found."""
    verifying.seal_everything()
    archive, tables, missing = Writer(output), {}, []
    with verifying.snapshot(), connection.cursor() as cursor:
        keys = vault.keys_in_use()
        ours = connection.introspection.django_table_names(only_existing=True)
        for table in sorted(set(ours) - LEFT_OUT):
            tables[table] = [each.name for each in connection.introspection.get_table_description(cursor, table)]
            with cursor.copy(_copy(table, tables[table], "TO STDOUT")) as rows:
                archive.add(f"tables/{table}", _in_blocks(rows))
        for name in Document.objects.order_by("pk").values_list("file", flat=True).iterator(2000):
            try:
                archive.add(f"documents/{name}", [store.read(name)])
            except FileNotFoundError:  # the rest is worth saving all the more
                missing.append(name)
        about = {
            "format": FORMAT,
            "version": version("exchange-portal"),
            "head": verifying.head(),
            "demo": Installation.objects.filter(demo=True).exists(),
            "rulebook": _rulebook(archive),
            "master_keys": keys,
            "migrations": sorted(MigrationRecorder(connection).applied_migrations()),
            "tables": tables,
            "missing": missing,
        }
    archive.finish(**about)
    return about | {"documents": sum(name.startswith("documents/") for name in archive.files)}


def _in_blocks(rows: Iterable[Any]) -> Iterator[bytes]:
    block = bytearray()
    for row in rows:
        block += row
        if len(block) > 2**20:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _refuse_to_overwrite(archive: Reader) -> list[str]:
    """Returns the documents that the store lacks. A restore that failed may have left the rest."""
    if connection.introspection.table_names():
        raise Damaged("The database is not empty, and a restore overwrites nothing. Use a new one.")
    lacking = []
    for name, member in archive.under("documents").items():
        if not default_storage.exists(name):
            lacking.append(name)
            continue
        with default_storage.open(name) as file:
            if file.read() != b"".join(archive.chunks(member)):
                raise Damaged(f"The document store already has another {name}, and a restore overwrites nothing.")
    return lacking


def restore(archive: Reader) -> None:
    """The database is filled in one transaction, so a failure leaves it empty."""
    lacking, executor = _refuse_to_overwrite(archive), MigrationExecutor(connection)
    graph, applied = executor.loader.graph, [(app, name) for app, name in archive.manifest["migrations"]]
    if later := [f"{app}.{name}" for app, name in applied if (app, name) not in graph.nodes]:
        raise Damaged(f"The backup is from a later release, which has {later[0]}. Upgrade first.")
    for name in lacking:
        default_storage.save(name, ContentFile(b"".join(archive.chunks(f"documents/{name}"))))
    with transaction.atomic(), connection.cursor() as cursor:
        needed = {key for each in applied for key in graph.forwards_plan(each)}
        executor.migrate([key for key in applied if not needed & {child.key for child in graph.node_map[key].children}])
        tables = archive.manifest["tables"]
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # a migration can leave them immediate
        for table in tables:
            cursor.execute(f"ALTER TABLE {quoted(table)} DISABLE TRIGGER USER")
        for table, columns in tables.items():
            with cursor.copy(_copy(table, columns, "FROM STDIN")) as rows:
                for chunk in archive.chunks(f"tables/{table}"):
                    rows.write(chunk)
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for table in tables:
            cursor.execute(f"ALTER TABLE {quoted(table)} ENABLE TRIGGER USER")
            for each in connection.introspection.get_sequences(cursor, table):
                highest = f"SELECT max({quoted(each['column'])}) FROM {quoted(table)}"
                cursor.execute(f"SELECT setval(%s, ({highest}))", [quoted(each["name"])])
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    sequencer.begin_another_history()
    connection.cursor().execute("ANALYZE")
