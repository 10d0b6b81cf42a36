from typing import Any

from portal.accounts.models import User
from portal.accounts.roles import Who
from portal.casework import documents, vault
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import NotAllowed, Refusal
from portal.imports import applying
from portal.imports.forms import MatchForm, UploadForm
from portal.imports.kinds import Plan, kinds_for
from portal.imports.models import Import
from portal.imports.reports import report_on
from portal.spreadsheets import packing
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.reader import MOST_MEGABYTES, TOO_LARGE
from portal.spreadsheets.sheet import Fault, Sheet

State = Import.State
SMALL = 60_000  # bytes, encrypted: about a thousand rows
IMPORTER = Who(
    lambda user, case: any(
        not case.pk or (kind.key == case.kind and case.firm_id == user.firm_id) for kind in kinds_for(user)
    ),
    "those whose role may import it",
)


@action(Import, label="Upload a sheet", by=IMPORTER, form=UploadForm, new=True, starts_a_job=True)
def upload(case: Import, act: Act, *, kind: str, file: Any, mapping: Matching, **options: str) -> None:
    """You get a preview with every error. Then all rows apply, or none."""
    case.kind, case.filename, case.options, case.uploaded_at = kind, file.name, options, act.at
    examined = documents.examined(file)
    case.state, case.report, case.sealed = State.CHECKING, report_on(Sheet(), Plan()), examined.sealed
    case.mapping, case.held_for = mapping.stored(), act.actor
    if file.size > MOST_MEGABYTES * 2**20:  # there is no point in keeping it for the job to find that out
        case.state, case.report = State.REFUSED, report_on(Sheet(faults=[Fault(None, "", TOO_LARGE)]), Plan())
        case.let_go()
    case.save()
    _check(case, act)


def _check(case: Import, act: Act) -> None:
    act.job = applying.check.start(act.actor, f"Check of {case.filename}", case, small=_is_small(case))


def _is_small(case: Import) -> bool:
    if not 0 < (size := case.file_size) <= SMALL:
        return not size
    return not packing.holds_more(vault.unseal_content(case.sealed_file()), SMALL)


def _for_another(case: Import, user: User) -> Refusal | None:
    return None if case.is_held_for(user) else NotAllowed("not_allowed", "This is for whoever uploaded the file.")


@action(
    Import,
    label="Match the columns",
    by=IMPORTER,
    when={State.PREVIEWED, State.REFUSED},
    only_if=lambda case: bool(case.held_for_id),
    unless=_for_another,
    form=MatchForm,
    starts_a_job=True,
)
def match(case: Import, act: Act, *, mapping: Matching, leave_out_errors: bool, **options: str) -> None:
    """Say which column is which, what its values mean and what to leave out. Once the file is applied, that is
    remembered for the next one with the same headings.
    """
    matching = case.matching.amended(mapping)
    if leave_out_errors:
        # Not the rows of a question that has just been answered.
        answers = matching.every_answer
        done = {(each["row"], each["text"]) for each in case.report["questions"] if each["key"] in answers}
        errors = (
            each for each in case.report["errors"] if not done & {(at, each["message"]) for at in (each["row"], None)}
        )
        rows = {each["row"] for each in errors if each["row"]}.union(matching.leave_out)
        matching = matching.model_copy(update={"leave_out": sorted(rows)})
    # A program need not repeat the order of dates or the encoding. The page sends them as they are.
    case.options |= {
        name: value for name, value in options.items() if value or "header_row" in mapping.model_fields_set
    }
    case.state, case.mapping = State.CHECKING, matching.stored()
    case.save(update_fields=["state", "mapping", "options"])
    _check(case, act)


@action(Import, label="Apply", by=IMPORTER, when={State.PREVIEWED}, final=True, starts_a_job=True)
def apply(case: Import, act: Act) -> None:
    """The file is checked again against the records as they are now."""
    case.state = State.APPLYING
    case.save(update_fields=["state"])
    act.job = applying.apply.start(act.actor, str(case), case, small=_is_small(case))


@action(
    Import,
    label="Discard",
    by=IMPORTER,
    when={State.PREVIEWED, State.REFUSED},
    only_if=lambda case: case.state == State.PREVIEWED or bool(case.held_for_id),
)
def discard(case: Import, act: Act) -> None:
    """Nothing changes, and the file is deleted."""
    case.state = State.DISCARDED
    case.let_go()
    case.save()
    act.record("import.discarded", f"{case} discarded")
