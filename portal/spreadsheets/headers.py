"""Finds a file's header, and which of an import's columns each heading means."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from portal.spreadsheets import zones
from portal.spreadsheets.cells import Column, clean, heading, word
from portal.spreadsheets.matching import IGNORE, UNMATCHED, UNUSED, Matching
from portal.spreadsheets.sheet import Question, Raw, Sheet, SheetError, Table, Unsettled

HEADER_WITHIN = 50  # rows
REASONS = "Why it was not imported"  # the heading that we add to a sheet with errors, which comes back with it
UNITS = re.compile(r" ?\((USD|US\$|\$|required|optional|y/n|yes/no)\)$", re.IGNORECASE)
Line = tuple[int, Sequence[Any]]


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in map(clean, row) if cell != ""]


def by_heading(columns: Sequence[Column]) -> dict[str, Column]:
    return {heading(name): column for column in columns for name in column.names}


@dataclass
class Place:
    """One of the file's columns."""

    index: int
    heading: str
    column: Column | None = None
    said: str = ""  # by the user
    zone: str = ""  # that its heading states

    @property
    def name(self) -> str:
        return self.heading or f"Column {self.index + 1}"


@dataclass
class Header:
    number: int  # of its row, or 0 if the file has none
    places: list[Place]
    columns: Sequence[Column]  # the import's
    matching: Matching = UNMATCHED
    table: Table = field(default_factory=lambda: Table(iter(())))  # whose rows are those below it
    above: list[Line] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)  # the names of the visible worksheets that hold anything
    is_own: bool = False  # the table is in an import's own format, and has no header
    is_recalled: bool = False  # its matching owes something to an earlier file's

    @property
    def keys(self) -> set[str]:
        return {each.column.key for each in self.places if each.column}

    @property
    def missing(self) -> list[Column]:
        keys = self.keys
        needed = (each for each in self.columns if each.required and each.key not in keys)
        return [each for each in needed if not any(keys.issuperset(others) for others in each.unless)]

    @property
    def fits(self) -> bool:
        return bool(self.keys) and not self.missing

    @property
    def layout(self) -> str:
        return layout_of([each.heading for each in self.places]) if self.number else ""


def layout_of(row: Sequence[Any]) -> str:
    return hashlib.sha256(
        "|".join(heading(cell) for cell in row if cell != REASONS).rstrip("|").encode(errors="replace")
    ).hexdigest()[:32]


def places_in(row: Sequence[Any], known: Mapping[str, Column], chosen: Mapping[str, str]) -> list[Place]:
    """`known` gives the column for a heading, unless the user has `chosen` another."""
    said = {name if re.fullmatch(r"#\d+", name) else heading(name): meaning for name, meaning in chosen.items()}
    places = []
    for index, cell in enumerate(row):
        place = Place(index, name := str(clean(cell)))
        place.said = said.get(f"#{index + 1}") or said.get(heading(name) or "#", IGNORE * (name == REASONS))
        rest, zone = zones.in_heading(name) if len(name) < 100 else (name, "")
        if place.said not in (UNUSED, IGNORE):
            place.column = known.get(heading(place.said or name)) or known.get(heading(UNITS.sub("", name)))
        if zone and not place.said and not place.column and (timed := known.get(heading(rest))) and timed.zoned:
            place.column = timed
        place.zone = zone if place.column and place.column.zoned else ""
        places.append(place)
    while places and not (places[-1].heading or places[-1].said):
        places.pop()
    return places


def settle_rivals(places: list[Place], sheet: Sheet) -> None:
    """Where several headings mean one column, leave that meaning to the one that should have it."""
    for column in dict.fromkeys(each.column for each in places if each.column):
        rivals = [each for each in places if each.column is column]
        if len(rivals) == 1 or column.senses or column.joins:
            continue
        preferred = ([each for each in rivals if heading(each.heading) == heading(name)] for name in column.prefers)
        best = [each for each in rivals if each.said] or next(filter(None, preferred), rivals)
        if len(best) > 1:
            names = " and ".join(each.name for each in best)
            raise SheetError(f"Two columns both mean {column.label}: {names}. Say which to use, or remove one.")
        others = [each for each in rivals if each is not best[0]]
        sheet.note(f"{column.label} is read from {best[0].name}, not from {' or '.join(each.name for each in others)}.")
        for each in others:
            each.column = None


class _Start:
    """A table's first rows, among which is its header."""

    def __init__(self, table: Table, count: int) -> None:
        self.table, self.lines, self.error = table, list[Line](), None
        try:
            self.lines.extend(islice(table.rows, count))
        except SheetError as error:  # under the wrong separator, quoted cells look broken
            self.error = error
        self.widths = [len(filled(row)) for _, row in self.lines]

    def below(self, number: int) -> Raw:
        def rest() -> Raw:
            if self.error:
                raise self.error
            yield from self.table.rows

        return chain((line for line in self.lines if line[0] > number), rest())


class _Search:
    def __init__(self, columns: Sequence[Column], matching: Matching, remembered: Mapping[str, Matching]) -> None:
        self.columns, self.known, self.matching, self.remembered = columns, by_heading(columns), matching, remembered
        for meaning in matching.columns.values():
            if meaning not in (UNUSED, IGNORE) and heading(meaning) not in self.known:
                keys = ", ".join(each.key for each in columns)
                raise SheetError(f"The mapping names {meaning}, which is none of: {keys}, {UNUSED}, {IGNORE}.")

    def header(self, number: int, row: Sequence[Any], *, placed: bool = True) -> Header:
        """Without `placed`, what the user says of a column by its place is left aside, as it would fit any row."""
        earlier = self.remembered.get(layout_of(row)) if number and self.remembered else None
        matching = self.matching.over(earlier) if earlier else self.matching
        chosen = {name: said for name, said in matching.columns.items() if placed or earlier or name[:1] != "#"}
        return Header(number, places_in(row, self.known, chosen), self.columns, matching, is_recalled=bool(earlier))

    def best_in(self, start: _Start) -> Header:
        """The first row that has every required heading. Failing that, the likeliest, for the user to match."""
        rows, bare = dict(start.lines), next((each for each in self.columns if each.bare), None)
        blanks = [""] * max(map(len, rows.values()), default=0)
        if (number := self.matching.header_row) is not None:
            return self.header(number, rows.get(number, ()) if number else blanks)
        likeliest, widest = (0, False, 0), max(start.widths, default=0)
        for (number, row), width in zip(start.lines, start.widths, strict=True):
            if (found := self.header(number, row, placed=False)).fits:
                return self.header(number, row)
            likeliest = max(
                likeliest, (len(found.keys) * (width > 1), width * 2 > widest, -number) if width else likeliest
            )
        used = {index for row in rows.values() for index, cell in enumerate(row) if clean(cell) != ""}
        if bare and len(used) == 1 and start.table.separator in ("", ",") and not self.matching.columns:
            return Header(
                0, places_in(blanks, self.known, {f"#{used.pop() + 1}": bare.key}), self.columns, self.matching
            )
        return self.header(-likeliest[2], rows.get(-likeliest[2], ()))


def _know_by_cells(header: Header, start: _Start, sheet: Sheet) -> None:
    """A column of CR and DR says which way money went, whatever its heading."""
    for column in (each for each in header.columns if each.shown_by and each.key not in header.keys):
        for place in (each for each in header.places if not each.column and not each.said):
            below = (row[place.index : place.index + 1] for number, row in start.lines if number > header.number)
            said = {word(cell) for row in below for cell in filled(row)} - {word(place.heading)}
            if said == {"-"} or not said <= column.sense_of.keys():  # dashes alone stand for empty cells
                continue
            if any(column.sense_of[each].value == column.shown_by for each in said):
                place.column = column
                sheet.note(f"{place.name} is read as {column.label}, by what its cells say.")


def _open(starts: list[_Start], chosen: str) -> Iterator[_Start]:
    if chosen and any(each.table.name for each in starts):
        if not any(each.table.name == chosen for each in starts):
            raise SheetError(f"There is no worksheet called {chosen}, or it is empty.")
        return (each for each in starts if each.table.name == chosen)
    return (each for each in starts if not each.table.hidden)


def find(
    tables: Sequence[Table],
    columns: Sequence[Column],
    matching: Matching,
    remembered: Mapping[str, Matching],
    sheet: Sheet,
) -> Header:
    """The header of the table to read, which may not fit. `remembered` has earlier matchings by layout."""
    search = _Search(columns, matching, remembered)
    count = max(HEADER_WITHIN, min(matching.header_row or 0, 10_000))
    starts = [start for table in tables if any((start := _Start(table, count)).widths) or start.error]
    found = [(search.best_in(start), start) for start in _open(starts, matching.answers.get("sheet", ""))]
    if not found:
        return Header(0, [], columns, matching)
    names = [start.table.name for header, start in found if header.fits and start.table.name]
    if len(names) > 1:
        text = f"More than one worksheet has these columns: {', '.join(names)}. Keep one."
        raise Unsettled(Question("sheet", text, {name: f"Read {name}" for name in names}))

    def rank(pair: tuple[Header, _Start]) -> tuple[bool, int, int, bool]:
        header, start = pair
        named = sum(bool(each.heading or each.column) for each in header.places)
        return (
            header.fits and bool(header.number),
            named if start.table.separator else 0,
            len(header.keys),
            any(start.widths),
        )

    header, start = max(found, key=lambda pair: (rank(pair), max(pair[1].widths, default=0)))
    if start.error and not header.fits and len(header.places) < 2:
        raise next((each.error for _, each in found if each.error), start.error)
    _know_by_cells(header, start, sheet)
    header.above = [line for line in start.lines if line[0] < header.number]
    header.table = replace(start.table, rows=start.below(header.number))
    header.sheets = [each.table.name for each in starts if each.table.name and not each.table.hidden]
    if others := [
        f"{each.table.name}{' (hidden)' * each.table.hidden}"
        for each in starts
        if each is not start and each.table.name
    ]:
        sheet.note(f"Only the worksheet {start.table.name} was read. These were not: {', '.join(others)}.")
    return header
