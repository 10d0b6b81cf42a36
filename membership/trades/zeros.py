"""A spreadsheet drops an id's leading zeros, and the same trade then comes again as 778812 for 000778812."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.db import connection

Stored = tuple[Any, ...]
TERMS = slice(2, 5)  # of a stored row: its series, and its price and size or its size and role


def _widths(table: str, ids: list[str]) -> set[int]:
    """Of ids with leading zeros: those here, and the lowest and highest on file. A feed pads all of its ids alike."""
    query = f"SELECT min(source_id), max(source_id) FROM {table} WHERE source_id >= '0' AND source_id < '1'"
    with connection.cursor() as cursor:
        on_file = cursor.execute(query).fetchone()
    return {len(each) for each in (*ids, *on_file) if each and each[0] == "0"}


def repeats(
    table: str,
    batch: Iterable[tuple[int, dict[str, Any], list[Stored] | ValueError]],
    known: Mapping[str, list[Stored]],
    on_file: Callable[[list[str]], Mapping[str, list[Stored]]],
) -> dict[int, str]:
    """By row, why a new one is likely a repeat: an earlier one has its terms, and its id but for the zeros."""
    new = [
        (number, values["id"], rows[0][TERMS])
        for number, values, rows in batch
        if values["id"].isdigit() and values["id"] not in known and isinstance(rows, list)
    ]
    if not new or not (widths := _widths(table, [own for _, own, _ in new])):
        return {}
    others = {own: {own.lstrip("0").zfill(width) for width in (1, *widths)} - {own} for _, own, _ in new}
    wanted = [other for each in others.values() for other in each]
    earlier = {other: rows[0][TERMS] for other, rows in (on_file(wanted) if wanted else {}).items()}
    found = {}
    for number, own, terms in new:
        earlier.setdefault(own, terms)
        for other in others[own]:
            if earlier.get(other) == terms:
                found[number] = f"This is likely a repeat of {other}, which has the same terms. Write the id that way."
    return found
