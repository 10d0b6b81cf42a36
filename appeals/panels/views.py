from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from django.db.models import F, OuterRef, Q
from django.http import HttpResponseBase
from django.urls import path

from appeals.panels import actions
from appeals.panels import models as m
from appeals.panels.ballots import BALLOTS
from appeals.panels.queries import PANELISTS, PANELS, SEATS, shortages
from appeals.panels.rules import in_runs
from portal.accounts.models import User
from portal.casework.letters import cited
from portal.clock import rules_in_force
from portal.figures import Figures, Link
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, lay_out
from portal.web.links import offered
from portal.web.list_page import list_page
from portal.web.panels import GUESTS_HOME, HOME, Panel, panel, table
from portal.web.routes import portal_routes

navigation.add(
    "Today", 0, SEATS.title, m.Seat, whoever=navigation.Has(lambda _: m.Panelist.objects.filter(user=OuterRef("pk")))
)
navigation.add("Errors and appeals", 9, PANELS.title, m.Panel, firms=False)
navigation.add("Errors and appeals", 10, PANELISTS.title, "roster", firms=False)

lay_out(
    m.Seat,
    Layout(
        steps={"Called": "", "Declare any conflict": "called", "Vote": "declared", "Voted": "voted"},
        dates={"Called": "called_at"},
        facts_aside=True,
        main=("declare", "write-decision", "vote"),
        templates={"vote": "panels/vote.html"},
    ),
)
lay_out(
    m.Panel,
    Layout(
        steps={"Convened": "", "Sitting": "sitting", "Decided": "decided"},
        dates={"Convened": "convened_at", "Decided": "decided_at"},
        facts_aside=True,
    ),
)


@access(Access.STAFF)
def roster(request: Request) -> HttpResponseBase:
    return list_page(request, PANELISTS, warnings=[cited(*each) for each in shortages(rules_in_force())])


def seats_of(sitting: m.Panel) -> Figures:
    rows = [
        [
            Link(f"Seat {seat.number}", seat),
            seat.kind_title,
            seat.panelist,
            seat.panelist and seat.panelist.employer,
            seat.status,
        ]
        for seat in sitting.seats.select_related("panelist__employer").order_by("number", "pk")
    ]
    return Figures("Seats", ["Seat", "For", "Panelist", "Works for", "Status"], rows)


def votes_of(decided: m.Panel, *, named: bool) -> Figures:
    """A seat's like votes share a row. The order of the rows does not show whose they are."""
    cast = m.Vote.objects.filter(question__panel=decided, question__moot=False, seat__state__in=m.Seat.CURRENT)
    alike: dict[tuple[str, str, m.Seat], list[int]] = defaultdict(list)
    for vote in cast.select_related("question", "seat__panelist").order_by("question__number"):
        alike[vote.words, vote.reasons, vote.seat].append(vote.question.number)
    rows = [
        [in_runs(numbers), *[seat.panelist] * named, words, reasons]
        for (words, reasons, seat), numbers in sorted(alike.items(), key=lambda each: (each[1], each[0][:2]))
    ]
    return Figures("Votes", ["Questions", *["Panelist"] * named, "Vote", "Reasons"], rows)


@panel(m.Panel)
def seats_and_votes(case: m.Panel, user: User) -> Iterator[Panel]:
    empty = case.seats.filter(state=m.Seat.State.EMPTY).exists()
    yield Panel("Seats", figures=seats_of(case), links=offered(actions.draw, case, user) if empty else [], wide=True)
    yield Panel(
        "Questions", facts=[(f"{each.number}{' (moot)' * each.moot}", each.title) for each in case.questions.all()]
    )
    if case.decided_at:
        yield Panel("Votes", figures=votes_of(case, named=True))


@panel(m.Seat, rank=1)
def own_votes(seat: m.Seat, user: User) -> Iterator[Panel]:
    if user.is_staff:
        yield Panel("Panel", facts=[("Panel", seat.panel)])
    if seat.panel.decided_at and seat.reads_the_matter:
        yield Panel("The panel's votes", figures=votes_of(seat.panel, named=False))
    elif seat.reads_the_matter and BALLOTS[seat.panel.matter_route].evidence:
        return  # each vote is shown beside its question
    elif actions.ITS_HOLDER.allows(user, seat) and (votes := list(seat.votes.order_by("question__number"))):
        yield Panel("Your vote", facts=[(f"Question {each.question.number}", each.words) for each in votes])


@panel(m.Panelist)
def service(panelist: m.Panelist, user: User) -> list[Panel]:
    return table(SEATS.only("Seat", "Called", "Status"), SEATS.rows(user).filter(panelist=panelist), user)


@panel(HOME, GUESTS_HOME, rank=-5)
def called(firm: object, user: User) -> list[Panel]:
    to_write = Q(state=m.Seat.State.VOTED, panel__authors__contains=[F("number")])
    waiting = SEATS.rows(user).filter(Q(state__in=[m.Seat.State.CALLED, m.Seat.State.DECLARED]) | to_write)
    shown = table(SEATS.only("Seat", "Decision due", "Status"), waiting, user, "You are called to a panel")
    return [replace(each, wide=True) for each in shown]


urlpatterns = [
    path("roster/", roster, name="roster"),
    *(route for listing in (PANELISTS, PANELS, SEATS) for route in portal_routes(listing)),
]
