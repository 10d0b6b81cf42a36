from collections.abc import Iterator
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from portal.accounts.models import Firm, User
from portal.casework.models import Deadline
from portal.clock import rules_in_force
from portal.rulebook.base import plural
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.links import list_of, offered, page_of
from portal.web.panels import HOME, Panel, panel
from registration.coverage import actions
from registration.coverage.checks import coverage
from registration.coverage.losses import replacement_due

navigation.add("People", 4, "Coverage", "own-coverage", staff=False)


def _links(firm: Firm, user: User) -> list[tuple[str, str]]:
    clocked = (actions.undertake, actions.await_exam) if replacement_due.running(firm) else ()
    return [
        link for each in (actions.designate, actions.waive_coverage, *clocked) for link in offered(each, firm, user)
    ]


@panel(HOME, Firm)
def summary(firm: Firm, user: User) -> Iterator[Panel]:
    gaps = [check.label for check in coverage(firm, rules_in_force()) if not check.met]
    if firm.state != Firm.State.APPLICANT or firm.applications.filter(filed__isnull=False).exists():
        text = (
            f"{plural(len(gaps), 'gap')}: {'; '.join(gaps)}."
            if gaps
            else "The firm has everyone whom the rules require."
        )
        yield Panel(
            "Required people",
            text,
            links=[("Coverage", reverse("coverage", args=[firm.public_id])), *_links(firm, user)],
        )


@access(Access.SIGNED_IN)
def page(request: Request, public_id: UUID) -> HttpResponse:
    firm = get_object_or_404(Firm.visible_to(request.user), public_id=public_id)
    context = {
        "title": f"Coverage of {firm}",
        "back": (firm, page_of(firm, request.user)),
        "checks": sorted(coverage(firm, rules_in_force()), key=lambda check: check.met),
        "deadlines": Deadline.running(firm).filter(kind=replacement_due.key),
        "links": _links(firm, request.user),
    }
    return render(request, "registration/coverage.html", context)


@access(Access.SIGNED_IN)
def own(request: Request) -> HttpResponse:
    firm = request.user.firm
    return redirect("coverage", firm.public_id) if firm else redirect(list_of(Firm, request.user))


urlpatterns = [
    path("coverage/", own, name="own-coverage"),
    path("coverage/firms/<uuid:public_id>/", page, name="coverage"),
]
