from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from appointments.risk.models import Breach, Instruction, Setting, Update
from appointments.risk.rules import Announced
from membership.permits.queries import REFERENCE
from portal.prepared import prepared
from portal.web.listing import FIRM, STATUS, Column, Listing

SCOPE = Column("MPID", "setting.scope", "setting__mpid")

SETTINGS = Listing(
    Setting,
    "Risk settings",
    (Column("MPID", "scope", "mpid"), FIRM, Column("On a breach", "action_title"), STATUS),
    empty="None yet. Set limits for an MPID, or for one of its sub-IDs.",
    search=("mpid", "sub_id", "firm__name"),
    filters=("state",),
    related=("firm",),
)
INSTRUCTIONS = Listing(
    Instruction,
    "Kill switch and instructions",
    (REFERENCE, FIRM, SCOPE, Column("What", "title", "kind"), Column("Sent", "sent_at", "sent_at"), STATUS),
    empty="None yet. Each instruction to the trading system is listed here, with whether it has acknowledged it.",
    search=("reference", "setting__mpid", "firm__name"),
    filters=("kind", "state"),
    related=("firm", "setting"),
    dated="sent_at",
)
BREACHES = Listing(
    Breach,
    "Risk breaches",
    (
        REFERENCE,
        FIRM,
        SCOPE,
        Column("Control", "control_title"),
        Column("Class", "symbol"),
        Column("When", "occurred_at", "occurred_at"),
        STATUS,
    ),
    empty="The trading system has reported none.",
    search=("reference", "setting__mpid", "symbol", "firm__name"),
    filters=("state",),
    related=("firm", "setting"),
    dated="occurred_at",
)
UPDATES = Listing(
    Update,
    "Risk bounds",
    (REFERENCE, Column("From", "made_at", "made_at")),
    empty="The exchange has announced none, so the rulebook's outer bounds apply.",
)


@prepared
def _last_bounds(at: datetime) -> QuerySet[Update, Any]:
    return Update.objects.filter(made_at__lte=at).order_by("-pk").values_list("bounds", flat=True)[:1]


def announced(at: datetime) -> Announced:
    return _last_bounds.first(at) or {}
