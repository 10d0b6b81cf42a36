"""Each app declares what can be imported. A plan changes nothing until it is applied."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from typing import Any

from django.db import transaction

from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.jobs import Progress
from portal.casework.personal import SEEMS_SSN
from portal.clock import rules_in_force
from portal.rulebook.schema import Rules
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Column, text
from portal.spreadsheets.sheet import LEAVE_OUT, Fault, LeftOut, Question, Row, Sheet

Rows = list[Row]
MOST_SHOWN = 200  # changes in words
MOST_PREVIEWED = 1000  # rows with their values
ANSWERS = ContextVar[Mapping[str, str]]("answers")  # the user's, while a plan is made
MOVERS = (StaffRole.MEMBERSHIP, StaffRole.REGULATION)
# The sheets by which an exchange brings in its members, in the order in which each needs the others.
MOVING_IN = (
    "firms",
    "permits",
    "mpids",
    "guarantees",
    "people",
    "registrations",
    "appointments",
    "balances",
    "invitations",
)


class Overtaken(Exception):
    """The records that a plan was made from have changed, so it must be made again."""


class Watched(list[Row]):
    """Rows that move a job's progress as they are gone through."""

    progress: Progress

    def __iter__(self) -> Iterator[Row]:
        return self.progress.through(super().__iter__(), len(self), "Checking against the records", 45, 85)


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
    shown: list[Shown] = field(default_factory=list)

    def refuse(self, row: int | None, column: str, message: str) -> None:
        self.faults.append(Fault(row, column, message))

    def leave_out(self, row: int, reason: str) -> None:
        """The row is not stored, and the rest of the file can be. Rows are listed by reason, so use few wordings."""
        self.left_out.add(row, reason)

    def ask(self, row: int, text: str, choices: dict[str, str], *, about: str = "") -> str | None:
        """The user's answer about a row, such as a likely duplicate: a key of `choices`, whose values are its words.

        With None, go on to the next row. This one has been counted, as an error until it is answered, or as left out,
        which is always offered. `about` tells a row's questions apart. Give the public id of the record that is meant,
        so that an answer cannot pass to another. `text` is stored in the clear, so it holds nothing personal.
        """
        key = f"row:{row}:{about}".rstrip(":")
        if (answer := ANSWERS.get({}).get(key)) in choices:
            return answer
        if answer == LEAVE_OUT:
            self.leave_out(row, "You chose to leave it out.")
        else:
            self.questions.append(Question(key, text, {**choices, LEAVE_OUT: "Leave the row out"}, row))
            self.refuse(row, "", text)
        return None

    def show(self, row: int, what: str, new: Mapping[str, object], old: Mapping[str, object] | None = None) -> None:
        """For the preview: a row's values by label as they will be stored and, if it updates a record, as they are.

        `what` names the record, or says what becomes of it. Values are text, dates, numbers or None. Those under the
        label of a `personal` column are masked, and the preview says only whether they change. Call it for each row
        created or updated: the first MOST_PREVIEWED are kept. If it is never called, the cells are shown as read.
        """
        if len(self.shown) < MOST_PREVIEWED:
            self.shown.append(Shown(row, what, dict(new), None if old is None else dict(old)))


# Given the rows, and the firm whose import it is. Staff's imports have none.
Planner = Callable[[Rows, Firm | None], Plan]


@dataclass(frozen=True)
class Kind:
    key: str
    title: str
    columns: tuple[Column, ...]
    roles: tuple[str, ...]
    plan: Planner
    when: Callable[[Rules], bool] | None = None  # the rulebooks under which it is offered
    moving_in: bool = False
    # Applying a sheet locks its firm or, for staff, the whole exchange. A kind that is `apart` locks what it needs.
    apart: bool = False
    lock: str = ""  # taken first, by its name
    every_column: bool = False  # any column could change a row's meaning, so one that is not known is an error
    formats: tuple[reader.Format, ...] = ()  # its own, which are tried before CSV and workbooks

    @property
    def column_words(self) -> str:
        return ", ".join(f"{each.label}{' (required)' * each.required}" for each in self.columns if each.kept)

    def read(self, content: bytes, progress: Progress, **options: Any) -> Sheet:
        progress.at("Reading the file", 5)
        sheet = reader.read(
            content,
            self.columns,
            lambda rows: progress.through(rows, len(rows), "Reading the file", 10, 45),
            formats=self.formats,
            **options,
        )
        if self.every_column:
            sheet.faults += [
                Fault(None, each, "This heading is not known. Mend or remove it.") for each in sheet.ignored
            ]
        return sheet

    def rows_of(self, sheet: Sheet, progress: Progress) -> Rows:
        (rows := Watched(sheet.rows)).progress = progress
        return rows

    def preview(self, sheet: Sheet, firm: Firm | None, progress: Progress) -> tuple[Plan, dict[str, Any]]:
        """The plan, and its report: counts, and every error with its row. It changes nothing and locks no firm."""
        plan = self.plan(self.rows_of(sheet, progress), firm)
        return plan, report_on(sheet, plan)


@dataclass(frozen=True)
class StreamedKind(Kind):
    """For more rows than fit in memory. Its `plan` stores them as they come, so a preview is a load rolled back."""

    def load(self, rows: Any, sheet: Sheet, *, keep: bool) -> tuple[Plan, dict[str, Any]]:
        with transaction.atomic():
            plan = self.plan(rows, None)
            report = report_on(sheet, plan)
            if plan.faults or not keep:
                transaction.set_rollback(True)
        return plan, report

    def preview(self, sheet: Sheet, firm: Firm | None, progress: Progress) -> tuple[Plan, dict[str, Any]]:
        return self.load(self.rows_of(sheet, progress), sheet, keep=False)


def report_on(sheet: Sheet, plan: Plan) -> dict[str, Any]:
    plan.faults = sorted([*sheet.faults, *plan.faults], key=lambda fault: fault.row or 0)
    report = {"rows": sheet.count, "created": plan.created, "updated": plan.updated, "unchanged": plan.unchanged}
    errors = [asdict(fault) for fault in plan.faults]
    notes = [SEEMS_SSN.sub("…", note) for note in (*sheet.notes, *plan.notes)]
    return {**report, "errors": errors, "notes": notes, "changes": plan.changes[:MOST_SHOWN]}


KINDS: dict[str, Kind] = {}


def importer(
    key: str,
    title: str,
    columns: tuple[Column, ...],
    *,
    by: tuple[str, ...],
    when: Callable[[Rules], bool] | None = None,
    moving_in: bool = False,
    apart: bool = False,
    lock: str = "",
    every_column: bool = False,
    formats: tuple[reader.Format, ...] = (),
) -> Callable[[Planner], Planner]:
    def register(plan: Planner) -> Planner:
        KINDS[key] = Kind(key, title, columns, by, plan, when, moving_in, apart, lock, every_column, formats)
        return plan

    return register


def streamed(
    key: str, columns: tuple[Column, ...], store: Callable[[Iterable[Row]], Plan], *, by: tuple[str, ...]
) -> StreamedKind:
    kind = KINDS[key] = StreamedKind(key, key.capitalize(), columns, by, lambda rows, _: store(rows), apart=True)
    return kind


def kinds_for(user: User) -> list[Kind]:
    return [
        kind for kind in KINDS.values() if user.has_role(*kind.roles) and (not kind.when or kind.when(rules_in_force()))
    ]


def free_text(cell: Any) -> str:
    if SEEMS_SSN.search(found := text(cell)):
        raise ValueError("This seems to hold a Social Security number. Are the columns out of line?")
    return found
