"""What a workbook shows, where that says more than the value that it holds."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

from portal.spreadsheets.cells import Percentage, Serial1904
from portal.spreadsheets.sheet import Raw, SheetError

MOST_COLUMNS = 500
MOST_CELLS = 20_000_000  # a few bytes can stand for a great many
TOO_WIDE = f"The limit for a sheet is {MOST_COLUMNS} columns."
TOO_MANY = f"The limit for a workbook is {MOST_CELLS:,} cells."
# By its sign or code, or a dollar by its country: Canada, Australia, New Zealand, Hong Kong, Singapore, Mexico.
OTHER_MONEY = re.compile(
    r"[€£¥₹₩]|\[\$(?!USD)[A-Z]{3}\b|\b(CAD|EUR|GBP|AUD|CHF)\b|\[\$\$-(1009|C0[C9]|1409|C04|1004|80A)\]"
)
Merged = tuple[int, int, int]  # a cell that spans rows: its first and last row, and its column from 0


def _padded(pattern: list[str], number: float) -> Any:
    """00058 is not 58 to whoever reads the sheet."""
    if number < 0 or number % 1 or len(digits := str(int(number))) >= pattern.count("0"):
        return number
    each = iter(digits.zfill(pattern.count("0")))
    return "".join(next(each) if part == "0" else part.strip('\\"') for part in pattern)


@lru_cache(1000)
def _showing(number_format: str) -> Callable[[float], Any] | None:
    # A percent sign that is quoted or escaped in the format is only a label.
    if "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format):
        return Percentage
    if OTHER_MONEY.search(number_format):
        return "{} in another currency".format
    parts = re.findall(r'0|-| |"[^"]*"|\\.', first := number_format.partition(";")[0])
    return partial(_padded, parts) if "".join(parts) == first and parts.count("0") > 1 else None


def number(value: float, number_format: str, from_1904: bool) -> Any:
    if showing := _showing(number_format):
        return showing(value)
    return Serial1904(value) if from_1904 and 0 < value < 100_000 else value


def within_width(row: list[Any]) -> list[Any]:
    if any(cell not in ("", None) for cell in row[MOST_COLUMNS:]):
        raise SheetError(TOO_WIDE)
    return row[:MOST_COLUMNS]


def filled_down(rows: Iterator[tuple[int, list[Any]]], merged: Iterable[Merged]) -> Raw:
    """A cell that is merged down several rows belongs to each of them that has anything else."""
    starting, spanning = defaultdict(list), dict[int, tuple[int, Any]]()
    for first, last, column in merged:
        starting[first].append((last, column))
    for at, row in rows:
        if spanning and any(cell not in ("", None) for cell in row):
            spanning = {column: span for column, span in spanning.items() if span[0] >= at}
            for column, (_, value) in spanning.items():
                row = [*row[:column], *[None] * (column - len(row)), value, *row[column + 1 :]]
        spanning |= {column: (last, row[column]) for last, column in starting.get(at, ()) if column < len(row)}
        yield at, row
