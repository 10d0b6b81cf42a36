from portal.circulars.models import Circular, Receipt
from portal.web.listing import FIRM, STATUS, Column, Listing

CIRCULARS = Listing(
    Circular,
    "Circulars",
    (
        Column("Title", "title", "title"),
        Column("Number", "reference", "reference"),
        Column("Published", "published_at", "published_at"),
        Column("Acknowledge by", "acknowledge_by", "acknowledge_by"),
    ),
    empty="The exchange has published no circular.",
    search=("reference", "title", "body"),
    related=("replaces", "attachment"),
    dated="published_at",
)
RECEIPTS = Listing(
    Receipt,
    "Acknowledgments",
    (Column("Circular", "title"), FIRM, STATUS, Column("By", "by"), Column("When", "at", "at")),
    empty="No circular has asked to be acknowledged.",
    search=("circular__reference", "circular__title", "firm__name"),
    filters=("state",),
    related=("circular", "firm", "by"),
)
