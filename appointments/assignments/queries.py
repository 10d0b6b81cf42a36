from django.db.models import Exists, OuterRef, Q

from appointments.assignments.models import Appointment, Change, LimitChange, PointsTable, Zone
from appointments.makers.queries import KIND
from membership.permits.queries import REFERENCE
from membership.trades.models import OptionClass, Series
from portal import clock
from portal.web.listing import FIRM, STATUS, Column, Listing

MADE = Column("Made", "made_at", "made_at")

APPOINTMENTS = Listing(
    Appointment,
    "Appointments",
    (
        Column("Symbol", "symbol", "symbol"),
        FIRM,
        KIND,
        Column("Role", "role_title", "role"),
        STATUS,
        Column("From", "starts_at", "starts_at"),
        Column("Until", "ends_at", "ends_at"),
        Column("Last quoted", "last_quoted_on", "last_quoted_on", export_only=True),
    ),
    empty="None yet. A registered market maker gets them from its registration's page.",
    search=("symbol", "option_class__root", "firm__name"),
    filters=("state", "role"),
    related=("firm", "maker", "made_by", "ended_by", "option_class"),
    deferred=tuple(f"{change}__{name}" for change in ("made_by", "ended_by") for name in ("outcomes", "asked")),
)
CHANGES = Listing(
    Change,
    "Appointment changes",
    (REFERENCE, FIRM, KIND, Column("What", "summary"), MADE, STATUS),
    empty="Every change to a market maker's appointments is listed here.",
    search=("reference", "firm__name", "outcomes"),
    filters=("state",),
    related=("firm", "maker", "assignee"),
    dated="made_at",
    unlisted=Q(state=Change.State.PREVIEWED),
)
POINTS_TABLES = Listing(
    PointsTable,
    "Points",
    (Column("Quarter", "title", "quarter"), Column("Industry volume", "industry_volume"), Column("Status", "status")),
    empty="No points are set, so every class has none. Market control imports industry volume under Imports.",
    order="-quarter",
)
LIMIT_CHANGES = Listing(
    LimitChange,
    "Quoting limits",
    (REFERENCE, Column("Classes", "symbols"), Column("Limit", "limit", "limit"), MADE),
    empty="Every class has the rulebook's limit.",
    search=("reference", "symbols"),
)
ZONES = Listing(
    Zone,
    "Zones",
    (REFERENCE, FIRM, Column("Posts", "posts"), STATUS),
    empty="A floor market maker chooses its zone on its registration's page.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "maker", "assignee"),
)


def unmade_series() -> Q:
    """Open series that no market maker in good standing is registered in."""
    held = Appointment.objects.filter(state__in=Appointment.HELD, maker__state="active").exclude(
        role=Appointment.Role.BACKUP
    )
    whole = Exists(held.filter(series=None, option_class=OuterRef("pk")))
    # As a list, so that PostgreSQL knows when they are few, and does not read every series to find theirs.
    classes = list(
        OptionClass.objects.filter(~whole).exclude(delisted_on__lte=clock.today()).values_list("pk", flat=True)
    )
    return Q(~Exists(held.filter(series=OuterRef("pk"))), Series.quoted_on(clock.today()), option_class__in=classes)
