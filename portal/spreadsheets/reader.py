"""The one reader of sheets: from bytes, as people really save them, to rows of named cells."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from io import SEEK_END, BytesIO, TextIOWrapper
from itertools import islice
from typing import IO, Any

from portal.spreadsheets import delimited, headers, meanings, packing, workbooks
from portal.spreadsheets.cells import Column, clean, dates_order, heading, shows_serials
from portal.spreadsheets.headers import Header, Line, filled
from portal.spreadsheets.matching import UNMATCHED, Matching
from portal.spreadsheets.rows import Reading, check_title
from portal.spreadsheets.sheet import Raw, Row, Sheet, SheetError, Table

MOST_MEGABYTES = 50
TOO_LARGE = f"The limit for a sheet is {MOST_MEGABYTES} MB."
MOST_ROWS = 250_000
MOST_COLUMNS = 500
MOST_FAULTS = 1000  # in a file that is streamed
MOST_PACKING = 100  # a file that is streamed may unpack to this many times its size
HEAD = 2**20  # bytes of a long file that show its encoding, separator, header and order of dates
# An import's own format, such as a bank's. Given the file, unpacked, it returns None if that is of another format,
# and raises SheetError if it is damaged. The table's first row has the columns' keys, and the rest have text, numbers
# or dates, which are read like any sheet's. Row numbers must differ, and are what the user sees: a line, or a count.
Format = Callable[[bytes], Table | None]
Remembered = Mapping[str, Matching]  # by layout


def read(
    content: bytes,
    columns: Sequence[Column],
    watch: Callable[[list[Any]], Raw] = iter,
    *,
    order: str = "",
    encoding: str = "",
    formats: Sequence[Format] = (),
    matching: Matching = UNMATCHED,
    remembered: Remembered | None = None,
) -> Sheet:
    """`order` (mdy or dmy), `encoding` and `matching` settle what the file leaves open. `watch` sees each row."""
    sheet = Sheet()
    try:
        header = locate(
            content, columns, sheet, encoding=encoding, formats=formats, matching=matching, remembered=remembered
        )
        _accept(header, sheet)
        table = list(within_limit(header.table.rows))
        sheet.rows = list(_reading(header, table, order, sheet).rows(watch(table)))
    except SheetError as error:
        sheet = Sheet(notes=sheet.notes, layout=sheet.layout, matching=sheet.matching)
        sheet.refuse(error)
    return sheet


def locate(
    content: bytes,
    columns: Sequence[Column],
    sheet: Sheet,
    *,
    encoding: str = "",
    formats: Sequence[Format] = (),
    matching: Matching = UNMATCHED,
    remembered: Remembered | None = None,
) -> Header:
    """The file's header, or its likeliest row if none fits, with the raw rows around it. Raises SheetError."""
    most = MOST_MEGABYTES * 2**20
    if len(content) > most:
        raise SheetError(TOO_LARGE)
    if content.startswith((packing.ZIP, packing.GZIP)):
        with packing.unpacked(BytesIO(content), most, matching.answers, sheet) as inner:
            content = inner.read()
    if own := next(filter(None, (each(content) for each in formats)), None):
        keys = next(own.rows, (0, ()))[1]
        return Header(0, headers.places_in(keys, headers.by_heading(columns), {}), columns, matching, own, is_own=True)
    if content.startswith(workbooks.MARKS):
        tables = workbooks.tables(content, most)
    else:
        tables = delimited.tables(delimited.decode(content, encoding, sheet))
    return headers.find(tables, columns, matching, remembered or {}, sheet)


def stream(
    file: IO[bytes],
    columns: Sequence[Column],
    sheet: Sheet,
    *,
    order: str = "",
    encoding: str = "",
    matching: Matching = UNMATCHED,
    remembered: Remembered | None = None,
) -> Iterator[Row]:
    """The rows of a text file of any size, packed or not, in constant memory. `sheet` gets all else that is found."""
    try:
        if not (found := locate_long(file, columns, sheet, encoding, matching, remembered)):
            file.seek(0)
            content = file.read(MOST_MEGABYTES * 2**20 + 1)
            whole = read(content, columns, order=order, encoding=encoding, matching=matching, remembered=remembered)
            vars(sheet).update(vars(whole), rows=[])
            yield from whole.rows
            return
        header, sample = found
        _accept(header, sheet)
        yield from _reading(header, sample, order, sheet).rows(header.table.rows, MOST_FAULTS)
    except SheetError as error:
        sheet.refuse(error)


def locate_long(
    file: IO[bytes],
    columns: Sequence[Column],
    sheet: Sheet,
    encoding: str,
    matching: Matching,
    remembered: Remembered | None = None,
) -> tuple[Header, list[Line]] | None:
    """As `locate`, if this is a long text: its header, whose rows are read as they are taken, and the first of them."""
    most = max(file.seek(0, SEEK_END) * MOST_PACKING, MOST_MEGABYTES * 2**20)
    with packing.unpacked(file, most, matching.answers, sheet) as inner:
        head = inner.read(HEAD)
    if len(head) < HEAD or head.startswith(workbooks.MARKS):
        return None
    encoding = delimited.marked(head, encoding) or "utf-8"
    try:
        sample = head.decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise SheetError(f"There is no encoding called {encoding}.") from None
    sample = sample[: max(sample.rfind("\n"), sample.rfind("\r"))]
    header = headers.find(delimited.tables(sample), columns, matching, remembered or {}, sheet)

    def body() -> Raw:
        with packing.unpacked(file, most, matching.answers, sheet) as inner:
            lines = TextIOWrapper(inner, encoding, errors="replace", newline="")
            yield from islice(delimited.split(lines, header.table.separator), header.number, None)
            lines.detach()

    first, header.table.rows = _first(header.table.rows), body()
    return header, first


def _first(sample: Raw) -> list[Line]:
    """The sample may end inside a quoted cell. A real fault is met again when the file is read."""
    lines: list[Line] = []
    with suppress(SheetError):
        lines.extend(islice(sample, 1000))
    return lines


def within_limit(body: Raw) -> Raw:
    """The rows that are not empty."""
    count = 0
    for number, row in body:
        is_filled = any(cell not in ("", None) for cell in row)
        count += is_filled
        if count > MOST_ROWS or number > 5 * MOST_ROWS:
            raise SheetError(f"The limit for a sheet is {MOST_ROWS:,} rows.")
        if is_filled:
            yield number, row


def _accept(header: Header, sheet: Sheet) -> None:
    """Refuse a header that does not fit. Of one that does, say what was passed over to reach it."""
    if not header.fits:
        missing = ", ".join(column.label for column in header.missing)
        raise SheetError(f"No header row was found with: {missing or 'these columns'}.")
    names = {name for each in header.places for name in (heading(each.heading), heading(f"#{each.index + 1}"))}
    if strays := [name for name in header.matching.columns if heading(name) not in names]:
        raise SheetError(f"The mapping names columns that the file does not have: {', '.join(strays)}.")
    sheet.layout, sheet.matching = header.layout, header.matching.stored()
    sheet.notes += header.table.notes
    titles = {number: " ".join(map(str, content)) for number, row in header.above if (content := filled(row))}
    for title in (header.table.name, *titles.values()):
        if warning := meanings.warning_in(title):
            check_title(warning, header.matching.answers)
    for place in header.places:
        if place.column and (warning := meanings.other_money_in(place.heading)):
            check_title(warning, header.matching.answers)
    sheet.above = list(titles)
    if header.is_recalled:
        sheet.note("This file was matched as the last one with these headings was.")


def _reading(header: Header, table: list[Line], order: str, sheet: Sheet) -> Reading:
    headers.settle_rivals(header.places, sheet)
    sheet.columns = [(each.name, each.column.key if each.column else "") for each in header.places]
    dated = [each.index for each in header.places if each.column and each.column.is_date]
    dates = [clean(cell) for cell in {row[index] for index in dated for _, row in table if index < len(row)}]
    return Reading(header, sheet, order or dates_order(dates), serials=shows_serials(dates))
