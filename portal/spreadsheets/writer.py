"""The one writer of CSV and XLSX. Text stays text when a spreadsheet opens the file."""

import codecs
import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MOST_XLSX_ROWS = 1_048_576  # on one sheet
Rows = Iterable[Sequence[Any]]


def _cell(value: Any) -> str | int | Decimal | date:
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case datetime():
            # A spreadsheet's own times have no zone, so an instant is written as text with its offset.
            return value.isoformat(timespec="seconds")
        case int() | Decimal() | date():
            return value
        case list() | tuple():
            return "; ".join(str(_cell(each)) for each in value)
    return str(value)


def write(kind: str, rows: Rows, output: IO[bytes]) -> None:
    (_write_csv if kind == "csv" else _write_xlsx)(([_cell(value) for value in row] for row in rows), output)


def as_text(cell: str) -> str:
    """For CSV, where an apostrophe keeps a formula from running."""
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


def _write_csv(rows: Rows, output: IO[bytes]) -> None:
    writer = csv.writer(codecs.getwriter("utf-8-sig")(output))  # the byte-order mark makes Excel read it as UTF-8
    for row in rows:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)


def _write_xlsx(rows: Rows, output: IO[bytes]) -> None:
    # Imported here because it slows the start of every process, and few of them write a workbook.
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell

    workbook = Workbook(write_only=True)
    sheet, header = workbook.create_sheet(), None

    def text(value: str) -> WriteOnlyCell:
        cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"
        return cell

    def append(row: Sequence[Any]) -> None:
        sheet.append([text(cell) if isinstance(cell, str) else cell for cell in row])

    for number, row in enumerate(rows):
        header = header or row
        if number > 1 and not (number - 1) % (MOST_XLSX_ROWS - 1):  # the rest goes on another sheet
            sheet = workbook.create_sheet()
            append(header)
        append(row)
    workbook.save(output)
