"""The one reader of CSV, TSV and XLSX: from bytes, as people really save them, to rows of named cells."""

import codecs
import csv
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO, StringIO, TextIOWrapper
from itertools import islice
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from portal.spreadsheets.cells import Column, Percentage, clean, heading
from portal.spreadsheets.rows import order_of, read_rows
from portal.spreadsheets.sheet import Fault, Raw, Row, Sheet, SheetError, Table

MOST_MEGABYTES = 50
TOO_LARGE = f"The limit for a sheet is {MOST_MEGABYTES} MB."
MOST_ROWS = 250_000
MOST_COLUMNS = 500
MOST_FAULTS = 1000  # in a file that is streamed
HEADER_WITHIN = 50  # rows
SEPARATORS = ",;\t|"
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
HEAD = 2**20  # bytes of a long file that show its encoding, separator, header and order of dates
# An import's own format, such as a bank's. Given the file, unpacked, it returns None if that is of another format,
# and raises SheetError if it is damaged. The table's first row has the columns' keys, and the rest have text, numbers
# or dates, which are read like any sheet's. Row numbers must differ, and are what the user sees: a line, or a count.
Format = Callable[[bytes], Table | None]


def read(
    content: bytes,
    columns: Sequence[Column],
    watch: Callable[[list[Any]], Raw] = iter,
    *,
    order: str = "",
    encoding: str = "",
    formats: Sequence[Format] = (),
) -> Sheet:
    """`order` (mdy or dmy) and `encoding` settle what the file itself leaves open. `watch` goes through its rows."""
    sheet = Sheet()
    try:
        if len(content) > MOST_MEGABYTES * 2**20:
            raise SheetError(TOO_LARGE)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise SheetError("This is an old Excel file, or has a password. Save it as XLSX or CSV, without one.")
        if own := next(filter(None, (each(content) for each in formats)), None):
            tables, sheet.notes = iter([("", own.rows)]), own.notes
        else:
            tables = (
                _workbook(content) if content.startswith(b"PK\x03\x04") else _text(_decode(content, encoding, sheet))
            )
        _, header, body = _find_table(tables, columns, several=content.startswith(b"PK\x03\x04"))
        table = list(_within_limit(body))
        sheet.rows = list(read_rows(header, watch(table), order or order_of(header, table), sheet))
    except SheetError as error:
        return Sheet(faults=[Fault(None, "", str(error))])
    return sheet


def stream(
    file: IO[bytes], columns: Sequence[Column], sheet: Sheet, *, order: str = "", encoding: str = ""
) -> Iterator[Row]:
    """The rows of a text file of any size, in constant memory. `sheet` gets the count, faults and notes."""
    head = file.read(HEAD)
    file.seek(0)
    if len(head) < HEAD or head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        whole = read(file.read(MOST_MEGABYTES * 2**20 + 1), columns, order=order, encoding=encoding)
        sheet.count, sheet.faults, sheet.notes = whole.count, whole.faults, whole.notes
        yield from whole.rows
        return
    try:
        encoding = _marked(head, encoding) or "utf-8"
        sample = head.decode(encoding, errors="replace").replace("\r", "\n").rpartition("\n")[0]
        separator, header, body = _find_table(_text(sample), columns, several=False)
        order = order or order_of(header, list(islice(body, 1000)))
        lines = TextIOWrapper(file, encoding, errors="replace", newline="")
        _, header, body = _find_table([(separator, _delimited(lines, separator))], columns, several=False)
        yield from read_rows(header, body, order, sheet, MOST_FAULTS)
        lines.detach()
    except LookupError:
        sheet.faults.append(Fault(None, "", f"There is no encoding called {encoding}."))
    except SheetError as error:
        sheet.faults.append(Fault(None, "", str(error)))


def _within_limit(body: Raw) -> Raw:
    count = 0
    for number, row in body:
        filled = any(cell not in ("", None) for cell in row)
        count += filled
        if count > MOST_ROWS or number > 5 * MOST_ROWS:
            raise SheetError(f"The limit for a sheet is {MOST_ROWS:,} rows.")
        if filled:
            yield number, row


def _marked(content: bytes, encoding: str) -> str:
    """The encoding that the file shows itself to have, or else the one given."""
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), encoding)
    if not encoding and content[:200].count(0) > len(content[:200]) / 4:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def _decode(content: bytes, encoding: str, sheet: Sheet) -> str:
    encoding = _marked(content, encoding)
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
    separators = declared[1] if declared else SEPARATORS
    return ((separator, _delimited(StringIO(text, newline=""), separator)) for separator in separators)


def _delimited(lines: Iterable[str], separator: str) -> Raw:
    number = 0
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1):
            yield number, row
    except csv.Error as error:
        raise SheetError(
            f"Row {number + 1} has a stray or unclosed quotation mark, or a cell too long: {error}."
        ) from None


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

    def value(cell: Any) -> Any:
        # A percent sign that is quoted or escaped in the format is only a label.
        if type(cell.value) in (int, float) and "%" in (shown := cell.number_format):
            return Percentage(cell.value) if "%" in re.sub(r'"[^"]*"|[\\_].', "", shown) else cell.value
        return cell.value

    def rows(worksheet: Any) -> Raw:
        worksheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        try:
            yield from enumerate(([*map(value, row[:MOST_COLUMNS])] for row in worksheet.iter_rows()), 1)
        except (BadZipFile, IndexError, SyntaxError, TypeError, ValueError):
            raise broken from None

    return ((each.title, rows(each)) for each in workbook.worksheets if each.sheet_state == "visible")


def _find_table(
    tables: Iterable[tuple[str, Raw]], columns: Sequence[Column], *, several: bool
) -> tuple[str, list[Any], Raw]:
    """The first row that has every required heading, and what follows it. Titles above it are passed over."""
    known = {heading(name): column for column in columns for name in (column.key, column.label, *column.synonyms)}
    required, nearest = {column.key for column in columns if column.required}, set[str]()
    found, unreadable = [], None
    for name, rows in tables:
        try:
            for _, row in islice(rows, HEADER_WITHIN):
                header = [known.get(heading(cell)) or clean(cell) for cell in row]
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
    return found[0]
