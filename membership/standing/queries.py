from membership.standing.models import Measure, Resignation
from portal.web.listing import FIRM, STATUS, Column, Listing

REFERENCE = Column("Reference", "reference", "reference")

MEASURES = Listing(
    Measure,
    "Standing",
    (
        REFERENCE,
        Column("Measure", "title", "kind"),
        FIRM,
        STATUS,
        Column("From", "starts_at", "starts_at"),
        Column("Until", "ends_at", "ends_at"),
    ),
    empty="No suspension, restriction, condition or termination. Staff take these from the firm's page.",
    search=("reference", "grounds", "firm__name"),
    filters=("kind", "state"),
    related=("firm", "assignee"),
)
RESIGNATIONS = Listing(
    Resignation,
    "Resignations",
    (REFERENCE, FIRM, STATUS, Column("Last day", "last_day", "last_day")),
    empty="None. A firm's administrator gives notice from the firm's profile.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "assignee"),
)
