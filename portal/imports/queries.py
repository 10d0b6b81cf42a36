from django.http import FileResponse, Http404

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


def staffs_upload_of(kind: str) -> str:
    return f"{fixed_address('admin:imports-new')}?kind={kind}"
