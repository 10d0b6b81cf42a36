"""What an importer makes of a sheet's rows. A plan changes nothing until it is applied."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field

from portal.casework.act import Act
from portal.spreadsheets.sheet import CHOSEN, LEAVE_OUT, Fault, LeftOut, Question

MOST_PREVIEWED = 1000  # rows with their values
ANSWERS = ContextVar[Mapping[str, str]]("answers")  # the user's, while a plan is made


@dataclass(frozen=True)
class Shown:
    row: int
    what: str
    new: Mapping[str, object]
    old: Mapping[str, object] | None


@dataclass
class Plan:
    """Each row is counted once: as created, updated or unchanged, or by `refuse`, `leave_out` or an open `ask`."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0
    faults: list[Fault] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # in words, for the preview: never anything personal
    apply: Callable[[Act], None] = lambda act: None
    extra: int = 0  # records counted beyond one for a row, as when a row holds both a call and a put
    notes: list[str] = field(default_factory=list)  # about the file as a whole
    left_out: LeftOut = field(default_factory=LeftOut)
    questions: list[Question] = field(default_factory=list)
    answered: list[Question] = field(default_factory=list)
    shown: list[Shown] = field(default_factory=list)

    def refuse(self, row: int | None, column: str, message: str) -> None:
        self.faults.append(Fault(row, column, message))

    def leave_out(self, row: int, reason: str) -> None:
        """The row is not stored, and the rest of the file can be. Rows are listed by reason, so use few wordings."""
        self.left_out.add(row, reason)

    def ask(
        self, row: int, text: str, choices: dict[str, str], *, about: str = "", column: str = "", detail: str = ""
    ) -> str | None:
        """The user's answer about a row, such as a likely duplicate: a key of `choices`, whose values are its words.

        With None, go on to the next row. This one has been counted, as an error until it is answered, or as left out,
        which is always offered. `about` tells a row's questions apart. Give the public id of the record that is meant,
        so that an answer cannot pass to another. `text` is stored in the clear, so it holds nothing personal.
        The error is `text`, in `column`. The question adds the `detail` that helps to answer it.
        """
        key = f"row:{row}:{about}".rstrip(":")
        question = Question(key, f"{text} {detail}".rstrip(), {**choices, LEAVE_OUT: "Leave the row out"}, row)
        if (answer := ANSWERS.get({}).get(key)) not in question.choices:
            self.questions.append(question)
            self.refuse(row, column, text)
            return None
        self.answered.append(question)
        if answer == LEAVE_OUT:
            self.leave_out(row, CHOSEN)
            return None
        return answer

    def show(self, row: int, what: str, new: Mapping[str, object], old: Mapping[str, object] | None = None) -> None:
        """For the preview: a row's values by label as they will be stored and, if it updates a record, as they are.

        `what` names the record, or says what becomes of it. Values are text, dates, numbers or None. Those under the
        label of a `personal` column are masked, and the preview says only whether they change. Call it for each row
        created or updated: the first MOST_PREVIEWED are kept. If it is never called, the cells are shown as read.
        """
        if len(self.shown) < MOST_PREVIEWED:
            self.shown.append(Shown(row, what, dict(new), None if old is None else dict(old)))
