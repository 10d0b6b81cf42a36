"""Form U4's pages for the firm, the same pages for the individual who holds the link, and a person's copy of a U5."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from portal.accounts.models import User
from portal.casework import documents
from portal.casework.actions import Action
from portal.casework.models import Document
from portal.casework.sections import parts_of
from portal.clock import rules_in_force
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import page_of
from portal.web.routes import portal_routes
from portal.web.section_page import place_of, section_page, way_on
from portal.web.summaries import count, preview
from registration.filings import identity, panels, record  # noqa: F401 (importing panels registers them)
from registration.filings.actions import signer, u4
from registration.filings.models import U4, U5
from registration.filings.queries import U4S, U5S
from registration.filings.sections import SECTIONS

navigation.add("People", 1, "Forms U4", U4)
navigation.add("People", 1, "Forms U5", U5)


def _into_the_form(filing: U4, user: User) -> tuple[str, str] | None:
    if filing.state != U4.State.DRAFT or u4.save.objection(filing, user):
        return None
    steps = record.steps(filing, rules_in_force())
    return way_on(steps, lambda key: reverse("u4-form", args=[filing.public_id, key]), "Review and send for signature")


lay_out(
    U4,
    Layout(
        steps={
            "Draft": "draft",
            "The individual signs": "sent",
            "The firm files": "signed deficient",
            "Review": "filed",
            "Accepted": "accepted",
        },
        dates={"The individual signs": "signed_at", "The firm files": "filed_at"},
        facts_aside=True,
        headline=lambda filing: f"Form U4 of {filing.person}",
        main=("submit", "approve"),
        goes_on=_into_the_form,
        beside=("list-deficiencies", "amend"),
        prompts={"firm": Prompt("Continue")},
        awaited=("review",),
    ),
)
lay_out(
    U5,
    Layout(
        steps={"Departure": "", "The firm files": "due overdue", "Filed": "filed"},
        dates={"Departure": "ended_on", "Filed": "filed_at"},
        headline=lambda filing: f"Form U5 of {filing.person}",
        main=("submit",),
        prompts={"file": Prompt("Start")},
    ),
)

count(workspaces.PEOPLE, rank=2, label="Forms U4", of=U4S, states=U4.UNFILED, note="Not yet filed")
count(workspaces.REGISTRATION, rank=2, label="Forms U4", of=U4S, states=["filed"], note="To review")
count(workspaces.REGISTRATION, rank=3, label="Forms U5", of=U5S, states=["overdue"], note="Overdue", tone="bad")
preview(
    workspaces.PEOPLE,
    workspaces.REGISTRATION,
    rank=1,
    title="Forms U4 under way",
    of=U4S,
    columns=("Reference", "Person", "Firm", "Status"),
    states=[*U4.UNFILED, "filed", "deficient"],
)


def _review(
    request: Request, action: Action, filing: U4, address: Callable[[str], str], **context: Any
) -> HttpResponse:
    rules = rules_in_force()
    steps, parts = record.steps(filing, rules), parts_of(SECTIONS, filing.answers, rules)
    review = [(step, address(step.key), facts) for step, (_, _, facts) in zip(steps, parts, strict=True)]
    context |= {
        "review": review,
        "complete": not any(step.gaps for step in steps),
        "changes": record.changes(filing, rules),
    }
    return action_page(request, action, filing, template="registration/review.html", **context)


@access(Access.SIGNED_IN)
def firm_page(request: Request, public_id: UUID, key: str) -> HttpResponse:
    filing = get_object_or_404(U4.visible_to(request.user), public_id=public_id)

    def address(each: str) -> str:
        return reverse("u4-form", args=[public_id, each])

    already = "The form is already submitted" if filing.filed_at else ""
    if key == "review":
        return _review(request, u4.send, filing, address, title="Review and send for signature", already=already)
    place = place_of(request, key, record.steps(filing, rules_in_force()), address, page_of(filing, request.user))
    place |= {"caption": f"Form U4 of {filing.person}", "already": already}
    return section_page(request, u4.save, filing, key, lambda: record.steps(filing, rules_in_force()), **place)


def _closed(request: Request) -> HttpResponse:
    context = {
        "title": "This link no longer works",
        "detail": "It has been used, replaced or has expired. Ask the firm for a new one.",
    }
    return render(request, "error.html", context, status=404)


def _who_is_it(request: Request, filing: U4 | U5) -> HttpResponse:
    asked = request.POST.keys() & identity.IdentityForm.base_fields.keys()
    form = identity.IdentityForm(request.POST if asked else None, case=filing)
    if form.is_valid():
        if not (fault := identity.confirm(request, filing, form.cleaned_data)):
            return redirect(request.path)
        if not filing.link_digest:
            return render(request, "error.html", {"title": "This link is closed", "detail": fault}, status=400)
        form.add_error(None, fault)
    context = {"title": "Confirm that it is you", "form": form}
    return render(request, "registration/identity.html", context, status=400 if form.is_bound else 200)


@access(Access.PUBLIC)
def signer_page(request: Request, secret: str, key: str = "review") -> HttpResponse:
    if (held := signer.holder_of(secret)) is None:
        return _closed(request)
    filing, guest = held
    if not identity.is_confirmed(request, filing):
        return _who_is_it(request, filing)
    front = reverse("u4-sign", args=[secret])

    def address(each: str) -> str:
        return reverse("u4-correct", args=[secret, each])

    if key == "review":
        title = f"Review and sign your Form U4, for {filing.firm}"
        return _review(
            request,
            signer.sign,
            filing,
            address,
            guest=guest,
            back=None,
            then=reverse("u4-signed"),
            title=title,
            reveal=address("reveal"),
        )
    shared: dict[str, Any] = {"guest": guest, "back": ("Your Form U4", front), "then": front}
    if key == "reveal":
        return action_page(request, signer.reveal, filing, **shared)
    place = place_of(request, key, record.steps(filing, rules_in_force()), address, front) | shared
    return section_page(request, signer.correct, filing, key, lambda: record.steps(filing, rules_in_force()), **place)


@access(Access.PUBLIC)
def signed(request: Request) -> HttpResponse:
    return render(
        request,
        "error.html",
        {"title": "Thank you", "detail": "Your firm now countersigns the form and files it. You can close this page."},
    )


@access(Access.PUBLIC)
def copy(request: Request, secret: str) -> HttpResponseBase:
    if not (filing := U5.opened_by(secret)):
        return _closed(request)
    if not identity.is_confirmed(request, filing):
        return _who_is_it(request, filing)
    return documents.download(Document.objects.get(case_id=filing.public_id, kind="filing"))


urlpatterns = [
    path("u4-filings/<uuid:public_id>/form/<slug:key>/", firm_page, name="u4-form"),
    path("sign/<slug:secret>/", signer_page, name="u4-sign"),
    path("sign/<slug:secret>/<slug:key>/", signer_page, name="u4-correct"),
    path("signed/", signed, name="u4-signed"),
    path("u5-copy/<slug:secret>/", copy, name="u5-copy"),
    *portal_routes(U4S),
    *portal_routes(U5S),
]
