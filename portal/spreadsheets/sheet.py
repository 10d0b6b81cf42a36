"""What reading a file finds: its rows, and an account of everything in it that did not become one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

Raw = Iterator[tuple[int, Sequence[Any]]]
Row = tuple[int, dict[str, Any]]
LEAVE_OUT = "leave_out"  # as an answer
MOST_NAMED = 1000  # rows, for one reason to leave them out


class SheetError(Exception):
    """The file as a whole cannot be read."""


@dataclass(frozen=True)
class Fault:
    row: int | None
    column: str
    message: str


@dataclass(frozen=True)
class Question:
    """What only the user can settle. Until its key is answered with one of its choices, it is also an error."""

    key: str
    text: str
    choices: dict[str, str]  # each answer, and its words
    row: int | None = None


@dataclass
class LeftOut:
    """Rows by the reason that they were left out for. All are counted, and the first of each reason are named."""

    counts: Counter[str] = field(default_factory=Counter)
    rows: dict[str, list[int]] = field(default_factory=dict)

    def add(self, row: int, reason: str) -> None:
        self.counts[reason] += 1
        if self.counts[reason] <= MOST_NAMED:
            self.rows.setdefault(reason, []).append(row)

    def __len__(self) -> int:
        return self.counts.total()


@dataclass
class Table:
    """One worksheet, or a text file split one way: (row number, cells), the header among them."""

    rows: Raw
    name: str = ""
    notes: list[str] = field(default_factory=list)  # for the preview, if this table is the one that is read
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)  # from 0


@dataclass
class Sheet:
    """`rows` are (row number, values by column key). `count` also has those with a fault and those left out."""

    count: int = 0
    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # headings
    left_out: LeftOut = field(default_factory=LeftOut)
    questions: dict[str, Question] = field(default_factory=dict)  # those that are open, by key
    layout: str = ""  # the same for files with the same headings

    def ask(self, question: Question, column: str = "") -> None:
        """One question can hold up many rows, and is an error in each."""
        self.questions.setdefault(question.key, question)
        self.faults.append(Fault(question.row, column, question.text))

    def note(self, words: str) -> None:
        if words not in self.notes:
            self.notes.append(words)
