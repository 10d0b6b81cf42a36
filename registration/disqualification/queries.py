from portal.web.listing import FIRM, STATUS, Column, Listing
from registration.disqualification.models import Disqualification

DISQUALIFICATIONS = Listing(
    Disqualification,
    "Disqualifications",
    (
        Column("Reference", "reference", "reference"),
        Column("Of", "subject"),
        FIRM,
        STATUS,
        Column("Event", "event_on", "event_on"),
        Column("Application due", "due_at", "due_at"),
    ),
    empty="None. A firm reports here, at once, a statutory disqualification of itself or of one of its people.",
    search=("reference", "person__last_name", "firm__name"),
    filters=("state",),
    related=("firm", "person", "assignee"),
)
