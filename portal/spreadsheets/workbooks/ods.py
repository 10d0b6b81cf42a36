"""OpenDocument, read from its XML, since the libraries that read it give no hidden rows."""

import re
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from portal.spreadsheets import packing
from portal.spreadsheets.cells import UNSAVED, Percentage
from portal.spreadsheets.sheet import SheetError, Table
from portal.spreadsheets.workbooks import shown

BROKEN = "This workbook is damaged, or is not ODS. Save it again as ODS, XLSX or CSV."
OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def _text(element: Any) -> str:
    spaces = (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break")
    inner = (f"{' ' if each.tag in spaces else _text(each)}{each.tail or ''}" for each in element)
    return f"{element.text or ''}{''.join(inner)}"


def _value(cell: Any, from_1904: bool) -> Any:
    kind, paragraphs = cell.get(f"{OFFICE}value-type"), cell.findall(f"{TEXT}p")
    words = " ".join(map(_text, paragraphs))
    if cell.get(ERROR) == "error":
        return "#VALUE!"
    if kind == "date":
        return datetime.fromisoformat(cell.get(f"{OFFICE}date-value"))
    if kind == "boolean":
        return cell.get(f"{OFFICE}boolean-value") == "true"
    if kind not in ("float", "percentage", "currency"):
        return UNSAVED if cell.get(f"{TABLE}formula") and not (kind or paragraphs) else words
    number = float(cell.get(f"{OFFICE}value"))
    if kind == "percentage":
        return Percentage(number)
    if re.fullmatch(r"0[\d-]+", words) and number.is_integer():
        return words
    return shown.number(number, f"[${cell.get(f'{OFFICE}currency', 'USD')}]", from_1904)


def _times(element: Any, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Any) -> bool:
    return element.get(f"{TABLE}visibility") in ("collapse", "filter")


class _Document:
    def __init__(self) -> None:
        self.tables, self.hidden_styles = list[Table](), set[str]()
        self.from_1904, self.cells = False, 0
        self.begin()

    def begin(self) -> None:
        self.rows, self.merged = list[tuple[int, list[Any]]](), list[shown.Merged]()
        self.table = Table(shown.filled_down(iter(self.rows), self.merged))
        self.number = self.columns = 0

    def add_row(self, element: Any) -> None:
        row: list[Any] = []
        for cell in element:
            if (span := _times(cell, "rows-spanned")) > 1:
                self.merged.append((self.number + 1, self.number + span, len(row)))
            value, times = _value(cell, self.from_1904), _times(cell, "columns-repeated")
            if value != "" and len(row) + times > shown.MOST_COLUMNS:
                raise SheetError(shown.TOO_WIDE)
            row += [value] * min(times, shown.MOST_COLUMNS - len(row))
        while row and row[-1] == "":
            row.pop()
        times = _times(element, "rows-repeated")
        if row:
            self.cells += times * max(len(row), 20)  # a narrow row takes about as much memory
            if self.cells > shown.MOST_CELLS:
                raise SheetError(shown.TOO_MANY)
            numbers = range(self.number + 1, self.number + times + 1)
            self.rows += [(number, row) for number in numbers]
            self.table.hidden_rows.update(numbers if _is_hidden(element) else ())
        self.number += times

    def take(self, element: Any) -> None:
        if element.tag == f"{TABLE}table-row":
            self.add_row(element)
            element.clear()
        elif element.tag == f"{TABLE}table-column":
            end = min(self.columns + _times(element, "columns-repeated"), shown.MOST_COLUMNS)
            self.table.hidden_columns.update(range(self.columns, end) if _is_hidden(element) else ())
            self.columns = end
        elif element.tag == f"{TABLE}table":
            self.table.name = element.get(f"{TABLE}name", "")
            self.table.hidden = element.get(f"{TABLE}style-name") in self.hidden_styles
            self.tables.append(self.table)
            self.begin()
        elif element.tag == f"{TABLE}null-date":
            self.from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{STYLE}style" and any(each.get(f"{TABLE}display") == "false" for each in element):
            self.hidden_styles.add(element.get(f"{STYLE}name"))


def tables(zipped: ZipFile) -> list[Table]:
    document = _Document()
    try:
        for _, element in iterparse(zipped.open("content.xml")):
            document.take(element)
    except (*packing.DAMAGE, LookupError, RecursionError, SyntaxError, TypeError):
        raise SheetError(BROKEN) from None
    return document.tables
