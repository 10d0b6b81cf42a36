"""A table of figures that is worked out, not listed: it reads the same on a page, in a PDF and in a spreadsheet."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from portal import wording


@dataclass(frozen=True)
class Link:
    """A cell that leads, on a page, to a record or to an address."""

    text: str
    to: Any

    def __str__(self) -> str:
        return self.text


class Rows(str):
    """A list within an answer, such as a firm's owners. It is text, which a page shows as a table."""

    header: list[str]
    rows: list[list[str]]

    def __new__(cls, header: list[str], rows: list[list[str]]) -> Self:
        lines = (
            "; ".join(f"{label}: {value}" for label, value in zip(header, row, strict=True) if value) for row in rows
        )
        made = super().__new__(cls, "\n".join(lines))
        made.header, made.rows = header, rows
        return made

    @property
    def labelled(self) -> list[list[tuple[str, str]]]:
        return [list(zip(self.header, row, strict=True)) for row in self.rows]


@dataclass(frozen=True)
class Figures:
    title: str
    header: list[str]
    rows: list[list[Any]]
    total: list[Any] | None = None
    note: str = ""

    @property
    def lines(self) -> list[list[Any]]:
        return [*self.rows, self.total] if self.total else self.rows

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers, which line up on the right."""
        return [
            any(type(row[n]) in (int, Decimal, wording.Rate) for row in self.lines) for n in range(len(self.header))
        ]


def in_words(cell: Any) -> str:
    return f"{cell:,}" if type(cell) is int else wording.words(cell)
