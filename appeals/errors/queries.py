from appeals.errors.models import Incident, Item, Notification, Review
from portal.web.listing import FIRM, STATUS, Column, Listing

# A firm can search none of these by name, since it may not know who the other party is.
REVIEWS = Listing(
    Review,
    "Error reviews",
    (
        Column("Reference", "reference", "reference"),
        Column("Claim", "claim_title", "claim"),
        Column("Filed by", "filer", "filer__name", staff_only=True),
        Column("Received", "received_at", "received_at"),
        STATUS,
    ),
    empty="No trade is, or has been, under review. File here as soon as you see an erroneous one.",
    search=("reference",),
    filters=("state", "claim"),
    related=("filer", "assignee", "incident"),
    dated="received_at",
)
INCIDENTS = Listing(
    Incident,
    "Incidents",
    (
        Column("Reference", "reference", "reference"),
        Column("Trades in", "title", "subject"),
        Column("First filing", "opened_at", "opened_at"),
        Column("To rule on", "waiting", "waiting"),
        STATUS,
    ),
    empty="No trade is, or has been, under review. Related filings appear here as one.",
    search=("reference", "subject"),
    filters=("state",),
    related=("merged_into",),
    dated="opened_at",
)
ITEMS = Listing(
    Item,
    "Trades under review",
    (
        Column("Trade", "title", "source_id"),
        Column("Review", "review.reference", "review__reference"),
        Column("Executed", "executed_at", "executed_at"),
        Column("Series", "symbol", "symbol"),
        Column("Size", "size", "size"),
        Column("Price", "price_title", "price"),
        Column("Buyer", "buyer", staff_only=True),
        Column("Seller", "seller", staff_only=True),
        Column("Outcome", "outcome_title"),
        Column("Rule", "rule"),
        STATUS,
    ),
    empty="No trade is, or has been, under review.",
    search=("source_id", "symbol", "review__reference"),
    filters=("state", "outcome"),
    related=("review", "buyer", "seller"),
    dated="executed_at",
)
NOTIFICATIONS = Listing(
    Notification,
    "Notifications of rulings",
    (
        Column("Review", "reference", "review__reference"),
        FIRM,
        Column("Notified", "notified_at", "notified_at"),
        Column("Acknowledged", "acknowledged_at", "acknowledged_at"),
        Column("May appeal until", "appeal_by", "appeal_by"),
        STATUS,
    ),
    empty="No ruling has been made.",
    search=("review__reference",),
    filters=("state",),
    related=("review", "firm"),
)
