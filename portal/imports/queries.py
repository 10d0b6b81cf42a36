from uuid import UUID

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404

from portal.accounts.models import User
from portal.imports import held
from portal.imports.kinds import KINDS
from portal.imports.models import Import
from portal.web.links import fixed_address
from portal.web.listing import FIRM, STATUS, Column, Listing, spreadsheet

IMPORTS = Listing(
    Import,
    "Imports",
    (
        Column("File", "filename", "filename"),
        Column("What", "kind", "kind"),
        FIRM,
        STATUS,
        Column("Uploaded", "uploaded_at", "uploaded_at"),
    ),
    empty="Nothing has been imported. Upload a sheet to see a preview of what it would change.",
    search=("filename",),
    filters=("state",),
    related=("firm",),
)


def template_for(key: str, format_: str) -> FileResponse:
    """An empty sheet with a kind's headings."""
    if key not in KINDS:
        raise Http404
    return spreadsheet(f"{key}-template", format_, [each.label for each in KINDS[key].columns if each.kept], [])


def sheet_with_reasons(user: User, public_id: UUID, format_: str) -> FileResponse:
    case = get_object_or_404(IMPORTS.rows(user), public_id=public_id)
    if not (case.is_held_for(user) and case.report["rows"]):
        raise Http404
    lines = held.with_reasons(case)
    return spreadsheet(f"{case.kind}-with-reasons", format_, next(lines), lines)


def staffs_upload_of(kind: str) -> str:
    return f"{fixed_address('admin:imports-new')}?kind={kind}"
