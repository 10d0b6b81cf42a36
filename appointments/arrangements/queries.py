from appointments.arrangements.models import TradingAccount
from membership.permits.queries import REFERENCE
from portal.web.listing import STATUS, Column, Listing

ACCOUNTS = Listing(
    TradingAccount,
    "Trading accounts",
    (
        REFERENCE,
        Column("Filed by", "firm", "firm__name"),
        Column("Number", "number", "number"),
        Column("Carried by", "carried_by", "carried_by"),
        Column("Joint", "joint"),
        STATUS,
    ),
    empty="None yet. A market maker lists each account here before it trades in it.",
    search=("reference", "number", "carried_by", "firm__name"),
    filters=("state",),
    related=("firm", "assignee"),
)
