from dataclasses import replace
from typing import Any

from django import forms

from portal.accounts.roles import Who
from portal.casework import vault
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Choice
from portal.casework.forms import ActionForm
from portal.casework.refusals import Refusal
from portal.imports.kinds import KINDS, Plan, kinds_for
from portal.imports.models import Import
from portal.spreadsheets.reader import MOST_MEGABYTES, MOST_ROWS

State = Import.State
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


@action(Import, label="Upload a sheet", by=IMPORTER, form=UploadForm, new=True)
def upload(case: Import, act: Act, *, kind: str, file: Any, **options: str) -> None:
    """You get a preview with every error. Then all rows apply, or none."""
    preview(case, act, kind, file.name, file.read(), options)


def preview(case: Import, act: Act, kind: str, filename: str, content: bytes, options: dict[str, str]) -> Plan:
    plan, case.report = KINDS[kind].examine(content, case.firm, **options)
    case.kind, case.filename, case.options, case.uploaded_at = kind, filename, options, act.at
    case.state = State.REFUSED if plan.faults else State.PREVIEWED
    case.sealed = b"" if plan.faults else vault.Sealer().content(content)
    case.save()
    return plan


@action(Import, label="Apply", by=IMPORTER, when={State.PREVIEWED}, final=True)
def apply(case: Import, act: Act) -> None:
    """The file is checked again against the records as they are now."""
    plan, case.report = KINDS[case.kind].examine(vault.unseal_content(bytes(case.sealed)), case.firm, **case.options)
    if plan.faults:
        errors = {f"row {fault.row}": [fault.message] for fault in plan.faults}
        raise Refusal(
            "sheet_has_errors", "The records have changed since the preview. Upload the file again.", errors=errors
        )
    carry_out(case, act, plan)


def carry_out(case: Import, act: Act, plan: Plan) -> None:
    case.state, case.sealed = State.APPLIED, b""
    case.save()
    act.record(
        "import.applied",
        f"{case} applied: {plan.created:,} created, {plan.updated:,} updated, {plan.unchanged:,} unchanged",
    )
    plan.apply(replace(act, quiet=KINDS[case.kind].moving_in))


@action(Import, label="Discard", by=IMPORTER, when={State.PREVIEWED})
def discard(case: Import, act: Act) -> None:
    """Nothing changes, and the file is deleted."""
    case.state, case.sealed = State.DISCARDED, b""
    case.save()
    act.record("import.discarded", f"{case} discarded")
