"""Checking and applying a sheet. The file is read with no lock held, and only the writing takes one."""

from collections.abc import Iterator
from dataclasses import replace
from io import SEEK_END, BytesIO
from typing import IO

from django.db import transaction

from portal import clock
from portal.accounts.models import User
from portal.casework import jobs, locks, vault
from portal.casework.act import Act
from portal.casework.entering import acting
from portal.casework.jobs import Progress
from portal.casework.models import Job
from portal.casework.refusals import Busy, Refusal
from portal.imports.kinds import KINDS, Overtaken, Plan
from portal.imports.models import Import
from portal.imports.reports import report_on
from portal.rulebook.base import plural
from portal.spreadsheets import reader
from portal.spreadsheets.sheet import Fault, Row, Sheet

State = Import.State
CHANGED = "The records have changed since the preview. Upload the file again."
MOST_TRIES = 3


def _content(case: Import) -> bytes:
    return vault.unseal_content(case.sealed_file())


def read(case: Import, content: bytes, progress: Progress) -> Sheet:
    """What is remembered of its layout becomes the import's own mapping, so it is applied as it was previewed."""
    remembered = {} if case.layout else case.remembered()
    sheet = KINDS[case.kind].read(content, progress, matching=case.matching, remembered=remembered, **case.options)
    keep_matching(case, sheet)
    return sheet


def keep_matching(case: Import, sheet: Sheet) -> None:
    if sheet.layout:
        case.layout, case.mapping = sheet.layout, sheet.matching


def _could_not_check(job: Job) -> None:
    report = report_on(Sheet(faults=[Fault(None, "", job.next_step())]), Plan())
    waiting = Import.objects.filter(public_id=job.subject_id, state=State.CHECKING)  # type: ignore[misc]
    waiting.update(state=State.REFUSED, sealed=b"", held_for=None, report=report)


@jobs.job("import.check", on_failure=_could_not_check)
def check(job: Job, progress: Progress) -> str:
    case: Import = job.subject
    if case.state == State.CHECKING:
        if KINDS[case.kind].long:
            plan = check_long(case, BytesIO(_content(case)), progress)
        else:
            sheet = read(case, _content(case), progress)
            plan, case.report = KINDS[case.kind].preview(sheet, case.firm, progress, case.matching)
        outcome: dict[str, object] = {"state": State.REFUSED if plan.faults else State.PREVIEWED}
        if plan.faults and not case.held_for_id:
            outcome["sealed"] = b""
        waiting = Import.objects.filter(pk=case.pk, state=State.CHECKING)
        waiting.update(report=case.report, layout=case.layout, mapping=case.mapping, **outcome)
    if questions := case.report.get("questions"):
        return f"It raises {plural(len(questions), 'question')}, and nothing has changed."
    if errors := case.report["errors"]:
        return f"It has {plural(len(errors), 'error')}, and nothing has changed."
    return f"{plural(case.report['rows'], 'row')} checked. Nothing changes until you apply it."


def _could_not_apply(job: Job) -> None:
    Import.objects.filter(public_id=job.subject_id, state=State.APPLYING).update(state=State.PREVIEWED)  # type: ignore[misc]


@jobs.job("import.apply", on_failure=_could_not_apply)
def apply(job: Job, progress: Progress) -> str:
    case: Import = job.subject
    if case.state == State.APPLYING:
        if not job.owner.has_role(*KINDS[case.kind].roles):
            raise Refusal("not_allowed", "You no longer have a role that may import this.")
        if KINDS[case.kind].long:
            apply_long(case, BytesIO(_content(case)), job.owner, progress)
        else:
            apply_sheet(case, read(case, _content(case), progress), job.owner, progress)
    return f"{case.counts}."


def apply_sheet(case: Import, sheet: Sheet, user: User | None, progress: Progress) -> None:
    """All of it or none, checked against the records as they are now."""
    kind = KINDS[case.kind]
    for _ in range(MOST_TRIES):
        try:
            with acting(case, user, apart=kind.apart, lock=kind.lock) as act:
                if _is_over(case):
                    return case.refresh_from_db()
                plan, case.report = kind.planned(kind.rows_of(sheet, progress), sheet, case.firm, case.matching)
                return _store(case, act, plan, progress)
        except (Overtaken, Busy):
            case.pk, case.state = (
                (case.pk, State.APPLYING) if Import.objects.filter(pk=case.pk).exists() else (None, "")
            )
    raise Refusal("sheet_has_errors", "The records keep changing while the file is applied. Try again shortly.")


def _is_over(case: Import) -> bool:
    """A second process may have taken the job over, and finished it."""
    return bool(case.pk) and not Import.objects.select_for_update().filter(pk=case.pk, state=State.APPLYING).exists()


def _store(case: Import, act: Act, plan: Plan, progress: Progress) -> None:
    if plan.faults:
        errors = {f"row {fault.row}": [fault.message] for fault in plan.faults}
        raise Refusal("sheet_has_errors", CHANGED, errors=errors)
    progress.at("Storing", 85)
    carry_out(case, act, plan)


def _plan_long(case: Import, file: IO[bytes], progress: Progress, lock: str = "") -> Plan:
    kind, sheet, size = KINDS[case.kind], Sheet(), file.seek(0, SEEK_END)
    remembered = {} if case.layout else case.remembered()

    def rows() -> Iterator[Row]:
        for row in reader.stream(
            file, kind.columns, sheet, matching=case.matching, remembered=remembered, **case.options
        ):
            if not row[0] % 10_000:
                progress.at("Reading the file", 60 * file.tell() / size)
            yield row
        progress.at("Checking against the records", 60)
        locks.named(lock)

    plan, case.report = kind.planned(rows(), sheet, case.firm, case.matching)
    keep_matching(case, sheet)
    return plan


@transaction.atomic
def check_long(case: Import, file: IO[bytes], progress: Progress) -> Plan:
    """Sets the report of a kind that is `long`. It changes nothing and takes no lock."""
    return _plan_long(case, file, progress)


def apply_long(case: Import, file: IO[bytes], user: User | None, progress: Progress) -> None:
    with acting(case, user, apart=True, lock="") as act:
        if _is_over(case):
            return case.refresh_from_db()
        plan = _plan_long(case, file, progress, KINDS[case.kind].lock)
        return _store(case, replace(act, at=clock.now()), plan, progress)


@transaction.atomic
def carry_out(case: Import, act: Act, plan: Plan) -> None:
    case.state, case.uploaded_at = State.APPLIED, case.uploaded_at or act.at
    case.let_go()
    case.save()
    act.record("import.applied", f"{case} applied: {case.counts}")
    plan.apply(replace(act, quiet=KINDS[case.kind].moving_in))
