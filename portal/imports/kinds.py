"""Each app declares what can be imported. `plans.py` has what an importer can say of a row."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework.jobs import Progress
from portal.casework.personal import SEEMS_SSN
from portal.clock import rules_in_force
from portal.imports.plans import ANSWERS
from portal.imports.plans import Plan as Plan
from portal.imports.reports import report_on
from portal.rulebook.schema import Rules
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Column, text
from portal.spreadsheets.matching import UNMATCHED, Matching
from portal.spreadsheets.sheet import Fault, Row, Sheet

Rows = list[Row]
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
    # Its plan is given the rows as they are read, any number of them, once, in a transaction. When it is to be
    # applied, `lock` is taken as they run out, so the plan reads no record before that.
    long: bool = False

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

    def planned(self, rows: Any, sheet: Sheet, firm: Firm | None, matching: Matching) -> tuple[Plan, dict[str, Any]]:
        """The plan, given the user's answers, and its report."""
        token = ANSWERS.set(matching.answers)
        try:
            plan = self.plan(rows, firm)
        finally:
            ANSWERS.reset(token)
        return plan, report_on(sheet, plan, self.columns)

    def preview(
        self, sheet: Sheet, firm: Firm | None, progress: Progress, matching: Matching = UNMATCHED
    ) -> tuple[Plan, dict[str, Any]]:
        """It changes nothing and locks no firm."""
        return self.planned(self.rows_of(sheet, progress), sheet, firm, matching)


@dataclass(frozen=True)
class StreamedKind(Kind):
    """For more rows than fit in memory. Its `plan` stores them as they come, so a preview is a load rolled back."""

    def load(
        self, rows: Any, sheet: Sheet, *, keep: bool, matching: Matching = UNMATCHED
    ) -> tuple[Plan, dict[str, Any]]:
        with transaction.atomic():
            plan, report = self.planned(rows, sheet, None, matching)
            if plan.faults or not keep:
                transaction.set_rollback(True)
        return plan, report

    def preview(
        self, sheet: Sheet, firm: Firm | None, progress: Progress, matching: Matching = UNMATCHED
    ) -> tuple[Plan, dict[str, Any]]:
        return self.load(self.rows_of(sheet, progress), sheet, keep=False, matching=matching)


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
    long: bool = False,
) -> Callable[[Planner], Planner]:
    def register(plan: Planner) -> Planner:
        KINDS[key] = Kind(key, title, columns, by, plan, when, moving_in, apart, lock, every_column, formats, long)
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
