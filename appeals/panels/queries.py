from collections import Counter

from appeals.panels.models import Panel, Panelist, Seat
from portal.rulebook.schema import Rules
from portal.web.listing import STATUS, Column, Listing

PANELISTS = Listing(
    Panelist,
    "Panel roster",
    (
        Column("Name", "name", "name"),
        Column("Serves as", "kind_title", "kind"),
        Column("Works for", "employer", "employer__name"),
        Column("Qualification", "qualification_title", export_only=True),
        Column("Times drawn", "served", "served"),
        STATUS,
    ),
    empty="Nobody is on the roster yet. Add people before the first appeal.",
    search=("name", "email", "employer__name"),
    filters=("state",),
    related=("employer", "user"),
    order="name",
)
PANELS = Listing(
    Panel,
    "Panels",
    (
        Column("Reference", "reference", "reference"),
        Column("Panel", "title", "title"),
        Column("Matter", "matter_label"),
        Column("Decision due", "due_at", "due_at"),
        STATUS,
    ),
    empty="No panel has been convened. One is drawn as soon as a party appeals.",
    search=("reference", "matter_label"),
    filters=("state",),
)
SEATS = Listing(
    Seat,
    "Panel service",
    (
        Column("Seat", "title"),
        Column("Panelist", "panelist", "panelist__name", staff_only=True),
        Column("Called", "called_at", "called_at"),
        Column("Decision due", "panel.due_at", "panel__due_at"),
        STATUS,
    ),
    empty="You have not been called to a panel. You will get an email when you are.",
    search=("panel__reference", "panelist__name"),
    filters=("state",),
    related=("panel", "panelist__employer"),
)


def roster_counts(rules: Rules) -> dict[str, int]:
    """Those who could be drawn today, of each kind."""
    counts = Counter(Panelist.available().values_list("kind", flat=True))
    return {key: counts[key] for key in rules.panelists}


def shortages(rules: Rules) -> list[tuple[str, str]]:
    """A warning and its rule for each kind that has too few. A kind with no minimum needs one person."""
    kinds = [(rules.panelists[key], count) for key, count in roster_counts(rules).items()]
    return [
        (f"The roster is short. {kind.title}: {count} of at least {kind.least or 1}", kind.rule)
        for kind, count in kinds
        if count < (kind.least or 1)
    ]
