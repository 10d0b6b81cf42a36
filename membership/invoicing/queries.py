from django.db.models import Exists, OuterRef, Q, Sum

from membership.billing.queries import REFERENCE
from membership.invoicing.models import Affiliation, IndustryTotal, Preview, Run, Subscription, WhatIf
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
WHAT_IFS = Listing(
    WhatIf,
    "What-ifs",
    (
        Column("What if", "title", "month"),
        Column("As it was", "before", "before"),
        Column("Under the draft", "after", "after"),
        Column("Change", "change"),
        STATUS,
    ),
    empty="None yet. Open a draft schedule, and price a past month under it.",
    search=("schedule__reference", "schedule__name"),
    related=("schedule",),
    deferred=("schedule__lines",),
)
# The headings are those of the import.
INDUSTRY_TOTALS = Listing(
    IndustryTotal,
    "Industry totals",
    (
        Column("Date", "day", "day"),
        Column("Total", "name", "name"),
        Column("Contracts", "contracts", "contracts"),
    ),
    empty="None. Finance imports them if a tier goes by a share of the market.",
    search=("name",),
    order="-day",
    dated="day",
    unlisted=Q(Exists(IndustryTotal.objects.filter(day=OuterRef("day"), name=OuterRef("name"), pk__gt=OuterRef("pk")))),
)
AFFILIATIONS = Listing(
    Affiliation,
    "Affiliations",
    (
        REFERENCE,
        Column("Firm", "firm.name", "firm__name"),
        Column("Affiliate", "affiliate.name", "affiliate__name"),
        Column("From", "starts_at", "starts_at"),
        STATUS,
    ),
    empty="None. Two members that list each other share their tiers once staff have confirmed them.",
    search=("reference", "firm__name", "affiliate__name"),
    filters=("state",),
    related=("firm", "affiliate"),
)


def held(firm: Firm, kind: str, product: str = "") -> int:
    active = firm.subscriptions.filter(kind=kind, product=product, state=Subscription.State.ACTIVE)
    return int(active.aggregate(all=Sum("quantity", default=0))["all"])
