from collections import Counter
from collections.abc import Iterator

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from portal import wording
from portal.accounts.models import User
from portal.casework.models import Job
from portal.imports.actions import upload
from portal.imports.kinds import KINDS, MOVERS, MOVING_IN, Kind, kinds_for
from portal.imports.models import Import
from portal.imports.queries import IMPORTS, template_for
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.exports import progress_of
from portal.web.layouts import Layout, lay_out
from portal.web.panels import Panel, panel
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
        main=("apply",),
    ),
)
OVERTAKEN = "The records have changed since the preview. Put them right and apply it again, or upload a corrected file."


@panel(Import)
def preview(case: Import, user: User) -> Iterator[Panel]:
    def place(error: dict) -> str:
        return ", ".join(filter(None, [f"Row {error['row']}" if error["row"] else "The file", error["column"]]))

    last = Job.objects.filter(subject_id=case.public_id).order_by("pk").last()
    if last and last.state in Job.UNFINISHED:
        yield Panel(**progress_of(last))
        return
    if last and last.refusal and case.state == Import.State.PREVIEWED:
        faults = [(wording.sentence(row), " ".join(said)) for row, said in last.refusal["errors"].items()]
        yield Panel("It was not applied", OVERTAKEN if faults else last.refusal["detail"], faults, wide=True)
    if errors := case.report["errors"]:
        yield Panel(f"Errors: {len(errors):,}", facts=[(place(each), each["message"]) for each in errors])
    elif changes := case.report["changes"]:
        total = case.report["created"] + case.report["updated"]
        text = f"The first {len(changes)} of {total:,}." if total > len(changes) else ""
        yield Panel("Changes", text, [tuple(each.split(": ", 1)) for each in changes])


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


urlpatterns = [
    path("imports/new/", new),
    path("admin/imports/new/", access(Access.STAFF)(new)),
    path("import-template/", template, name="import-template"),
    path("moving-in/", moving_in, name="moving-in"),
    *portal_routes(IMPORTS),
]
