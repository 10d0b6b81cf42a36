from membership.reports.models import Report, ReportRequest
from portal.web.listing import FIRM, STATUS, Column, Listing

REPORTS = Listing(
    Report,
    "Reports and notices",
    (
        Column("Report", "title", "title"),
        FIRM,
        Column("Rule", "rule", "rule"),
        STATUS,
        Column("Due", "due_at", "due_at"),
        Column("Filed", "filed_at", "filed_at"),
    ),
    empty="Nothing has been filed or is due. Recurring reports and the exchange's requests appear here by themselves.",
    search=("reference", "title", "firm__name"),
    filters=("state",),
    related=("firm", "assignee", "request"),
)
REQUESTS = Listing(
    ReportRequest,
    "Requests for reports",
    (
        Column("Reference", "reference", "reference"),
        Column("Report", "title", "title"),
        Column("Sent", "sent_at", "sent_at"),
    ),
    empty="None yet. Ask one firm or many for any report that the rulebook lists.",
    search=("reference", "title", "note"),
)
