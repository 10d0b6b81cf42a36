"""The uploaded file while it is held: its columns with samples, and a copy with the reason beside each row."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from io import BytesIO
from itertools import islice, takewhile
from math import isfinite
from typing import Any

from portal.casework import vault
from portal.casework.personal import PERSONAL, SEEMS_SSN
from portal.imports.kinds import KINDS
from portal.imports.models import Import
from portal.spreadsheets import cells, reader
from portal.spreadsheets.headers import REASONS, Header, Line, Place, by_heading, filled, places_in, settle_rivals
from portal.spreadsheets.matching import IGNORE, UNUSED, Matching
from portal.spreadsheets.sheet import Sheet, SheetError

SAMPLED, MOST_SAMPLES = 200, 3  # rows, and the values shown from them


def _header(case: Import, matching: Matching) -> Header:
    kind, content = KINDS[case.kind], vault.unseal_content(case.sealed_file())
    encoding = case.options.get("encoding", "")
    if kind.long and (found := reader.locate_long(BytesIO(content), kind.columns, Sheet(), encoding, matching)):
        return found[0]
    return reader.locate(content, kind.columns, Sheet(), encoding=encoding, formats=kind.formats, matching=matching)


@dataclass(frozen=True)
class Sampled:
    """One of the file's columns, on the page that matches them."""

    number: int
    heading: str
    samples: list[str]
    meaning: str
    usual: str  # what it means if the user says nothing


@dataclass
class Survey:
    columns: list[Sampled] = field(default_factory=list)
    meanings: list[tuple[str, str]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    header_row: int = 0
    sheet: str = ""
    sheets: list[str] = field(default_factory=list)  # if there is a choice
    error: str = ""


def _shown(cell: Any) -> str:
    return SEEMS_SSN.sub("•••-••-••••", str(_copied(cell, is_date=False)))[:60]


def _samples(place: Place, lines: list[Line], *, of_people: bool) -> list[str]:
    if place.column and (place.column.personal or place.column.key in PERSONAL):
        return ["Not shown"]
    own = filled([row[place.index] for _, row in lines if place.index < len(row)])
    samples = list(dict.fromkeys(map(_shown, own)))[:MOST_SAMPLES]
    # In a sheet of people, a column that is not yet known may hold birth dates or Social Security numbers.
    return [_shape(each) for each in samples] if of_people and not place.column else samples


def _shape(sample: str) -> str:
    """A date or a long number, with its digits and its month hidden."""
    if sum(map(str.isdigit, sample)) < 3:
        return sample
    return re.sub(rf"\d|\b(?:{'|'.join(each[:3] for each in cells.MONTHS)})[a-z]*", "#", sample, flags=re.IGNORECASE)


def _meanings(places: list[Place]) -> list[str]:
    with suppress(SheetError):  # the page is where the user chooses between two such columns
        settle_rivals(places, Sheet())
    return [each.column.key if each.column else IGNORE if each.said == IGNORE else UNUSED for each in places]


def survey(case: Import, matching: Matching) -> Survey:
    try:
        header = _header(case, matching)
    except SheetError as error:
        return Survey(error=str(error))
    if header.is_own:
        return Survey()
    lines: list[Line] = []
    with suppress(SheetError):
        lines.extend(islice(header.table.rows, SAMPLED))
    ends = (index + 1 for _, row in lines for index, cell in enumerate(row) if cells.clean(cell) != "")
    width = min(max(len(header.places), *ends, 0), reader.MOST_COLUMNS)
    usual = places_in([each.heading for each in header.places], by_heading(header.columns), {})
    places, usual = (
        [*each, *(Place(index, "") for index in range(len(each), width))][:width] for each in (header.places, usual)
    )
    of_people = any(each.personal for each in header.columns)
    columns = [
        Sampled(each.index + 1, _shown(each.name), _samples(each, lines, of_people=of_people), meaning, otherwise)
        for each, meaning, otherwise in zip(places, _meanings(places), _meanings(usual), strict=True)
    ]
    offered = [(each.key, f"{each.label}{' (required)' * each.required}") for each in header.columns]
    return Survey(
        columns,
        [(UNUSED, "Not stored"), (IGNORE, "Not stored, and ask nothing about it"), *offered],
        [each.label for each in header.missing],
        header.number,
        header.table.name if header.sheets[1:] else "",
        header.sheets if header.sheets[1:] else [],
    )


def _copied(cell: Any, *, is_date: bool) -> Any:
    """A workbook's cell, such that it is read the same from the copy."""
    match cell:
        case bool():
            return str(cell).upper()
        case datetime():
            return cell.date() if cell.time() == time.min else cell.isoformat(" ")
        case cells.Percentage() if isfinite(cell):
            return f"{(Decimal(repr(float(cell))) * 100).normalize():f}%"
        case cells.Serial1904() if is_date and cell >= 10_000:
            return int(cell) + 1462
        case float() if abs(cell) < 10**15:
            return int(cell) if cell.is_integer() else Decimal(repr(float(cell)))
    return cell


def with_reasons(case: Import) -> Iterator[list[Any]]:
    """The sheet, row for row, with a last column that says why a row is wrong or left out. Raises SheetError.

    Of a file too long for a spreadsheet, it has only those rows.
    """
    header, reasons = _header(case, case.matching), defaultdict(list)
    for error in case.report["errors"]:
        reasons[error["row"]].append(": ".join(filter(None, [error["column"], error["message"]])))
    for each in case.report["reasons"]:
        for number in each["rows"]:
            reasons[number].append(f"Left out. {each['reason']}")
    places = [each for each in header.places if each.heading != REASONS]
    old = {each.index for each in header.places if each.heading == REASONS}
    dated = {each.index for each in places if each.column and each.column.is_date}
    if is_cut := case.report["rows"] > reader.MOST_ROWS:
        last = max(filter(None, reasons), default=0)
        lines = [line for line in takewhile(lambda line: line[0] <= last, header.table.rows) if line[0] in reasons]
        for number, _ in lines:
            reasons[number].insert(0, f"Row {number}.")
        header.above = []
    else:
        lines = [*header.above, *reader.within_limit(header.table.rows)]
    if header.number or header.is_own:
        lines.insert(len(header.above), (header.number, [each.heading for each in header.places]))
        reasons[header.number] = [REASONS]
    width, last = max((len(row) for _, row in lines), default=0), 0
    for number, row in lines:
        yield from [[]] * (0 if header.is_own or is_cut else number - last - 1)
        whole = enumerate([*row, *[""] * (width - len(row))])
        yield [*(_copied(cell, is_date=at in dated) for at, cell in whole if at not in old), " ".join(reasons[number])]
        last = number
