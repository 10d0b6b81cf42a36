from datetime import time
from typing import Any

from django.db.models import QuerySet

from membership.trades import marks
from membership.trades.filters import ExecutionFilterForm, SeriesFilterForm
from membership.trades.models import (
    Classification,
    Correction,
    Execution,
    Exercise,
    ExerciseCorrection,
    Kind,
    OptionClass,
    Series,
    TradeFlag,
)
from membership.trades.search import FEW, NEWEST, ReportedListing, SeriesWord, series_with
from portal import clock
from portal.accounts.models import User
from portal.web.listing import FIRM, Column, Listing, words_of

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


class SeriesListing(Listing):
    """Its page leaves out those that have expired, until someone searches or asks for them."""

    period_form = SeriesFilterForm

    def matching(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        return series_with(rows, [SeriesWord.of(word) for word in words_of(text)])

    def expired(self, rows: QuerySet[Any], *, has: bool) -> QuerySet[Any]:
        return rows.filter(**{"expires_on__lt" if has else "expires_on__gte": clock.today()})

    def in_period(self, rows: QuerySet[Any], query: Any) -> QuerySet[Any]:
        if not (form := SeriesFilterForm(query)).is_valid():
            return rows.none()
        asked = form.cleaned_data
        rows = self.within(rows, asked["from_day"], asked["to_day"])
        searched = query.get("q", "").strip() or asked["from_day"] or asked["to_day"]
        wanted = asked["expired"] or ("all" if searched else "false")
        return rows if wanted == "all" else self.expired(rows, has=wanted == "true")


SERIES = SeriesListing(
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
    dated="expires_on",
    indexed_sorts=("symbol",),
)
CLASSIFICATIONS = Listing(
    Classification,
    "Class kinds",
    (Column("Change", "title"), Column("Made", "made_at", "made_at")),
    empty="Set the kind or the penny program of many classes at once. Each such change is listed here.",
)

FILE = Column("File", "", page_only=True, html=marks.file_button)


class ExecutionListing(ReportedListing):
    """Its rows know whether they are suspect, and can be narrowed by that and by the time of day."""

    period_form = ExecutionFilterForm
    references = ("order_id", "account")

    def rows(self, user: User) -> QuerySet[Any]:
        return marks.marked(super().rows(user))

    def columns_for(self, user: User, *, export: bool = False) -> list[Column]:
        may_file = marks.markers[0].filing_page(user)
        return [each for each in super().columns_for(user, export=export) if may_file or each is not FILE]

    def at_times(
        self, rows: QuerySet[Any], from_time: time | None = None, to_time: time | None = None
    ) -> QuerySet[Any]:
        """By the exchange's clock, on any day. Both seconds are included."""
        if from_time is not None:
            rows = rows.filter(executed_at__time__gte=from_time)
        return rows if to_time is None else rows.filter(executed_at__time__lte=to_time.replace(microsecond=999_999))

    def in_period(self, rows: QuerySet[Any], query: Any) -> QuerySet[Any]:
        if not (form := ExecutionFilterForm(query)).is_valid():
            return rows.none()
        asked = form.cleaned_data
        rows = self.at_times(
            self.within(rows, asked["from_day"], asked["to_day"]), asked["from_time"], asked["to_time"]
        )
        lookups = {"true": {"suspect": True}, "false": {"suspect": False}, "to_file": {"to_file": True}}
        return rows.filter(**lookups.get(asked["suspect"], {}))


def _search_note(whole: str) -> str:
    return (
        f"Among more than {FEW:,} rows, a search takes an id or its beginning, a series or root, or a whole {whole}."
        f" If that finds nothing, it looks for any part of these in the newest {NEWEST:,} rows that the filters leave."
    )


REPORTED = ("source_id", "series__symbol", "mpid")
EXECUTIONS = ExecutionListing(
    Execution,
    "Executions",
    (
        Column("Trade", "source_id", "source_id"),
        Column("Time", "executed_at", "executed_at"),
        FIRM,
        Column("MPID", "mpid"),
        Column("Series", "series.symbol"),
        Column("Side", "side_title"),
        Column("Size", "size", "size"),
        Column("Price", "price_title", "price"),
        Column("Quote", "quote", page_only=True, html=marks.quote),
        Column("Suspect", "suspect", page_only=True, html=marks.marker),
        FILE,
        Column("Capacity", "capacity_title"),
        Column("Correction", "correction_title"),
        Column("Clearing member", "clearing_member", export_only=True),
        Column("National quote", "quote", export_only=True),
        Column("Fee code", "fees.code"),
        Column("Rate", "fees.rate"),
        Column("Fee", "fee"),
        Column("Invoice line", "invoice_line_title"),
        Column("Surcharges", "surcharges", export_only=True),
        Column("Regulatory fee", "regulatory_fee", export_only=True),
        Column("Sales Value Fee", "sales_value_fee", export_only=True),
        Column("All fees", "all_fees", export_only=True),
        Column("Order ID", "order_id", export_only=True),
        Column("Account", "account", export_only=True),
        Column("At the open", "at_open", export_only=True),
        Column("Complex", "complex", export_only=True),
        Column("Auction role", "auction_role", export_only=True),
        Column("Routed", "routed", export_only=True),
        Column("Suspect", "suspect", export_only=True),
        Column("At stake", "at_stake", export_only=True),
        Column("File by", "file_by", export_only=True),
    ),
    empty="No executions yet. They appear here as the trading system sends them.",
    search=(*REPORTED, "order_id", "account", "executed_at__date"),
    filters=("side", "capacity", "liquidity"),
    related=("firm", "series"),
    order="-executed_at",
    dated="executed_at",
    search_note=_search_note("MPID, date, order id or account"),
)
EXERCISES = ReportedListing(
    Exercise,
    "Exercises",
    (
        Column("Exercise", "source_id", "source_id"),
        Column("Date", "exercised_on", "exercised_on"),
        FIRM,
        Column("MPID", "mpid"),
        Column("Series", "series.symbol"),
        Column("Role", "role_title", "role"),
        Column("Size", "size", "size"),
        Column("Clearing member", "clearing_member", export_only=True),
        Column("Correction", "correction_title"),
    ),
    empty="No exercises or assignments yet. They appear here as the trading system sends them.",
    search=(*REPORTED, "exercised_on"),
    filters=("role",),
    related=("firm", "series"),
    order="-exercised_on",
    dated="exercised_on",
    search_note=_search_note("MPID or date"),
)
CORRECTIONS = Listing(
    Correction,
    "Trade corrections",
    (
        Column("Reference", "reference", "reference"),
        Column("Trade", "source_id", "source_id"),
        Column("Series", "series.symbol"),
        Column("Outcome", "status", "state"),
        Column("Price now", "price_title"),
        Column("Made", "made_at", "made_at"),
    ),
    empty="No trade has been adjusted, amended or nullified.",
    search=("reference", "source_id", "series__symbol"),
    filters=("state",),
    related=("series",),
)
EXERCISE_CORRECTIONS = Listing(
    ExerciseCorrection,
    "Exercise corrections",
    (
        Column("Reference", "reference", "reference"),
        FIRM,
        Column("Exercise", "exercise.source_id"),
        Column("Outcome", "status"),
        Column("Size now", "size", "size"),
        Column("Made", "made_at", "made_at"),
    ),
    empty="No exercise or assignment has been corrected.",
    search=("reference", "exercise__source_id", "firm__name"),
    related=("firm", "exercise"),
)
FLAGS = Listing(
    TradeFlag,
    "Flagged trades",
    (
        Column("Reference", "reference", "reference"),
        FIRM,
        Column("Why", "why"),
        Column("Rule", "rule"),
        Column("Executions", "count", "count"),
        Column("Last", "last_at", "last_at"),
        STATUS,
    ),
    empty="No firm has traded while it was not eligible.",
    search=("reference", "firm__name", "mpid"),
    filters=("state",),
    related=("firm",),
)


def of_unknown_kind() -> QuerySet[OptionClass]:
    return OptionClass.objects.filter(kind=Kind.UNKNOWN).order_by("root")
