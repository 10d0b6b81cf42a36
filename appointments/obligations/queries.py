from appointments.obligations.models import EquityReport, Evaluation, Finding, Outage, QuotingDay, Summary
from membership.permits.queries import REFERENCE
from portal.web.listing import FIRM, STATUS, Column, Listing

FINDINGS = Listing(
    Finding,
    "Findings",
    (
        REFERENCE,
        FIRM,
        Column("Obligation", "title", "title"),
        Column("Rule", "rule"),
        Column("Period", "period", "ends_on"),
        STATUS,
    ),
    empty="No market maker has fallen short.",
    search=("reference", "title", "firm__name"),
    filters=("state",),
    related=("firm", "maker", "assignee"),
    dated="ends_on",
)
# The headings are those of the import, so an export imports again.
SUMMARIES = Listing(
    Summary,
    "Quoting summaries",
    (
        Column("Date", "day", "day"),
        FIRM,
        Column("MPID", "mpid"),
        Column("Symbol", "symbol", "symbol"),
        Column("Expiry", "expires_on"),
        Column("Adjusted", "adjusted", export_only=True),
        Column("Series listed", "listed"),
        Column("Series quoted", "quoted"),
        Column("Seconds", "seconds", "seconds"),
        Column("First quote", "first_quote_at", export_only=True),
        Column("Preferred", "preferred", export_only=True),
    ),
    empty="None yet. The trading system sends them after each day's close.",
    search=("symbol", "mpid"),
    related=("firm",),
    dated="day",
)
QUOTING_DAYS = Listing(
    QuotingDay,
    "Quoting reports",
    (Column("Day", "title", "day"), Column("Whole from", "whole_at"), Column("Status", "status")),
    empty="None yet. The trading system sends them after each day's close, or market control imports them.",
    order="-day",
    dated="day",
)
OUTAGES = Listing(
    Outage,
    "Outages",
    (REFERENCE, Column("From", "starts_at", "starts_at"), Column("Until", "ends_at"), Column("Classes", "classes")),
    empty="None is on record.",
    dated="starts_at",
)
EQUITY_REPORTS = Listing(
    EquityReport,
    "Equity reports",
    (REFERENCE, FIRM, Column("Equity", "amount", "amount"), Column("As of", "as_of", "as_of")),
    empty="None yet. A market maker reports its equity here.",
    search=("reference", "firm__name"),
    related=("firm",),
)
EVALUATIONS = Listing(
    Evaluation,
    "Evaluations",
    (Column("Evaluation", "title", "ends_on"), STATUS),
    empty="One opens after each period in which a market maker was registered.",
    filters=("state",),
)
