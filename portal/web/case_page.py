"""The page of one case: its status, what happens next, its checks, documents and timeline."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.casework.actions import open_to
from portal.casework.models import Deadline, Document, Event, Task
from portal.casework.requirements import checks_on
from portal.records import Case
from portal.web.access import Request
from portal.web.links import action_page_of, list_of
from portal.web.listing import Listing
from portal.web.panels import panels_on

MOST_EVENTS = 100


def find(request: Request, listing: Listing, public_id: UUID) -> Case:
    case: Case = get_object_or_404(listing.rows(request.user), public_id=public_id)
    return case


def case_page(request: Request, listing: Listing, public_id: UUID) -> HttpResponse:
    case, user, about = find(request, listing, public_id), request.user, {"case_id": public_id}
    events = list(Event.visible_to(user).filter(**about).order_by("-pk")[: MOST_EVENTS + 1])
    panels = panels_on(type(case), case, user)
    context = {
        "title": case,
        "case": case,
        "back": None if case == user.firm else (listing.title, list_of(listing.model, user)),
        "actions": [(each, action_page_of(each, case, user)) for each in open_to(user, case) if each.button],
        "checks": sorted(checks_on(case, seen_by=user), key=lambda check: (check.met, not check.blocks)),
        "tasks": Task.visible_to(user).filter(**about, closed_at=None).order_by("opened_at"),
        "deadlines": Deadline.visible_to(user).filter(**about, state__in=["open", "paused"]).order_by("due_at"),
        "panels": [each for each in panels if not each.wide],
        "wide_panels": [each for each in panels if each.wide],
        "documents": () if case.has_exhibits else Document.visible_to(user).filter(**about).order_by("-pk"),
        "events": events[:MOST_EVENTS],
        "more_events": len(events) > MOST_EVENTS,
    }
    return render(request, "cases/case.html", context)
