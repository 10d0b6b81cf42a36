from appeals.claims.models import Claim, Settlement
from membership.permits.queries import REFERENCE
from portal.web.listing import FIRM, STATUS, Column, Listing

CLAIMS = Listing(
    Claim,
    "Claims",
    (
        REFERENCE,
        FIRM,
        Column("Incident", "incident_at", "incident_at"),
        Column("Claimed", "claimed", "claimed"),
        Column("Credited", "paid", "paid"),
        STATUS,
    ),
    empty="No claim has been filed. A loss from the exchange's malfunction must be claimed by the next open.",
    search=("reference", "firm__name", "orders"),
    filters=("state",),
    related=("firm", "assignee"),
    dated="day",
)
SETTLEMENTS = Listing(
    Settlement,
    "Settlement of claims",
    (REFERENCE, Column("Claims of", "period", "first_day"), Column("Total", "total", "total"), STATUS),
    empty="None yet. Settle a day's claims once they are verified.",
    search=("reference",),
    filters=("state",),
)
