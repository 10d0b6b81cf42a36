"""The addresses of a kind of case, in the portal and in the admin."""

from uuid import UUID

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path

from portal.casework.actions import actions_of, creator_of
from portal.records import Case
from portal.web.access import Access, Request, access
from portal.web.action_page import PLAIN, action_page
from portal.web.case_page import case_page, find
from portal.web.layouts import layout_of
from portal.web.links import page_of
from portal.web.list_page import list_page
from portal.web.listing import LISTINGS, Listing


def case_routes(listing: Listing, level: Access, prefix: str = "") -> list[URLPattern]:
    model, guard = listing.model, access(level)
    assert issubclass(model, Case)

    def detail(request: Request, public_id: UUID) -> HttpResponse:
        # A link in a notice names the portal's page. Staff who follow it belong in the admin.
        if request.user.is_staff and level is not Access.STAFF:
            return redirect(page_of(find(request, listing, public_id), request.user))
        return case_page(request, listing, public_id)

    def act(request: Request, public_id: UUID, name: str) -> HttpResponse:
        case = find(request, listing, public_id)
        for action in actions_of(model):
            if action.name == name:
                return action_page(request, action, case, template=layout_of(model.route).templates.get(name, PLAIN))
        raise Http404

    routes = [
        path(f"{prefix}<uuid:public_id>/", guard(detail), name=f"{model.route}-detail"),
        path(f"{prefix}<uuid:public_id>/<slug:name>/", guard(act), name=f"{model.route}-action"),
    ]
    if creator := creator_of(model):
        new = guard(lambda request: action_page(request, creator, None))
        routes.append(path(f"{prefix}new/", new, name=f"{model.route}-new"))
    return routes


def portal_routes(listing: Listing) -> list[URLPattern]:
    """A list and, for a kind of case, its pages."""
    level = Access.GUEST if listing.model.for_guests else Access.SIGNED_IN

    @access(level)
    def index(request: Request) -> HttpResponseBase:
        return list_page(request, listing)

    route = listing.model.route
    LISTINGS[route] = listing
    pages = case_routes(listing, level, f"{route}/") if issubclass(listing.model, Case) else []
    return [path(f"{route}/", index, name=f"{route}-list"), *pages]
