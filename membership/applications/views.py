"""The applicant's pages: one for each step of the task list, and the review."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from membership.applications import filing, panels  # noqa: F401 (importing panels registers them)
from membership.applications.actions import applicant
from membership.applications.models import Application
from membership.applications.queries import APPLICATIONS
from portal.accounts.models import Firm, User
from portal.clock import rules_in_force
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.layouts import Layout, Prompt, Remedy, lay_out
from portal.web.links import page_of
from portal.web.routes import portal_routes
from portal.web.section_page import place_of, section_page, way_on
from portal.web.summaries import count, preview

navigation.add("Membership", 1, "Applications", Application, firms=False)
navigation.add("Membership", 7, "Applications", Application, staff=False)


def _into_the_form(application: Application, user: User) -> tuple[str, str] | None:
    if applicant.save.objection(application, user):
        return None
    steps = filing.steps(application, rules_in_force())
    return way_on(steps, lambda key: reverse("apply", args=[application.public_id, key]), "Review and submit")


def _after_approval(application: Application) -> str:
    is_trading = application.state == Application.State.APPROVED and application.firm.state == Firm.State.MEMBER
    return "Trading" if is_trading else ""


lay_out(
    Application,
    Layout(
        steps={
            "Application": "draft",
            "Review and decision": "submitted information_requested on_hold",
            "First fee and guarantee": "approved",
            "Trading": "",
        },
        step_of=_after_approval,
        dates={"Application": "filed_at", "Review and decision": "closed_at"},
        headline=lambda application: application.firm.name,
        facts_aside=True,
        main=("answer", "release", "approve"),
        goes_on=_into_the_form,
        beside=("request-information",),
        checked=("approve", "approve-with-conditions"),
        remedies={
            **dict.fromkeys(
                ("broker_dealer", "occ_number", "affiliate_standing", "memberships", "succession"),
                Remedy("Verify", "verify"),
            ),
            **dict.fromkeys(("investigation", "fingerprints"), Remedy("Record it", "record-investigation")),
            "application_fee": Remedy("Open the fee", lambda application: application.fee),
            "posting_period": Remedy("Open the posting", lambda application: application.posting),
            "": Remedy("Ask the firm", "request-information"),
        },
        prompts={"complete": Prompt("Continue"), "answer": Prompt("Answer", "answer")},
        awaited=("review",),
    ),
)
count(
    workspaces.MEMBERSHIP,
    rank=0,
    label="Applications",
    of=APPLICATIONS,
    states=Application.PENDING,
    note="Filed, and not yet decided",
)
preview(
    workspaces.MEMBERSHIP,
    rank=0,
    title="Open applications",
    of=APPLICATIONS,
    columns=("Reference", "Firm", "Status", "Assigned to"),
    states=Application.PENDING,
)


def _already(application: Application) -> str:
    return "The application is already submitted" if application.filed_id else ""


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
            already=_already(application),
        )
    place = place_of(
        request, key, steps, lambda each: reverse("apply", args=[public_id, each]), page_of(application, request.user)
    )
    place["already"] = _already(application)
    if key == "documents":
        if not request.POST.keys() & {"_continue", "_pause"}:
            place["then"] = request.get_full_path()
        elif not request.FILES:
            return redirect(place["then"])
        return _documents_page(request, application, place)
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
