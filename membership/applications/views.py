"""The applicant's pages: one for each step of the task list, and the review."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse

from membership.applications import filing, panels  # noqa: F401 (importing panels registers them)
from membership.applications.actions import applicant
from membership.applications.models import Application
from membership.applications.queries import APPLICATIONS
from portal.clock import rules_in_force
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.links import page_of
from portal.web.routes import portal_routes

navigation.add("Membership", 1, "Applications", Application)


@access(Access.SIGNED_IN)
def step_page(request: Request, public_id: UUID, key: str) -> HttpResponse:
    application = get_object_or_404(Application.visible_to(request.user), public_id=public_id)
    rules = rules_in_force()
    steps = filing.steps(application, rules)
    if key == "review":
        parts = filing.read_back(application, filing.contents(application, rules), rules)
        review = [(step, facts) for step, (_, _, facts) in zip(steps, parts, strict=True)]
        complete = not any(step.gaps for step in steps)
        return action_page(
            request,
            applicant.submit,
            application,
            template="applications/review.html",
            title="Review and submit",
            review=review,
            complete=complete,
        )
    keys = [step.key for step in steps]
    if key not in keys:
        raise Http404
    number = keys.index(key)
    following = reverse("apply", args=[public_id, [*keys, "review"][number + 1]])
    then = page_of(application, request.user) if "_pause" in request.POST else following
    shared: dict[str, Any] = {
        "title": steps[number].title,
        "caption": f"Part {number + 1} of {len(steps)}",
        "following": following,
    }
    if key == "documents":
        return _documents_page(request, application, shared)
    if key == "agreements":
        papers = filing.papers(application, rules)
        return action_page(
            request,
            applicant.sign,
            application,
            template="applications/agreements.html",
            then=then,
            papers=papers,
            **shared,
        )
    response = action_page(
        request,
        applicant.save,
        application,
        template="applications/section.html",
        then=then,
        initial={"section": key},
        **shared,
    )
    if response.status_code == 302:
        _say_what_is_left(request, filing.steps(application, rules)[number])
    return response


def _documents_page(request: Request, application: Application, shared: dict[str, Any]) -> HttpResponse:
    files = list(application.documents.order_by("pk"))
    needed = [
        (document, [file for file in files if file.kind == kind])
        for kind, document in filing.documents_needed(application, rules_in_force()).items()
    ]
    listed = [file for _, own in needed for file in own]
    return action_page(
        request,
        applicant.remove_document if "document" in request.POST else applicant.upload,
        application,
        template="applications/documents.html",
        then=request.path,
        needed=needed,
        others=[file for file in files if file not in listed],
        **shared,
    )


def _say_what_is_left(request: Request, step: filing.Step) -> None:
    if step.gaps:
        left = " ".join(f"{label}: {fault}" for _, label, fault in step.gaps[:3])
        more = f" There are {len(step.gaps) - 3} more." if len(step.gaps) > 3 else ""
        messages.warning(request, f"“{step.title}” is saved, but not finished. {left}{more}")
    else:
        messages.success(request, f"“{step.title}” is saved.")


urlpatterns = [
    path("applications/<uuid:public_id>/form/<slug:key>/", step_page, name="apply"),
    *portal_routes(APPLICATIONS),
]
