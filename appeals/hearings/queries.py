from appeals.hearings.models import Decision, Exhibit, Hearing
from membership.permits.queries import REFERENCE
from portal.web.listing import FIRM, STATUS, Column, Listing

MATTER = Column("Matter", "matter_label", "matter_label")
DECISIONS = Listing(
    Decision,
    "Rights of appeal",
    (
        REFERENCE,
        FIRM,
        Column("Decision", "title"),
        Column("Served", "served_at", "served_at"),
        Column("Last day", "appeal_by", "appeal_by"),
        STATUS,
    ),
    empty="None. Every decision against a firm appears here, with the last day to appeal it.",
    search=("reference", "matter_label", "letter__title", "firm__name"),
    filters=("state",),
    related=("firm", "letter", "hearing", "person"),
)
HEARINGS = Listing(
    Hearing,
    "Hearings",
    (REFERENCE, FIRM, MATTER, Column("Date", "held_at", "held_at"), Column("Decision", "result"), STATUS),
    empty="No hearing yet. To ask for one, open the decision under “Rights of appeal”.",
    search=("reference", "matter_label", "firm__name"),
    filters=("state",),
    related=("firm", "assignee", "person"),
)
EXHIBITS = Listing(
    Exhibit,
    "Exhibits",
    (Column("Exhibit", "document.title"), Column("Number", "number"), Column("Filed", "filed_at", "filed_at")),
    empty="No exhibit has been filed.",
    search=("document__title", "hearing__reference"),
    related=("document", "hearing"),
)
