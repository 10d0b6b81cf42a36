"""Checking and applying a sheet. The file is read with no lock held, and only the writing takes one."""

from dataclasses import replace

from django.db import transaction

from portal.accounts.models import User
from portal.casework import jobs, vault
from portal.casework.act import Act
from portal.casework.entering import acting
from portal.casework.jobs import Progress
from portal.casework.models import Job
from portal.casework.refusals import Busy, Refusal
from portal.imports.kinds import KINDS, Overtaken, Plan, report_on
from portal.imports.models import Import
from portal.rulebook.base import plural
from portal.spreadsheets.rows import Fault, Sheet

State = Import.State
CHANGED = "The records have changed since the preview. Upload the file again."
MOST_TRIES = 3


def _read(case: Import, progress: Progress) -> Sheet:
    return KINDS[case.kind].read(vault.unseal_content(case.sealed_file()), progress, **case.options)


def _could_not_check(job: Job) -> None:
    report = report_on(Sheet(faults=[Fault(None, "", job.next_step())]), Plan())
    waiting = Import.objects.filter(public_id=job.subject_id, state=State.CHECKING)  # type: ignore[misc]
    waiting.update(state=State.REFUSED, sealed=b"", report=report)


@jobs.job("import.check", on_failure=_could_not_check)
def check(job: Job, progress: Progress) -> str:
    case: Import = job.subject
    if case.state == State.CHECKING:
        plan, case.report = KINDS[case.kind].preview(_read(case, progress), case.firm, progress)
        outcome = {"state": State.REFUSED, "sealed": b""} if plan.faults else {"state": State.PREVIEWED}
        Import.objects.filter(pk=case.pk, state=State.CHECKING).update(report=case.report, **outcome)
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
        apply_sheet(case, _read(case, progress), job.owner, progress)
    return f"{case.counts}."


def apply_sheet(case: Import, sheet: Sheet, user: User | None, progress: Progress) -> None:
    """All of it or none, checked against the records as they are now."""
    kind = KINDS[case.kind]
    for _ in range(MOST_TRIES):
        try:
            with acting(case, user, apart=kind.apart, lock=kind.lock) as act:
                # A second process may have taken the job over, and finished it.
                if case.pk and not Import.objects.select_for_update().filter(pk=case.pk, state=State.APPLYING).exists():
                    return case.refresh_from_db()
                plan = kind.plan(kind.rows_of(sheet, progress), case.firm)
                case.report = report_on(sheet, plan)
                if plan.faults:
                    errors = {f"row {fault.row}": [fault.message] for fault in plan.faults}
                    raise Refusal("sheet_has_errors", CHANGED, errors=errors)
                progress.at("Storing", 85)
                return carry_out(case, act, plan)
        except (Overtaken, Busy):
            case.pk, case.state = (
                (case.pk, State.APPLYING) if Import.objects.filter(pk=case.pk).exists() else (None, "")
            )
    raise Refusal("sheet_has_errors", "The records keep changing while the file is applied. Try again shortly.")


@transaction.atomic
def carry_out(case: Import, act: Act, plan: Plan) -> None:
    case.state, case.sealed, case.uploaded_at = State.APPLIED, b"", case.uploaded_at or act.at
    case.save()
    act.record("import.applied", f"{case} applied: {case.counts}")
    plan.apply(replace(act, quiet=KINDS[case.kind].moving_in))
