"""From a table's raw rows to values by column, with a fault for each cell that cannot be read."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from portal.spreadsheets.cells import Column, LeaveOut, clean, dates_order, heading
from portal.spreadsheets.sheet import Fault, Raw, Row, Sheet, SheetError

__all__ = ["Fault", "Raw", "Row", "Sheet", "SheetError", "order_of", "read_rows"]
REMEMBERED = 50_000  # spellings per column: most cells of a long file repeat an earlier one


def order_of(header: list[Any], rows: Sequence[tuple[int, Sequence[Any]]]) -> str:
    dated = [index for index, each in enumerate(header) if isinstance(each, Column) and each.is_date]
    return dates_order(clean(row[index]) for index in dated for _, row in rows if index < len(row))


def _cell(column: Column, order: str, cell: Any) -> Any:
    return column.read(clean(cell), order)


class _Remembered(dict[Any, Any]):
    """A function's results by argument, at the speed of a dict. Only text is remembered, since 1 == 1.0 == True."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __missing__(self, cell: Any) -> Any:
        value = self.function(cell)
        if type(cell) is str:
            if len(self) >= REMEMBERED:
                self.clear()
            self[cell] = value
        return value


class _Fresh:
    """For a column whose cells all differ. Most are clean already, so they are tried as they are."""

    def __init__(self, column: Column) -> None:
        self.column = column

    def __getitem__(self, cell: Any) -> Any:
        try:
            return self.column.parse(cell)
        except ValueError:
            return _cell(self.column, "", cell)


def read_rows(header: list[Any], body: Raw, order: str, sheet: Sheet, most_faults: int = 0) -> Iterator[Row]:
    """The rows that can be read. `sheet` gets the count and the faults. A repeated header is skipped."""
    places = [(index, each) for index, each in enumerate(header) if isinstance(each, Column)]
    for _, column in places:
        if sum(each is column for _, each in places) > 1:
            raise SheetError(f"Two columns both mean {column.label}. Remove one.")
    unused = [each for each in header if each and not (isinstance(each, Column) and each.kept)]
    if ignored := [each.label if isinstance(each, Column) else str(each) for each in unused]:
        sheet.ignored = ignored
        sheet.notes.append(f"These columns are ignored: {', '.join(ignored)}.")
    width = max(index for index, each in enumerate(header) if each) + 1
    runs_on = any(index == width - 1 and each.runs_on for index, each in places)
    headings = {heading(name) for _, each in places for name in (each.key, each.label, *each.synonyms)}
    readers = [
        (each.key, index, _Fresh(each) if each.varies else _Remembered(partial(_cell, each, order)))
        for index, each in places
    ]
    is_heading = _Remembered(lambda cell: heading(cell) in headings)
    last, only_checked = places[-1][0], [each.key for _, each in places if not each.kept]

    for number, row in body:
        if most_faults and len(sheet.faults) >= most_faults:
            raise SheetError(f"Reading stopped at row {number:,}, after {most_faults:,} errors.")
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        if is_heading[row[last]] and all(is_heading[row[index]] for index, _ in places):
            continue
        if len(row) > width and not runs_on and any(clean(cell) != "" for cell in row[width:]):
            sheet.count += 1
            sheet.faults.append(Fault(number, "", "It has more cells than the header. Is a separator unquoted?"))
            continue
        try:
            values = {key: read[row[index]] for key, index, read in readers}
        except ValueError:
            if any(clean(cell) != "" for cell in row):
                sheet.count += 1
                try:
                    sheet.faults += [*faults_in(number, [(each, row[index]) for index, each in places], order)]
                except LeaveOut as reason:
                    sheet.left_out.add(number, str(reason))
            continue
        for key in only_checked:
            del values[key]
        sheet.count += 1
        yield number, values


def faults_in(number: int, cells: Sequence[tuple[Column, Any]], order: str = "") -> Iterator[Fault]:
    for column, cell in cells:
        try:
            _cell(column, order, cell)
        except LeaveOut:
            raise
        except ValueError as error:
            yield Fault(number, column.label, str(error))
