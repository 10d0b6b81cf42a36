"""The applicant's pages: one for each step of the task list, and the review."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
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
from portal.web.section_page import place_of, section_page

navigation.add("Membership", 1, "Applications", Application)


@access(Access.SIGNED_IN)
def step_page(request: Request, public_id: UUID, key: str) -> HttpResponse:
    application = get_object_or_404(Application.visible_to(request.user), public_id=public_id)
    rules = rules_in_force()
    steps = filing.steps(application, rules)
    if key == "review":
        parts = filing.read_back(application, filing.contents(application, rules), rules)
        review = [
            (step, reverse("apply", args=[public_id, step.key]), facts)
            for step, (_, _, facts) in zip(steps, parts, strict=True)
        ]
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
    place = place_of(
        request, key, steps, lambda each: reverse("apply", args=[public_id, each]), page_of(application, request.user)
    )
    if key == "documents":
        return _documents_page(request, application, {**place, "then": request.path})
    if key == "agreements":
        papers = filing.papers(application, rules)
        return action_page(
            request, applicant.sign, application, template="applications/agreements.html", papers=papers, **place
        )
    return section_page(request, applicant.save, application, key, lambda: filing.steps(application, rules), **place)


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
        needed=needed,
        others=[file for file in files if file not in listed],
        **shared,
    )


urlpatterns = [
    path("applications/<uuid:public_id>/form/<slug:key>/", step_page, name="apply"),
    *portal_routes(APPLICATIONS),
]
