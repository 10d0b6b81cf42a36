from django.db.models import Exists, OuterRef, Q, QuerySet

from appointments.assignments.catalog import listed_on
from appointments.assignments.models import Appointment
from appointments.leads.models import Absence, Allocation, Announcement, Candidacy
from appointments.makers.models import MarketMaker
from membership.permits.queries import REFERENCE
from portal import clock
from portal.web.listing import FIRM, STATUS, Column, Listing

CLASSES = Column("Classes", "classes")

ANNOUNCEMENTS = Listing(
    Announcement,
    "Classes to allocate",
    (REFERENCE, CLASSES, Column("Apply by", "closes_at", "closes_at"), STATUS),
    empty="None. The exchange announces here the classes that need a holder.",
    search=("reference", "symbols"),
    filters=("state",),
)


def _of_a_firm(model: type[Absence | Allocation | Candidacy], title: str, empty: str) -> Listing:
    return Listing(
        model,
        title,
        (REFERENCE, FIRM, CLASSES, STATUS),
        empty=empty,
        search=("reference", "symbols", "firm__name"),
        filters=("state",),
        related=("firm", "maker", "assignee"),
    )


CANDIDACIES = _of_a_firm(Candidacy, "Applications for classes", "None. A firm applies from an announcement.")
ALLOCATIONS = _of_a_firm(Allocation, "Allocations", "None. The exchange offers classes here, and the firm consents.")
ABSENCES = _of_a_firm(Absence, "Temporary withdrawals", "None. A holder asks for one on its registration's page.")


def holders() -> QuerySet[Appointment]:
    return Appointment.objects.filter(role__in=Appointment.LEADS, state__in=Appointment.HELD)


def without_a_holder() -> Q:
    return Q(~Exists(holders().filter(option_class=OuterRef("pk")))) & listed_on(clock.today())


def leads() -> QuerySet[MarketMaker]:
    capacity = clock.rules_in_force().lead_capacity
    return (
        MarketMaker.objects.filter(capacity=capacity, state=MarketMaker.State.ACTIVE)
        .select_related("firm")
        .order_by("firm__name")
    )
