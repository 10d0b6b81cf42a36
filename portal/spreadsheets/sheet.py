"""What reading a file finds: its rows, and an account of everything in it that did not become one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

Raw = Iterator[tuple[int, Sequence[Any]]]
Row = tuple[int, dict[str, Any]]
LEAVE_OUT = "leave_out"  # as an answer
CHOSEN = "You chose to leave it out."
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

    def stored(self) -> dict[str, object]:
        choices = [{"answer": answer, "text": text} for answer, text in self.choices.items()]
        return {"key": self.key, "row": self.row, "text": self.text, "choices": choices}


class Unsettled(SheetError):
    """Nothing can be read until a question is answered."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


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
    separator: str = ""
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
    answered: dict[str, Question] = field(default_factory=dict)
    above: list[int] = field(default_factory=list)  # the rows of titles, which are not counted
    layout: str = ""  # the same for files with the same headings
    matching: dict[str, object] = field(default_factory=dict)  # by which it was read, with what was remembered
    columns: list[tuple[str, str]] = field(default_factory=list)  # each heading, and the key that it was read as

    def ask(self, question: Question, row: int | None = None, column: str = "") -> None:
        """One question can hold up many rows, and is an error in each."""
        self.questions.setdefault(question.key, question)
        self.faults.append(Fault(row, column, question.text))

    def refuse(self, error: SheetError) -> None:
        if isinstance(error, Unsettled):
            self.ask(error.question)
        else:
            self.faults.append(Fault(None, "", str(error)))

    def note(self, words: str) -> None:
        if words not in self.notes:
            self.notes.append(words)
