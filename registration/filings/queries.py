from portal.web.listing import FIRM, STATUS, Column, Listing
from registration.filings.models import U4, U5
from registration.qualifications.queries import NAMES, PERSON, REFERENCE

COLUMNS = (REFERENCE, PERSON, FIRM, Column("Kind", "kind"), STATUS, Column("Filed", "filed_at", "filed_at"))
SHARED = {
    "search": ("reference", *NAMES, "firm__name"),
    "filters": ("state",),
    "related": ("firm", "person", "assignee", "previous"),
}

U4S = Listing(U4, "Forms U4", COLUMNS, empty="None yet. Start one from a person's page.", **SHARED)  # type: ignore[arg-type]
U5S = Listing(U5, "Forms U5", COLUMNS, empty="None. One falls due when you record someone's departure.", **SHARED)  # type: ignore[arg-type]
