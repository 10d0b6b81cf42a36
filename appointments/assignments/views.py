from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse

from appointments.assignments import limits
from appointments.assignments.actions.desk import change_appointments
from appointments.assignments.models import Appointment, Change, ClassTerms, LimitChange, PointsTable, Zone
from appointments.assignments.queries import APPOINTMENTS, CHANGES, LIMIT_CHANGES, POINTS_TABLES, ZONES, unmade_series
from appointments.assignments.tool import tool
from appointments.makers.models import MarketMaker
from appointments.makers.queries import makes_markets
from membership.trades.models import OptionClass
from membership.trades.queries import SERIES
from portal import clock, wording
from portal.accounts.models import User
from portal.casework.letters import cited
from portal.figures import Figures, Link
from portal.records import Facts
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, lay_out
from portal.web.links import list_of, page_of
from portal.web.list_page import list_page
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count

GROUP = "Market making"
navigation.add(GROUP, 0, "Appointment tool", "appointment-tool", staff=False, when=makes_markets)
navigation.add(GROUP, 1, APPOINTMENTS.title, Appointment, when=makes_markets)
navigation.add(GROUP, 7, CHANGES.title, Change, firms=False)
navigation.add(
    GROUP, 11, POINTS_TABLES.title, PointsTable, when=makes_markets, under=lambda rules: rules.appointment.points
)
navigation.add(
    GROUP, 11, LIMIT_CHANGES.title, LimitChange, when=makes_markets, under=lambda rules: rules.appointment.class_limit
)
navigation.add(GROUP, 11, ZONES.title, Zone, firms=False, under=lambda rules: rules.appointment.zone)
navigation.add(
    GROUP, 11, "Series nobody makes", "unmade-series", firms=False, under=lambda rules: rules.appointment.unmade_series
)

lay_out(Change, Layout(main=("approve",), awaited=("decide",)))
lay_out(
    Zone,
    Layout(
        steps={"Chosen": "", "Decision": "requested", "Approved": "approved"}, main=("approve",), awaited=("decide",)
    ),
)
count(
    workspaces.MARKET_MAKING,
    workspaces.MAKERS,
    rank=1,
    label="Appointments",
    of=APPOINTMENTS,
    states=Appointment.HELD,
    note="Held now",
)


def tool_of(maker: MarketMaker) -> str:
    return reverse("market-makers-tool", args=[maker.public_id])


@access(Access.SIGNED_IN)
def own_tool(request: Request) -> HttpResponseBase:
    """Or, for a firm that does not pick its classes, where it gets them."""
    user = request.user
    makers = list(
        MarketMaker.visible_to(user).filter(firm=user.firm_id, state__in=MarketMaker.REGISTERED).order_by("pk")
    )
    if usable := [each for each in makers if not change_appointments.objection(each, user)]:
        return tool(request, usable[0].public_id)
    messages.info(request, "The tool is for a registration whose classes the firm picks, and for its trading users.")
    return redirect(page_of(makers[0], user) if makers else list_of(MarketMaker, user))


@access(Access.STAFF)
def unmade(request: Request) -> HttpResponseBase:
    provision = clock.rules_in_force().appointment.unmade_series
    lead = cited("These stay closed until a market maker registers in them", provision.rule) + "." if provision else ""
    return list_page(request, SERIES, among=unmade_series(), title="Series nobody makes", lead=lead, create=None)


def _holdings(maker: MarketMaker, user: User) -> Panel:
    counts = (
        maker.appointments.filter(Appointment.LIVE)
        .values_list("role", "state")
        .annotate(Count("pk"))
        .order_by("role", "state")
    )
    facts: Facts = [
        (
            Appointment.State(state).label
            + ("" if role == Appointment.Role.QUOTER else f", as {Appointment.Role(role).label.lower()}"),
            f"{count:,}",
        )
        for role, state, count in counts
    ]
    if budget := limits.budget_of(maker, clock.rules_in_force(), clock.today()):
        facts.append(("Budget", f"{budget.words(budget.used_by(maker))} of {budget.words(budget.limit)} {budget.unit}"))
    facts += [
        (f"Zone, {zone.status.lower()}", Link(f"Posts {wording.words(zone.posts)}", zone))
        for zone in maker.zones.filter(state__in=["requested", "approved"])
    ]
    links = [] if change_appointments.objection(maker, user) else [("Open the appointment tool", tool_of(maker))]
    links.append(
        ("List them", f"{list_of(Appointment, user)}?{urlencode({'q': maker.firm.name} if user.is_staff else {})}")
    )
    return Panel(f"Appointments as {maker.capacity_title}", "" if counts else "None yet.", facts, links=links)


@panel(MarketMaker)
def held(maker: MarketMaker, user: User) -> Iterator[Panel]:
    if maker.state in MarketMaker.REGISTERED:
        yield _holdings(maker, user)
    yield from table(
        CHANGES.only("Reference", "What", "Made"), CHANGES.listed(user).filter(maker=maker), user, "Latest changes"
    )


@panel(workspaces.MARKET_MAKING)
def each_registration(firm: Any, user: User) -> Iterator[Panel]:
    return (_holdings(maker, user) for maker in firm.makers.filter(state__in=MarketMaker.REGISTERED))


@panel(Change)
def outcomes(change: Change, user: User) -> Iterator[Panel]:
    previewing = change.state == Change.State.PREVIEWED and not change_appointments.objection(change.maker, user)
    context = {
        "outcomes": change.outcomes,
        "refused": change.symbols("refused"),
        "tool": previewing and f"{tool_of(change.maker)}?from={change.public_id}",
    }
    back = (
        []
        if previewing or change_appointments.objection(change.maker, user)
        else [("Open the appointment tool", tool_of(change.maker))]
    )
    yield Panel(change.summary, template="appointments/outcomes.html", context=context, links=back, wide=True)


@panel(OptionClass, rank=-1)
def who_makes_it(option_class: OptionClass, user: User) -> Iterator[Panel]:
    rules, pk = clock.rules_in_force(), option_class.pk
    crowds, terms = limits.Crowds(rules, [pk]), ClassTerms.objects.filter(option_class=pk).first()
    holder = option_class.appointments.filter(role__in=Appointment.LEADS, state__in=Appointment.HELD).first()
    facts: Facts = [("Firms appointed", crowds.quoters[pk])]
    facts += (
        [(rules.capacity_title(rules.lead_capacity), holder.firm if holder else "None yet")]
        if rules.lead_capacity
        else []
    )
    facts += [("Points", f"{limits.points_on(clock.today()).get(pk, 0):.2f}")] if rules.appointment.points else []
    facts += (
        [("Quoting limit", crowds.limit(pk)), ("Waiting", crowds.waiting[pk])] if rules.appointment.class_limit else []
    )
    facts += [("Post", terms.post)] if terms and terms.post else []
    yield Panel("Market makers", facts=facts)
    rows = APPOINTMENTS.rows(user).filter(Appointment.LIVE, option_class=pk, series=None).order_by("state", "pk")
    listing, query = APPOINTMENTS.only("Symbol", "Firm", "Role", "Status"), f"?{urlencode({'q': option_class.symbol})}"
    yield from table(listing, rows, user, most=200, of_all_firms=True, query=query)


@panel(PointsTable)
def points(table: PointsTable, user: User) -> Iterator[Panel]:
    rows = table.rows.filter(points__gt=0).select_related("option_class").order_by("-volume")
    lines = [[Link(each.option_class.symbol, each.option_class), each.volume, str(each.points)] for each in rows]
    yield Panel(
        "Classes with points",
        figures=Figures("Points", ["Class", "Volume", "Points"], lines, note="The rest have none."),
    )


LISTINGS = (APPOINTMENTS, CHANGES, LIMIT_CHANGES, POINTS_TABLES, ZONES)
urlpatterns = [
    path("appointment-tool/", own_tool, name="appointment-tool"),
    path("market-makers/<uuid:public_id>/change-appointments/", tool, name="market-makers-tool"),
    path("unmade-series/", unmade, name="unmade-series"),
    *(route for listing in LISTINGS for route in portal_routes(listing)),
]
