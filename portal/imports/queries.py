from portal.imports.models import Import
from portal.web.listing import FIRM, STATUS, Column, Listing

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
    deferred=("sealed",),
)
