"""The one reader of CSV, TSV and XLSX: from bytes, as people really save them, to rows of named cells."""

import codecs
import csv
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from io import BytesIO, StringIO
from itertools import islice
from typing import Any
from zipfile import BadZipFile, ZipFile

from portal.spreadsheets.cells import Column, clean, dates_order

MOST_MEGABYTES = 50
MOST_ROWS = 250_000
MOST_COLUMNS = 500
HEADER_WITHIN = 50  # rows
SEPARATORS = ",;\t|"
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
Raw = Iterator[tuple[int, Sequence[Any]]]


class SheetError(Exception):
    """The file as a whole cannot be read."""


@dataclass(frozen=True)
class Fault:
    row: int | None
    column: str
    message: str


@dataclass
class Sheet:
    """`rows` are (row number, values by column key). A row with a fault is counted but left out."""

    count: int = 0
    rows: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read(content: bytes, columns: Sequence[Column], *, order: str = "", encoding: str = "") -> Sheet:
    """`order` (mdy or dmy) and `encoding` settle what the file itself leaves open."""
    sheet = Sheet()
    try:
        if len(content) > MOST_MEGABYTES * 2**20:
            raise SheetError(f"The limit for a sheet is {MOST_MEGABYTES} MB.")
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise SheetError("This is an old Excel file, or has a password. Save it as XLSX or CSV, without one.")
        tables = _workbook(content) if content.startswith(b"PK\x03\x04") else _text(_decode(content, encoding, sheet))
        header, body = _find_table(tables, columns, several=content.startswith(b"PK\x03\x04"))
        _read_rows(header, body, columns, order, sheet)
    except SheetError as error:
        return Sheet(faults=[Fault(None, "", str(error))])
    return sheet


def _decode(content: bytes, encoding: str, sheet: Sheet) -> str:
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), encoding)
    if not encoding and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise SheetError(f"There is no encoding called {encoding}.") from None
    except UnicodeError:
        if encoding:
            raise SheetError(f"The file is not in {encoding}.") from None
        text = _legacy(content, sheet)
    if "\0" in text:
        raise SheetError("This is not a CSV, TSV or XLSX file.")
    return text.rstrip("\x1a")


def _legacy(content: bytes, sheet: Sheet) -> str:
    """Windows-1252, unless that gives what no one would have typed: then it is another code page, or a mixture."""
    text = content.decode("cp1252", errors="replace")
    beside_letter = r"[A-Za-z]{0}|{0}[A-Za-z]".format(r"[\ufffd‚ƒ„†‡ˆ‰‹›˜¡¢¤¥¨¯¸¿]")  # noqa: RUF001
    if re.search(rf"{beside_letter}|[a-z][ŠŒŽŸÀ-Þ–—•™£][a-z]|[ÂÃ][\x80-\xbf]|[\xa1-\xff]{{4}}", text):  # noqa: RUF001
        raise SheetError("The file's encoding is unclear. Save it as CSV UTF-8 or XLSX, or say which encoding it has.")
    samples = list(dict.fromkeys(re.findall(r"[^\W\d]*[^\x00-\x7f\s][^\W\d]*", text)))[:3]
    sheet.notes.append(f"The file is not UTF-8, so it was read as Windows-1252. Check: {', '.join(samples)}.")
    return text


def _text(text: str) -> Iterator[tuple[str, Raw]]:
    """The text as a table, once for each separator that it might use."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)

    def rows(separator: str) -> Raw:
        reader = csv.reader(StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
        number = 0
        try:
            for number, row in enumerate(reader, 1):
                yield number, row
        except csv.Error as error:
            raise SheetError(
                f"Row {number + 1} has a stray or unclosed quotation mark, or a cell too long: {error}."
            ) from None

    return ((separator, rows(separator)) for separator in (declared[1] if declared else SEPARATORS))


def _workbook(content: bytes) -> Iterator[tuple[str, Raw]]:
    from openpyxl import load_workbook  # it slows the start of every process, and few read a workbook

    broken = SheetError("This workbook is damaged, or is not XLSX. Save it again as XLSX or CSV.")
    try:
        if sum(part.file_size for part in ZipFile(BytesIO(content)).infolist()) > MOST_MEGABYTES * 2**20:
            raise SheetError(f"The limit for a sheet is {MOST_MEGABYTES} MB, unpacked. Save it as CSV, or split it.")
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(BytesIO(content), read_only=True, data_only=True)
    except (BadZipFile, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise broken from None

    def rows(worksheet: Any) -> Raw:
        worksheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        try:
            yield from enumerate((row[:MOST_COLUMNS] for row in worksheet.iter_rows(values_only=True)), 1)
        except (BadZipFile, IndexError, SyntaxError, TypeError, ValueError):
            raise broken from None

    return ((each.title, rows(each)) for each in workbook.worksheets if each.sheet_state == "visible")


def _heading(cell: Any) -> str:
    return re.sub(r"[\W_]+", "", str(cell or "").casefold())


def _find_table(
    tables: Iterable[tuple[str, Raw]], columns: Sequence[Column], *, several: bool
) -> tuple[list[Any], Raw]:
    """The first row that has every required heading, and what follows it. Titles above it are passed over."""
    known = {_heading(name): column for column in columns for name in (column.key, column.label, *column.synonyms)}
    required, nearest = {column.key for column in columns if column.required}, set[str]()
    found, unreadable = [], None
    for name, rows in tables:
        try:
            for _, row in islice(rows, HEADER_WITHIN):
                header = [known.get(_heading(cell)) or clean(cell) for cell in row]
                keys = {each.key for each in header if isinstance(each, Column)}
                nearest = max(nearest, keys, key=len)
                if keys and required <= keys:
                    found.append((name, header, rows))
                    break
        except SheetError as error:  # under the wrong separator, quoted cells look broken
            unreadable = unreadable or error
        if found and not several:
            break
    if len(found) > 1:
        raise SheetError(
            f"More than one worksheet has these columns: {', '.join(each[0] for each in found)}. Keep one."
        )
    if not found:
        if unreadable and not nearest:
            raise unreadable
        missing = ", ".join(column.label for column in columns if column.key in required - nearest)
        raise SheetError(f"No header row was found with: {missing or 'these columns'}.")
    return found[0][1:]


def _read_rows(header: list[Any], body: Raw, columns: Sequence[Column], order: str, sheet: Sheet) -> None:
    places = [(index, each) for index, each in enumerate(header) if isinstance(each, Column)]
    for column in columns:
        if sum(each is column for _, each in places) > 1:
            raise SheetError(f"Two columns both mean {column.label}. Remove one.")
    unused = [each for each in header if each and not (isinstance(each, Column) and each.kept)]
    if ignored := [each.label if isinstance(each, Column) else str(each) for each in unused]:
        sheet.notes.append(f"These columns are ignored: {', '.join(ignored)}.")
    width = max(index for index, each in enumerate(header) if each) + 1
    runs_on = any(index == width - 1 and each.runs_on for index, each in places)
    headings = {_heading(name) for _, each in places for name in (each.key, each.label, *each.synonyms)}
    table = []
    for number, row in body:
        cells = [clean(cell) for cell in row]
        cells += [""] * (width - len(cells))
        if any(cell != "" for cell in cells) and not all(_heading(cells[index]) in headings for index, _ in places):
            table.append((number, cells))
        if len(table) > MOST_ROWS or number > 5 * MOST_ROWS:
            raise SheetError(f"The limit for a sheet is {MOST_ROWS:,} rows.")
    order = order or dates_order(cells[index] for index, each in places if each.is_date for _, cells in table)
    sheet.count = len(table)
    for number, cells in table:
        values, before = {}, len(sheet.faults)
        if not runs_on and any(cell != "" for cell in cells[width:]):
            sheet.faults.append(Fault(number, "", "It has more cells than the header. Is a separator unquoted?"))
            continue
        for index, column in places:
            try:
                values[column.key] = column.read(cells[index], order)
            except ValueError as error:
                sheet.faults.append(Fault(number, column.label, str(error)))
        if len(sheet.faults) == before:
            sheet.rows.append((number, {each.key: values[each.key] for _, each in places if each.kept}))
