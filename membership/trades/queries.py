from django.db.models import QuerySet

from membership.trades.models import Classification, Kind, OptionClass, Series
from portal.web.listing import Column, Listing

STATUS = Column("Status", "status")
NAMED_LIKE_AN_INDEX = r"\m(index|indx|idx|indices)\M"

# The headings are those of the imports, so an export imports again.
CLASSES = Listing(
    OptionClass,
    "Option classes",
    (
        Column("Symbol", "symbol", "root"),
        Column("Name", "name", "name"),
        Column("Kind", "kind_title", "kind"),
        Column("Penny program", "penny", "penny"),
        Column("Listed", "listed_on", "listed_on"),
        Column("Delisted", "delisted_on", export_only=True),
        STATUS,
    ),
    empty="No classes are listed yet. Staff add them here, or import a directory under Imports.",
    search=("symbol", "root", "name"),
    filters=("kind",),
    order="root",
)
SERIES = Listing(
    Series,
    "Series",
    (
        Column("Symbol", "symbol", "symbol"),
        Column("Class", "option_class.symbol", "option_class__root"),
        Column("Expires", "expires_on", "expires_on"),
        Column("Call or put", "right_title", "right"),
        Column("Strike", "strike_title", "strike"),
        Column("Multiplier", "multiplier", "multiplier"),
        Column("Adjusted", "adjusted", "adjusted"),
        STATUS,
    ),
    empty="No series are listed yet. Staff add them here, or import them under Imports once their classes exist.",
    search=("symbol", "option_class__symbol"),
    filters=("right",),
    related=("option_class",),
    order="symbol",
)
CLASSIFICATIONS = Listing(
    Classification,
    "Class kinds",
    (Column("Change", "title"), Column("Made", "made_at", "made_at")),
    empty="Set the kind or the penny program of many classes at once. Each such change is listed here.",
)


def of_unknown_kind() -> QuerySet[OptionClass]:
    return OptionClass.objects.filter(kind=Kind.UNKNOWN).order_by("root")
