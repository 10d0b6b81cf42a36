from collections.abc import Iterator
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from portal import wording
from portal.accounts.models import Firm, User
from portal.casework.models import Deadline
from portal.clock import rules_in_force
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.web import navigation, todo, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Item, Prompt, prompt
from portal.web.links import address_of, fixed_address, list_of, offered, page_of
from portal.web.offers import checklist
from portal.web.panels import HOME, Panel, Stat, panel, stat
from registration.coverage import actions
from registration.coverage.checks import coverage
from registration.coverage.losses import replacement_due
from registration.coverage.models import Cover

navigation.add("People", 3, "Required people", "own-coverage", staff=False)


@prepared
def _gaps(firm: Firm) -> QuerySet[Cover, list[str]]:
    return Cover.objects.filter(firm=firm).values_list("unmet", flat=True)


@todo.needs
def name_them(firm: Firm, user: User) -> Iterator[Item]:
    """One line for all the gaps, including those that the firm has had from the start, which have no task."""
    if gaps := _gaps.first(firm):
        posts = rules_in_force().posts
        names = [
            posts[code].title if code in posts else wording.sentence(code.partition(":")[0].replace("_", " "))
            for code in gaps
        ]
        title = f"Name {len(gaps)} required {'people' if gaps[1:] else 'person'}"
        yield Item(
            title,
            wording.some(list(dict.fromkeys(names)), 3),
            fixed_address("own-coverage"),
            "Name them",
            group="People",
        )


prompt(Firm, "fill", Prompt("Name them", group="People", refine=lambda lines: ()))
prompt(Firm, "gap", Prompt("Open", group="People"))
prompt(Firm, "undertake", Prompt("Open", title="Give a written undertaking", group="People", clock=replacement_due.key))


def _links(firm: Firm, user: User) -> list[tuple[str, str]]:
    clocked = (actions.undertake, actions.await_exam) if replacement_due.running(firm) else ()
    return [
        link for each in (actions.designate, actions.waive_coverage, *clocked) for link in offered(each, firm, user)
    ]


@stat(HOME, Firm, rank=4, slow=True)
@stat(workspaces.PEOPLE, rank=4)
def required_people(firm: Firm, user: User) -> Iterator[Stat]:
    if firm.state != Firm.State.APPLICANT:
        checks = coverage(firm, rules_in_force())
        gaps = [check.label for check in checks if not check.met]
        note = f"Missing: {wording.some(gaps, 1)}" if gaps else "Everyone whom the rules require"
        address = address_of("coverage", firm.public_id)
        yield Stat("Required people", f"{len(checks) - len(gaps)} of {len(checks)}", note, address)


@panel(Firm, workspaces.PEOPLE, rank=-5, tab="People")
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
            links=[("See who is required", reverse("coverage", args=[firm.public_id])), *_links(firm, user)],
            aside=True,
        )


@access(Access.SIGNED_IN)
def page(request: Request, public_id: UUID) -> HttpResponse:
    firm = get_object_or_404(Firm.visible_to(request.user), public_id=public_id)
    context = {
        "title": f"Required people of {firm}",
        "back": (firm, page_of(firm, request.user)) if request.user.is_staff else None,
        "checks": checklist(coverage(firm, rules_in_force()), firm, request.user),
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
