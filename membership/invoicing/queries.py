from django.db.models import Sum

from membership.billing.queries import REFERENCE
from membership.invoicing.models import Preview, Run, Subscription
from portal.accounts.models import Firm
from portal.web.listing import FIRM, STATUS, Column, Listing

TOTAL = Column("Total", "total", "total")

RUNS = Listing(
    Run,
    "Invoice runs",
    (Column("Run", "title", "month"), Column("Invoices", "count", "count"), TOTAL, STATUS),
    empty="None yet. Monthly fees are drafted before the 1st, and trading once the month is over.",
    filters=("kind", "state"),
    order="-month",
)
PREVIEWS = Listing(
    Preview,
    "Invoice previews",
    (
        Column("Firm", "firm", "firm__name"),
        Column("Run", "run", "run__month"),
        Column("The month before", "previous", "previous"),
        TOTAL,
        Column("Change", "change"),
        Column("Status", "status", "done"),
    ),
    empty="Each firm's part of a run appears here once it is drafted.",
    search=("firm__name",),
    related=("firm", "run", "invoice"),
)
SUBSCRIPTIONS = Listing(
    Subscription,
    "Ports and packets",
    (
        REFERENCE,
        FIRM,
        Column("For", "title", "kind"),
        Column("Label", "label", "label"),
        Column("From", "starts_at", "starts_at"),
        STATUS,
    ),
    empty="None. A member orders ports to connect through, and message packets to send more than its permits allow.",
    search=("reference", "label", "firm__name"),
    filters=("kind", "state"),
    related=("firm", "first_fee"),
)


def held(firm: Firm, kind: str) -> int:
    active = firm.subscriptions.filter(kind=kind, state=Subscription.State.ACTIVE)
    return int(active.aggregate(all=Sum("quantity", default=0))["all"])
