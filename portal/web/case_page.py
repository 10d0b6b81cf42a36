"""The page of one case: its status, its steps and its main action, and then its tabs."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.text import slugify

from portal.accounts.models import User
from portal.casework.models import Deadline, Document, Event, Task
from portal.casework.requirements import checks_on
from portal.records import Case
from portal.web import frame, timeline
from portal.web.access import Request
from portal.web.action_page import firm_named
from portal.web.layouts import layout_of
from portal.web.links import list_of
from portal.web.listing import Listing
from portal.web.offers import checklist, offers_on
from portal.web.overview import headline_figures, in_columns, is_whole
from portal.web.paging import Pages
from portal.web.panels import LATER, WORKING, has_slow_stats, panels_on, tabs_of

MOST_IN_BRIEF, MOST_EVENTS_READ = 5, 25
OVERVIEW, DOCUMENTS, HISTORY = "Overview", "Documents", "History"


def find(request: Request, listing: Listing, public_id: UUID) -> Case:
    case: Case = get_object_or_404(listing.rows(request.user), public_id=public_id)
    return case


def _events(case: Case, user: User) -> Any:
    return Event.visible_to(user).filter(case_id=case.public_id).order_by("-pk")


def _documents(case: Case, user: User) -> Any:
    """A case that has exhibits lists them itself."""
    own = Document.visible_to(user).filter(case_id=case.public_id).order_by("-pk")
    return own.none() if case.has_exhibits else own


def _in_brief(case: Case, user: User) -> dict[str, Any]:
    """The narrow column. A short case is all there, and needs no tabs."""
    events, documents = list(_events(case, user)[:MOST_EVENTS_READ]), list(_documents(case, user)[: MOST_IN_BRIEF + 1])
    entries = timeline.entries_of(events)
    return {
        "tasks": Task.visible_to(user)
        .filter(case_id=case.public_id, closed_at=None)
        .select_related("firm", "assignee")
        .order_by("opened_at"),
        "entries": entries[:MOST_IN_BRIEF],
        "more_entries": bool(entries[MOST_IN_BRIEF:]) or len(events) == MOST_EVENTS_READ,
        "documents": documents[:MOST_IN_BRIEF],
        "document_count": _documents(case, user).count() if documents[MOST_IN_BRIEF:] else len(documents),
    }


def _progress(request: Request, case: Case) -> HttpResponse:
    """Only the bar of work that is under way. Once there is none, the page loads itself again."""
    panels = [each for each in panels_on(type(case), case, request.user) if each.template == WORKING]
    if not panels:
        return HttpResponse(status=204, headers={"HX-Trigger": "changed"})
    return render(request, "parts/panels.html", {"panels": panels})


def case_page(request: Request, listing: Listing, public_id: UUID) -> HttpResponse:
    if request.GET.get("part") == "progress":
        return _progress(request, find(request, listing, public_id))
    frame.follow(request, str(public_id))
    case, user = find(request, listing, public_id), request.user
    model, layout = type(case), layout_of(case.route)
    titles = [OVERVIEW, *tabs_of(model), DOCUMENTS, HISTORY]
    tab = next((each for each in titles if slugify(each) == request.GET.get("tab")), OVERVIEW)
    whole = is_whole(request) or not has_slow_stats(model)
    running = Deadline.visible_to(user).filter(case_id=public_id, state__in=Deadline.RUNNING).order_by("due_at")
    checks, deadlines = checks_on(case, seen_by=user), list(running) if whole else []
    context: dict[str, Any] = {
        "title": case,
        "case": case,
        "headline": (headline := layout.headline(case)),
        "firm": firm if user.is_staff and (firm := firm_named(case, user)) and firm.name not in headline else None,
        "back": None if case == user.firm else (listing.title, list_of(listing.model, user)),
        "offers": offers_on(case, user, checks),
        "next": case.next_step_for(user),
        "steps": timeline.steps_of(case, checks, deadlines),
        "tab": tab,
    }
    if tab == OVERVIEW:
        context |= {"checks": checks and checklist(checks, case, user), "deadlines": deadlines, "whole": whole}
        context |= in_columns(panels_on(model, case, user)) | (_in_brief(case, user) if whole else {})
        context |= headline_figures(model, case, user, whole=whole)
        context["later_panels"] = panels_on(model, case, user, LATER) if whole else []
        context["facts_aside"] = layout.facts_aside and bool(checks or context["panels"])
    elif tab == HISTORY:
        page = Pages(_events(case, user), request.GET).current
        context |= {"page": page, "entries": timeline.entries_of(page)}
    elif tab == DOCUMENTS:
        context["page"] = Pages(_documents(case, user), request.GET).current
    else:
        context["panels"] = panels_on(model, case, user, tab)
    is_long = tab != OVERVIEW or tabs_of(model) or context["more_entries"] or context["document_count"] > MOST_IN_BRIEF
    context["tabs"] = [each for each in titles if is_long and not (each == DOCUMENTS and case.has_exhibits)]
    return render(request, "cases/case.html", context)
