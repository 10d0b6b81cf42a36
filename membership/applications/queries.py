from membership.applications.models import Application
from portal.web.listing import FIRM, STATUS, Column, Listing

APPLICATIONS = Listing(
    Application,
    "Applications",
    (
        Column("Reference", "reference", "reference"),
        FIRM,
        Column("Form", "form_title", "waive_in"),
        STATUS,
        Column("Filed", "filed_at", "filed_at"),
        Column("Assigned to", "assignee", "assignee__name", staff_only=True),
    ),
    empty="No application has been started.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "assignee", "fee"),
)
