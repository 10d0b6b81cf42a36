from collections.abc import Iterator

from django.http import HttpResponseBase
from django.urls import path

from appointments.assignments.models import Appointment
from appointments.leads.actions import holding
from appointments.leads.models import Absence, Allocation, Announcement, Candidacy
from appointments.leads.queries import ABSENCES, ALLOCATIONS, ANNOUNCEMENTS, CANDIDACIES, without_a_holder
from appointments.makers.models import MarketMaker
from appointments.makers.queries import makes_markets
from membership.trades.queries import CLASSES
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import offered
from portal.web.list_page import creation_link, list_page
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count
from portal.wording import some

for label, target in ((ANNOUNCEMENTS.title, Announcement), (ALLOCATIONS.title, Allocation)):
    navigation.add("Market making", 6, label, target, when=makes_markets, under=lambda rules: rules.lead_capacity)
navigation.add(
    "Market making", 7, "Classes with no holder", "unheld-classes", firms=False, under=lambda rules: rules.lead_capacity
)

lay_out(
    Announcement,
    Layout(
        steps={"Applications": "open", "Allocation": "deciding", "Completed": "completed"}, main=("apply", "finish")
    ),
)
lay_out(Candidacy, Layout(steps={"Applied": "", "Decision": "applied", "Allocated": "allocated"}, main=("allocate",)))
lay_out(
    Allocation,
    Layout(
        steps={"Offered": "", "The firm consents": "offered", "Held": "completed"},
        main=("consent",),
        prompts={"consent": Prompt("Review")},
    ),
)
lay_out(
    Absence,
    Layout(
        steps={"Asked for": "", "Decision": "requested", "Away": "away", "Returned": "ended"},
        main=("grant", "return"),
        awaited=("decide",),
    ),
)
count(
    workspaces.MAKERS,
    rank=3,
    label="Classes to allocate",
    of=ANNOUNCEMENTS,
    states=["open", "deciding"],
    note="Announcements under way",
)


@access(Access.STAFF)
def unheld(request: Request) -> HttpResponseBase:
    rules = rules_in_force()
    title = f"Classes with no {rules.capacity_title(rules.lead_capacity) or 'holder'}"
    return list_page(
        request, CLASSES, among=without_a_holder(), title=title, create=creation_link(ANNOUNCEMENTS, request.user)
    )


@panel(Announcement)
def applications(case: Announcement, user: User) -> Iterator[Panel]:
    if rows := list(CANDIDACIES.rows(user).filter(announcement=case)):
        yield Panel("Applications", listing=CANDIDACIES, rows=rows)


@panel(Candidacy)
def what_came_of_it(case: Candidacy, user: User) -> list[Panel]:
    return table(ALLOCATIONS, ALLOCATIONS.rows(user).filter(candidacy=case), user)


@panel(MarketMaker, rank=1, tab="Allocations")
def as_holder(maker: MarketMaker, user: User) -> Iterator[Panel]:
    rows = maker.appointments.filter(Appointment.LIVE).exclude(role=Appointment.Role.QUOTER).order_by("symbol")
    held: dict[str, list[str]] = {}
    for role, symbol in rows.values_list("role", "symbol"):
        held.setdefault(Appointment.Role(role).label, []).append(symbol)
    steps = [holding.resign_classes, holding.withdraw_temporarily] if held else []
    links = [link for each in (*steps, holding.back_up) for link in offered(each, maker, user)]
    if links or held:
        facts = [(role, some(symbols, 60)) for role, symbols in held.items()]
        yield Panel("As holder", "" if held else "It holds no class.", facts, links=links)
    for listing in (ALLOCATIONS, ABSENCES):
        yield from table(listing, listing.rows(user).filter(maker=maker), user)


urlpatterns = [
    path("unheld-classes/", unheld, name="unheld-classes"),
    *(route for listing in (ABSENCES, ALLOCATIONS, ANNOUNCEMENTS, CANDIDACIES) for route in portal_routes(listing)),
]
