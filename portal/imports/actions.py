from typing import Any

from django import forms

from portal.accounts.roles import Who
from portal.casework import documents
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Choice
from portal.casework.forms import ActionForm
from portal.imports import applying
from portal.imports.kinds import KINDS, Plan, kinds_for, report_on
from portal.imports.models import Import
from portal.spreadsheets.reader import MOST_MEGABYTES, MOST_ROWS, TOO_LARGE
from portal.spreadsheets.rows import Fault, Sheet

State = Import.State
SMALL = 60_000  # bytes, encrypted: about a thousand rows
ORDERS = [("", "Tell from the file"), ("mdy", "Month first"), ("dmy", "Day first")]
ENCODINGS = [("", "Tell from the file"), ("cp1252", "Windows"), ("mac_roman", "Macintosh"), ("cp850", "MS-DOS")]
IMPORTER = Who(
    lambda user, case: any(
        not case.pk or (kind.key == case.kind and case.firm_id == user.firm_id) for kind in kinds_for(user)
    ),
    "those whose role may import it",
)


class UploadForm(ActionForm):
    kind = Choice("What the file holds")
    file = forms.FileField(
        label="File", max_length=255, help_text=f"CSV, TSV or XLSX, up to {MOST_MEGABYTES} MB and {MOST_ROWS:,} rows."
    )
    order = Choice("Dates such as 01/02/2026", ORDERS, required=False, widget=forms.Select)
    encoding = Choice("Encoding of a CSV file", ENCODINGS, required=False, widget=forms.Select)

    def prepare(self) -> None:
        # On a page, those for moving in are offered only to someone who has come from there.
        own = kinds_for(self.user)
        chosen = KINDS.get(self.initial.get("kind") or self.data.get("kind") or "")
        self.kinds = [each for each in own if each.moving_in == bool(chosen and chosen.moving_in)] or own
        self.offer("kind", ((kind.key, kind.title) for kind in self.kinds))
        self.initial.setdefault("kind", next((kind.key for kind in self.kinds), ""))


@action(Import, label="Upload a sheet", by=IMPORTER, form=UploadForm, new=True, starts_a_job=True)
def upload(case: Import, act: Act, *, kind: str, file: Any, **options: str) -> None:
    """You get a preview with every error. Then all rows apply, or none."""
    case.kind, case.filename, case.options, case.uploaded_at = kind, file.name, options, act.at
    case.state, case.report, case.sealed = State.CHECKING, report_on(Sheet(), Plan()), documents.examined(file).sealed
    if file.size > MOST_MEGABYTES * 2**20:  # there is no point in keeping it for the job to find that out
        case.state, case.sealed = State.REFUSED, b""
        case.report = report_on(Sheet(faults=[Fault(None, "", TOO_LARGE)]), Plan())
    case.save()
    act.job = applying.check.start(act.actor, f"Check of {case.filename}", case, small=_is_small(case))


def _is_small(case: Import) -> bool:
    return case.file_size <= SMALL


@action(Import, label="Apply", by=IMPORTER, when={State.PREVIEWED}, final=True, starts_a_job=True)
def apply(case: Import, act: Act) -> None:
    """The file is checked again against the records as they are now."""
    case.state = State.APPLYING
    case.save(update_fields=["state"])
    act.job = applying.apply.start(act.actor, str(case), case, small=_is_small(case))


@action(Import, label="Discard", by=IMPORTER, when={State.PREVIEWED})
def discard(case: Import, act: Act) -> None:
    """Nothing changes, and the file is deleted."""
    case.state, case.sealed = State.DISCARDED, b""
    case.save()
    act.record("import.discarded", f"{case} discarded")
