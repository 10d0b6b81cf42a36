"""An import's report: counts that add up to the file's rows, every error and question, and the preview."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.utils import timezone

from portal import wording
from portal.casework.personal import MASK, PERSONAL, SEEMS_SSN
from portal.imports.plans import MOST_PREVIEWED, Plan, Shown
from portal.spreadsheets.cells import Column
from portal.spreadsheets.sheet import Sheet

MOST_SHOWN = 200  # changes in words
MOST_ASKED = 1000  # at once
MOST_LISTED = 10  # rows, beside an error that they share
HIDDEN = "Not shown"


def _masked(words: str) -> str:
    return SEEMS_SSN.sub("…", words)


def _words(value: object) -> str:
    """Dates have their month by name and their year in full, and times their zone, so that a misreading shows."""
    match value:
        case None:
            return ""
        case datetime():
            local = timezone.localtime(value)
            return f"{wording.day(local.date())} {f'{local:%H:%M:%S.%f}'.rstrip('0').rstrip('.')} {local:%Z}"
        case date():
            return wording.day(value)
        case bool():
            return "Yes" if value else "No"
        case Decimal():
            return f"{value:f}"
        case list() | tuple() | set() | frozenset():
            return ", ".join(map(_words, value))
    return _masked(str(value))


def _as_read(sheet: Sheet, plan: Plan, columns: Sequence[Column]) -> Iterator[Shown]:
    """For an import that does not show its own rows: the cells of those that it takes."""
    said = {int(found[1]): found[2] for each in plan.changes if (found := re.match(r"Row (\d+): (.*)", each))}
    passed = {fault.row for fault in plan.faults}.union(*plan.left_out.rows.values())
    for number, values in sheet.rows if plan.created + plan.updated else ():
        if number not in passed and (number in said or not said):
            own = ((each, values[each.key]) for each in columns if values.get(each.key) is not None)
            yield Shown(number, said.get(number, ""), {each.label: each.spelled(value) for each, value in own}, None)


def _previewed(shown: Shown, personal: set[str]) -> dict[str, Any]:
    """`old` has only the values that change."""
    new = {
        label: value for label, value in shown.new.items() if value not in (None, "") or (shown.old or {}).get(label)
    }
    old = {label: value for label, value in (shown.old or {}).items() if label in new and value != new[label]}

    def worded(values: dict[str, object], mask: str) -> dict[str, str]:
        return {label: mask if label in personal and value else _words(value) for label, value in values.items()}

    return {"row": shown.row, "what": _masked(shown.what), "new": worded(new, HIDDEN), "old": worded(old, MASK)}


def _preview(sheet: Sheet, plan: Plan, columns: Sequence[Column]) -> dict[str, Any]:
    personal = {each.label for each in columns if each.personal or each.key in PERSONAL}
    shown = plan.shown or islice(_as_read(sheet, plan, columns), MOST_PREVIEWED)
    rows = [_previewed(each, personal) for each in shown]
    # The database does not keep the order of an object's keys.
    order = {each.label: index for index, each in enumerate(columns)}
    labels = dict.fromkeys(label for row in rows for label in row["new"])
    return {"labels": sorted(labels, key=lambda label: order.get(label, len(order))), "rows": rows}


def report_on(sheet: Sheet, plan: Plan, columns: Sequence[Column] = ()) -> dict[str, Any]:
    plan.faults = sorted([*sheet.faults, *plan.faults], key=lambda fault: fault.row or 0)
    questions = [*sheet.questions.values(), *plan.questions]
    return {
        "rows": sheet.count,
        "created": plan.created,
        "updated": plan.updated,
        "unchanged": plan.unchanged,
        "left_out": len(sheet.left_out) + len(plan.left_out),
        "with_errors": len({fault.row for fault in plan.faults} - {None}),
        "extra": plan.extra,
        "errors": [asdict(fault) | {"column": _masked(fault.column)} for fault in plan.faults],
        "notes": [_masked(note) for note in (*sheet.notes, *plan.notes)],
        "changes": plan.changes[:MOST_SHOWN],
        "titles": sheet.above,
        "columns": [{"heading": _masked(name), "field": key} for name, key in sheet.columns],
        "reasons": [
            {"reason": _masked(reason), "count": count, "rows": each.rows[reason]}
            for each in (sheet.left_out, plan.left_out)
            for reason, count in each.counts.items()
        ],
        "questions": [each.stored() for each in questions[:MOST_ASKED]],
        "answered": [each.stored() for each in [*sheet.answered.values(), *plan.answered][:MOST_ASKED]],
        "preview": _preview(sheet, plan, columns),
    }


def _spans(rows: Sequence[int]) -> str:
    """As in "4, 9-12"."""
    own = set(rows)
    starts, ends = ([row for row in sorted(own) if row + step not in own] for step in (-1, 1))
    return ", ".join(str(start) if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True))


def alike(errors: Sequence[dict[str, Any]]) -> list[dict[str, str]]:
    """Errors with the same column and message as one, so that a mistake in every row does not bury the others."""
    grouped = defaultdict[tuple[str, str], list[int]](list)
    for each in errors:
        grouped[each["column"], each["message"]] += [each["row"]] * bool(each["row"])
    return [
        {"where": _rows(rows[:MOST_LISTED], len(rows)) if rows else "The file", "column": column, "message": message}
        for (column, message), rows in grouped.items()
    ]


def _rows(named: Sequence[int], count: int) -> str:
    return f"Row{'s' * (count > 1)} {_spans(named)}" + f", and {count - len(named):,} more" * (count > len(named))


def left_out(report: dict[str, Any]) -> list[tuple[str, str]]:
    """Each reason, and its rows in words."""
    return [(each["reason"], _rows(each["rows"], each["count"])) for each in report.get("reasons", ())]
