"""Each app declares what can be imported. A plan changes nothing until it is applied."""

from collections.abc import Callable, Iterable, Iterator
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
from portal.spreadsheets.rows import Fault, Row, Sheet

Rows = list[Row]
MOST_SHOWN = 200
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


@dataclass
class Plan:
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    faults: list[Fault] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # in words, for the preview: never anything personal
    apply: Callable[[Act], None] = lambda act: None

    def refuse(self, row: int | None, column: str, message: str) -> None:
        self.faults.append(Fault(row, column, message))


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

    @property
    def column_words(self) -> str:
        return ", ".join(f"{each.label}{' (required)' * each.required}" for each in self.columns if each.kept)

    def read(self, content: bytes, progress: Progress, **options: str) -> Sheet:
        progress.at("Reading the file", 5)
        sheet = reader.read(
            content, self.columns, lambda rows: progress.through(rows, len(rows), "Reading the file", 10, 45), **options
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
    notes = [SEEMS_SSN.sub("…", note) for note in sheet.notes]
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
) -> Callable[[Planner], Planner]:
    def register(plan: Planner) -> Planner:
        KINDS[key] = Kind(key, title, columns, by, plan, when, moving_in, apart, lock, every_column)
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
