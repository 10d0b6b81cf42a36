"""XLSX. openpyxl streams the values, and a look of our own at each worksheet finds what it then passes over."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse
from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

from portal.spreadsheets import packing
from portal.spreadsheets.cells import UNSAVED
from portal.spreadsheets.sheet import SheetError, Table
from portal.spreadsheets.workbooks import shown

BROKEN = "This workbook is damaged, or is not XLSX. Save it again as XLSX or CSV."
DAMAGE = (*packing.DAMAGE, ArithmeticError, AttributeError, LookupError, SyntaxError, TypeError)
WORTH_A_LOOK = re.compile(rb"""hidden=["'][1t]| ht=["']0["']|<(?:\w+:)?(?:f[ >/]|mergeCell )""")
TRUE = ("1", "true")


@dataclass
class _Unseen:
    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    unsaved: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # columns from 0, by row
    merged: list[shown.Merged] = field(default_factory=list)


def _is_unsaved(cell: Any, never_calculated: bool) -> bool:
    """A program that writes formulas leaves the value out, or writes 0 and asks for the workbook to be calculated."""
    if cell.find("{*}f") is None:
        return False
    value = cell.findtext("{*}v")
    if value:
        return never_calculated and value == "0"
    return cell.get("t") != "inlineStr" and (value is None or cell.get("t") != "str")


def _look(xml: bytes, never_calculated: bool) -> _Unseen:
    found, number = _Unseen(), 0
    for _, element in iterparse(BytesIO(xml)) if WORTH_A_LOOK.search(xml) else ():
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in TRUE
        if tag == "row":
            number, column = int(element.get("r", number + 1)), 0
            if hidden or element.get("ht") == "0":
                found.rows.add(number)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if column <= shown.MOST_COLUMNS and _is_unsaved(cell, never_calculated):
                    found.unsaved[number].append(column - 1)
            element.clear()
        elif tag == "col" and hidden:
            found.columns.update(
                range(max(int(element.get("min")) - 1, 0), min(int(element.get("max")), shown.MOST_COLUMNS))
            )
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(element.get("ref"))
            found.merged += [(top, bottom, left - 1)] * (bottom > top)
    return found


def _rows(worksheet: Any, unseen: _Unseen, from_1904: bool) -> Iterator[tuple[int, list[Any]]]:
    def value(cell: Any) -> Any:
        is_number = type(cell.value) in (int, float)
        return shown.number(cell.value, cell.number_format, from_1904) if is_number else cell.value

    worksheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    count = 0
    try:
        for number, cells in enumerate(worksheet.iter_rows(), 1):
            if (count := count + len(cells)) > shown.MOST_CELLS:
                raise SheetError(shown.TOO_MANY)
            row = shown.within_width([*map(value, cells)])
            for column in unseen.unsaved.get(number, ()):
                row[column] = UNSAVED
            yield number, row
    except DAMAGE:
        raise SheetError(BROKEN) from None


def tables(content: bytes, zipped: ZipFile) -> list[Table]:
    found = []
    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(BytesIO(content), read_only=True, data_only=True)
        settings = zipped.read("xl/workbook.xml") if "xl/workbook.xml" in zipped.namelist() else b""
        never_calculated = bool(re.search(rb'fullCalcOnLoad="[1t]', settings))
        for each in workbook.worksheets:
            unseen = _look(zipped.read(each._worksheet_path), never_calculated)
            rows = shown.filled_down(_rows(each, unseen, workbook.epoch == MAC_EPOCH), unseen.merged)
            hidden = each.sheet_state != "visible"
            found.append(Table(rows, each.title, hidden=hidden, hidden_rows=unseen.rows, hidden_columns=unseen.columns))
    except DAMAGE:
        raise SheetError(BROKEN) from None
    return found
