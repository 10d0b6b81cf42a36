from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from membership.eligibility import queries
from membership.eligibility.blocks import SHOWN_STATUSES
from membership.eligibility.forms import QuestionForm
from membership.eligibility.panels import checklist, statuses
from portal.casework.refusals import Invalid
from portal.web import frame, navigation
from portal.web.access import Access, Request, access
from portal.web.links import page_of
from portal.web.listing import spreadsheet
from portal.web.paging import PER_PAGE

navigation.add("Trading", 0, "May we trade?", "trading", staff=False, when=navigation.approved)
navigation.add("Firms", 1, "Who may trade", "trading", firms=False)


@access(Access.SIGNED_IN)
def eligibility(request: Request, public_id: UUID) -> HttpResponse:
    firm = get_object_or_404(queries.firms_for(request.user), public_id=public_id)
    frame.follow(request)
    form = QuestionForm(request.GET)
    form.keep("at", "class")
    try:
        asked = form.cleaned_data if form.is_valid() else {}
        at, entitlement = queries.eligibility(firm, asked.get("at"), symbol=asked.get("class", ""))
    except Invalid as refusal:
        form.add_error(None, refusal.errors)
        at, entitlement = queries.eligibility(firm)
    context = {
        "title": f"May {firm} trade?",
        "back": (firm, page_of(firm, request.user)) if request.user.is_staff else None,
        "form": form,
        "at": at,
        "answer": checklist(entitlement, request.user),
        "spells": queries.history(firm),
    }
    return render(request, "eligibility/firm.html", context)


@access(Access.SIGNED_IN)
def trading(request: Request) -> HttpResponseBase:
    if request.user.firm:
        return redirect("eligibility", request.user.firm.public_id)
    text, state = request.GET.get("q", "").casefold(), request.GET.get("state", "")
    rows = [
        (each, verdict)
        for each, verdict in statuses(request.user)
        if state in ("", verdict.state)
        and text in " ".join([each["name"], *(mpid["code"] for mpid in each["mpids"])]).casefold()
    ]
    if "export" in request.GET:
        header = ["Firm", "Status", "MPIDs", "Guaranteed by", "Why not"]
        columns = (("mpids", "code"), ("guarantors", "name"), ("reasons", "message"))
        lines = (
            [each["name"], verdict.status, *([item[key] for item in each[name]] for name, key in columns)]
            for each, verdict in rows
        )
        return spreadsheet("entitlements", request.GET["export"], header, lines)
    page = Paginator(rows, PER_PAGE).get_page(request.GET.get("page"))
    return render(
        request, "eligibility/all.html", {"title": "Who may trade", "page": page, "states": SHOWN_STATUSES.items()}
    )


urlpatterns = [
    path("trading/", trading, name="trading"),
    path("trading/firms/<uuid:public_id>/", eligibility, name="eligibility"),
]
