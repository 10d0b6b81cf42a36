from membership.permits.models import Mpid, Permit, PermitRequest, Posting, Transfer
from portal.web.listing import FIRM, STATUS, Column, Listing
from portal.web.navigation import term

CAPACITY = Column("Capacity", "capacity_title", "capacity")
REFERENCE = Column("Reference", "reference", "reference")
FILED = Column("Filed", "filed_at", "filed_at")

PERMITS = Listing(
    Permit,
    term("permits"),
    (Column("Number", "title", "number"), FIRM, CAPACITY, STATUS, Column("Effective", "starts_at", "starts_at")),
    empty="None yet. They are issued when an application is approved.",
    search=("number", "capacity", "firm__name"),
    filters=("state",),
    related=("firm",),
)
MPIDS = Listing(
    Mpid,
    "MPIDs",
    (
        Column("MPID", "code", "code"),
        FIRM,
        CAPACITY,
        Column("From", "starts_at", "starts_at"),
        Column("Until", "ends_at", "ends_at"),
    ),
    empty="None yet. A firm gets one for each capacity when its application is approved.",
    search=("code", "firm__name"),
    related=("firm",),
)
REQUESTS = Listing(
    PermitRequest,
    "Permit requests",
    (REFERENCE, FIRM, CAPACITY, Column("How many", "quantity", "quantity"), STATUS, FILED),
    empty="None yet. Once approved, a firm asks here for more permits or another capacity.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "assignee"),
)
TRANSFERS = Listing(
    Transfer,
    "Transfers",
    (REFERENCE, Column("From", "firm", "firm__name"), Column("To", "successor", "successor__name"), STATUS, FILED),
    empty="None. On a change of control or a reorganization, a member gives notice here that its permits pass on.",
    search=("reference", "firm__name", "successor__name"),
    filters=("state",),
    related=("firm", "successor", "assignee"),
)
POSTINGS = Listing(
    Posting,
    "Bulletin board",
    (
        Column("Name", "name", "name"),
        Column("As", "kind_title", "kind"),
        Column("Capacities", "capacity_titles"),
        Column("Posted", "posted_at", "posted_at"),
        STATUS,
    ),
    empty="The names of applicants and new members are posted here.",
    search=("name",),
    filters=("kind", "state"),
    related=("period",),
)
