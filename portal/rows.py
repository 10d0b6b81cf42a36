"""Reading and writing whole rows with less work than Django's general ways, for the path that every action takes.

No signal is sent and no `save` method is called. Fields must hold plain values, not expressions.
"""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Model

from portal.prepared import Prepared, Statement, prepared, together


@cache
def _by_key(model: Any) -> Prepared[[Any], Any]:
    return prepared(lambda key: model._default_manager.filter(pk=key))


def refreshing(row: Model) -> Statement:
    """As `refresh_from_db`."""
    reading = _by_key(row._meta.model).statement(row.pk)

    def refresh(answer: list[Any]) -> None:
        if not answer:
            raise row.DoesNotExist  # type: ignore[attr-defined]
        fresh = vars(reading.result(answer)[0])
        for name in (field.attname for field in row._meta.concrete_fields):
            if name in fresh:
                vars(row)[name] = fresh[name]
            else:  # its manager defers it
                vars(row).pop(name, None)
        vars(row).pop("_prefetched_objects_cache", None)
        row._state.fields_cache.clear()

    return reading._replace(result=refresh)


@cache
def _columns(model: Any) -> tuple[list[Any], str]:
    fields = [each for each in model._meta.concrete_fields if each is not model._meta.auto_field]
    return fields, ", ".join(connection.ops.quote_name(each.column) for each in fields)


def _values(rows: Collection[Model], fields: Sequence[Any]) -> list[Any]:
    database = connections[DEFAULT_DB_ALIAS]
    return [each.get_db_prep_save(getattr(row, each.attname), database) for row in rows for each in fields]


def inserting(rows: Sequence[Model], on_conflict: str = "") -> Statement:
    """As `bulk_create`, for one or more rows of one model. `on_conflict` is that clause's SQL."""
    meta = rows[0]._meta
    fields, columns = _columns(meta.model)
    marks = ", ".join([f"({', '.join(['%s'] * len(fields))})"] * len(rows))

    def note_keys(answer: list[Any]) -> None:
        for row, (key,) in zip(rows, answer, strict=True):
            row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS

    sql = f"INSERT INTO {meta.db_table} ({columns}) VALUES {marks} {on_conflict} RETURNING {meta.pk.column}"
    return Statement(sql, _values(rows, fields), note_keys)


def insert(*batches: Sequence[Model]) -> None:
    """Each batch is of one model, and may be empty."""
    if statements := [inserting(rows) for rows in batches if rows]:
        together(*statements)


def update(rows: Collection[Model], *names: str) -> None:
    """As `bulk_update`, which builds a CASE expression for each field of each row."""
    if not rows:
        return
    meta = next(iter(rows))._meta
    fields: list[Any] = [meta.pk, *map(meta.get_field, names)]
    key, *columns = (connection.ops.quote_name(each.column) for each in fields)
    marks = f"({', '.join(f'%s::{each.cast_db_type(connection)}' for each in fields)})"
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {meta.db_table} stored SET {', '.join(f'{each} = given.{each}' for each in columns)}"
            f" FROM (VALUES {', '.join([marks] * len(rows))}) given ({key}, {', '.join(columns)})"
            f" WHERE stored.{key} = given.{key}",
            _values(rows, fields),
        )
