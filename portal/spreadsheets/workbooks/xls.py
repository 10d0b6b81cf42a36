"""Excel 97 to 2003. xlrd reads it, because it gives hidden rows and number formats as well as values."""

from collections.abc import Iterator
from io import StringIO
from typing import Any

import xlrd

from portal.spreadsheets.sheet import SheetError, Table
from portal.spreadsheets.workbooks import shown

BROKEN = "This old Excel file is damaged, or the workbook has a password. Save it as XLSX or CSV, without one."


def _value(book: Any, cell: Any) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            return shown.number(cell.value, number_format, bool(book.datemode))
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode) if 0 <= cell.value < 10**6 else "#NUM!"
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    return cell.value


def _rows(book: Any, sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    try:
        for index in range(sheet.nrows):
            yield index + 1, [_value(book, cell) for cell in sheet.row(index)]
    except LookupError:
        raise SheetError(BROKEN) from None


def tables(content: bytes) -> list[Table]:
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=StringIO())
    except Exception:  # on a damaged file, xlrd fails with whatever error it happens to meet
        raise SheetError(BROKEN) from None
    return [
        Table(
            shown.filled_down(_rows(book, each), [(top + 1, end, left) for top, end, left, _ in each.merged_cells]),
            each.name,
            hidden=bool(each.visibility),
            hidden_rows={index + 1 for index, row in each.rowinfo_map.items() if row.hidden},
            hidden_columns={index for index, column in each.colinfo_map.items() if column.hidden},
        )
        for each in book.sheets()
    ]
