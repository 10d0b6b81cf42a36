from collections import Counter
from uuid import UUID

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path

from portal.accounts.models import User
from portal.imports import previews
from portal.imports.actions import upload
from portal.imports.kinds import KINDS, MOVERS, MOVING_IN, Kind, kinds_for
from portal.imports.models import Import
from portal.imports.queries import IMPORTS, sheet_with_reasons, template_for
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.layouts import Layout, lay_out
from portal.web.links import page_of
from portal.web.routes import portal_routes

navigation.add("People", 9, "Imports", Import, staff=False)
navigation.add("Account", 2, "Imports", Import, firms=False)
navigation.add("Account", 10, "Moving in", "moving-in", whoever=lambda user: user.has_role(*MOVERS))

lay_out(
    Import,
    Layout(
        steps={"Uploaded": "", "Checking": "checking", "Preview": "previewed applying", "Applied": "applied"},
        dates={"Uploaded": "uploaded_at"},
        facts_aside=True,
        main=("apply", "match"),
        beside=("match",),
    ),
)


def _sheets(user: User, *, moving_in: bool) -> list[tuple[Kind, str, int]]:
    """Each kind, its columns in words, and how many such sheets have been applied."""
    applied = Counter(IMPORTS.rows(user).filter(state=Import.State.APPLIED).values_list("kind", flat=True))
    kinds = [each for each in kinds_for(user) if (each.key in MOVING_IN if moving_in else not each.moving_in)]
    kinds.sort(key=lambda each: MOVING_IN.index(each.key) if moving_in else 0)
    return [(each, each.column_words, applied[each.key]) for each in kinds]


@access(Access.SIGNED_IN)
def new(request: Request) -> HttpResponse:
    kind = KINDS.get(request.POST.get("kind") or request.GET.get("kind", ""))
    sheets = _sheets(request.user, moving_in=bool(kind and kind.moving_in))
    initial = {"kind": kind.key} if kind else {}
    return action_page(request, upload, None, template="imports/upload.html", initial=initial, sheets=sheets)


@access(Access.STAFF)
def moving_in(request: Request) -> HttpResponse:
    context = {"title": "Moving in", "sheets": _sheets(request.user, moving_in=True), "steps": True}
    return render(request, "imports/moving_in.html", context)


@access(Access.SIGNED_IN)
def template(request: Request) -> HttpResponseBase:
    return template_for(request.GET.get("kind", "people"), request.GET.get("as", "xlsx"))


@access(Access.SIGNED_IN)
def rows(request: Request, public_id: UUID, part: str) -> HttpResponse:
    """All of its errors, or of its previewed values, a page at a time."""
    case = get_object_or_404(IMPORTS.rows(request.user), public_id=public_id)
    if part == "values" and "preview" not in case.report:
        raise Http404
    every = case.report["errors"] if part == "errors" else case.report["preview"]["rows"]
    page = Paginator(every, 100).get_page(request.GET.get("page"))
    table = previews.errors_table(list(page)) if part == "errors" else previews.values_table(case, list(page))
    context = {"title": f"{case}: {part}", "back": (str(case), page_of(case, request.user)), "page": page}
    note = previews.cut_short(case) if part == "values" else ""
    return render(request, "imports/rows.html", context | {"panel": table, "note": note})


@access(Access.SIGNED_IN)
def sheet(request: Request, public_id: UUID) -> HttpResponseBase:
    return sheet_with_reasons(request.user, public_id, request.GET.get("as", "xlsx"))


urlpatterns = [
    path("imports/<uuid:public_id>/errors/", rows, {"part": "errors"}, name="import-errors"),
    path("imports/<uuid:public_id>/values/", rows, {"part": "values"}, name="import-values"),
    path("imports/<uuid:public_id>/sheet/", sheet, name="import-sheet"),
    path("imports/new/", new),
    path("admin/imports/new/", access(Access.STAFF)(new)),
    path("import-template/", template, name="import-template"),
    path("moving-in/", moving_in, name="moving-in"),
    *portal_routes(IMPORTS),
]
