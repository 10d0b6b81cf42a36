from collections.abc import Iterator
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from membership.eligibility import queries
from membership.eligibility.forms import QuestionForm
from membership.eligibility.rules import STATUSES, Entitlement
from portal import clock
from portal.accounts.models import Firm, User
from portal.casework.refusals import Invalid
from portal.records import Record
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.links import list_of, page_of
from portal.web.listing import spreadsheet
from portal.web.paging import PER_PAGE
from portal.web.panels import HOME, Panel, panel

navigation.add("Trading", 0, "May we trade?", "trading", staff=False, when=navigation.approved)
navigation.add("Trading", 0, "Who may trade", "trading", firms=False)


def checklist(entitlement: Entitlement, user: User, *, unmet_only: bool = False) -> dict[str, object]:
    def link(mend: Record | type[Record] | None) -> str:
        return "" if mend is None else page_of(mend, user) if isinstance(mend, Record) else list_of(mend, user)

    conditions = sorted(entitlement.conditions, key=lambda each: (each.met, not each.blocks))
    rules = clock.rules_in_force()
    return {
        "verdict": entitlement.verdict(),
        "quoting": entitlement.quoting() if entitlement.makers or entitlement.about_a_class else None,
        "capacities": [(rules.capacity_title(key), entitlement.verdict(key)) for key in entitlement.capacities],
        "conditions": [(each, link(each.mend)) for each in conditions if not (unmet_only and each.met)],
    }


@panel(HOME, Firm, rank=-1)
def may_it_trade(firm: Firm, user: User) -> Iterator[Panel]:
    if firm.state != Firm.State.APPLICANT:
        context = checklist(queries.eligibility(firm)[1], user, unmet_only=True)
        links = [("Full checklist and history", reverse("eligibility", args=[firm.public_id]))]
        yield Panel("Trading", template="eligibility/panel.html", context=context, links=links)


@access(Access.SIGNED_IN)
def eligibility(request: Request, public_id: UUID) -> HttpResponse:
    firm = get_object_or_404(queries.firms_for(request.user), public_id=public_id)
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
        "spells": queries.history(firm)[:100],
    }
    return render(request, "eligibility/firm.html", context)


@access(Access.SIGNED_IN)
def trading(request: Request) -> HttpResponseBase:
    if request.user.firm:
        return redirect("eligibility", request.user.firm.public_id)
    text, state = request.GET.get("q", "").casefold(), request.GET.get("state", "")
    rows = [(each, queries.verdict_of(each)) for each in queries.snapshot(request.user)[0]]
    rows = [
        (each, verdict)
        for each, verdict in sorted(rows, key=lambda row: row[0]["name"].casefold())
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
    return render(request, "eligibility/all.html", {"title": "Who may trade", "page": page, "states": STATUSES.items()})


urlpatterns = [
    path("trading/", trading, name="trading"),
    path("trading/firms/<uuid:public_id>/", eligibility, name="eligibility"),
]
