"""The page or dialog of one action: its form, its errors and its confirmation."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render

from portal.accounts.models import Firm, User
from portal.casework import jobs
from portal.casework.actions import Action
from portal.casework.forms import ActionForm
from portal.casework.models import Event
from portal.casework.refusals import Invalid, Refusal
from portal.casework.requirements import checks_on
from portal.records import Case
from portal.web import kept
from portal.web.access import Request
from portal.web.htmx import is_partial
from portal.web.layouts import layout_of
from portal.web.links import list_of, page_of
from portal.web.offers import in_the_way

PLAIN = "cases/action.html"
REDRAW = ("_add", "_remove", "_keep")  # buttons that bring the form back as it was typed, unchecked
OVERTAKEN = ("wrong_state", "not_applicable")


def firm_named(case: Case | None, user: User) -> Firm | None:
    """The firm that a case is about, if the user may know that."""
    if isinstance(case, Firm):
        return case
    firm_id = getattr(case, "firm_id", None)
    may_know = user.is_staff or user.firm_id in (firm_id, getattr(case, "guarantor_id", firm_id))
    return getattr(case, "firm", None) if firm_id and may_know else None


def _render(request: Request, template: str, context: dict[str, Any], status: int = 200) -> HttpResponse:
    response = render(request, template, context, status=status)
    if is_partial(request) and template in (PLAIN, "cases/secret.html", "cases/overtaken.html"):
        response["X-Dialog"] = "1"
    return response


def _refused(request: Request, objection: Refusal, context: dict[str, Any]) -> HttpResponse:
    """Someone who comes back to a form that has been sent is told so, and what became of it."""
    case, signed_in = context["case"], request.user.is_authenticated
    if not (case and objection.code in OVERTAKEN and signed_in and request.method == "GET"):
        return _render(request, PLAIN, {**context, "refusal": objection}, objection.status)
    latest = Event.visible_to(request.user).filter(case_id=case.public_id).order_by("-pk").first()
    context["next"] = case.next_step_for(request.user)
    context |= {"objection": objection, "latest": latest, "title": context.get("already") or f"{case} has moved on"}
    return _render(request, "cases/overtaken.html", context, objection.status)


def action_page(
    request: Request,
    action: Action,
    case: Case | None,
    *,
    template: str = PLAIN,
    then: str = "",
    initial: dict[str, Any] | None = None,
    guest: User | None = None,
    **extra: Any,
) -> HttpResponse:
    """A page made for a main journey passes its own `template`, and where to go `then`.

    A `guest` is an unsaved user who stands for someone that holds a link. With `already`, the page has a title
    for someone who returns to it once the case has moved on.
    """
    template = (template == PLAIN and action.form.page) or template
    user, given = guest or request.user, request.POST if request.method == "POST" else request.GET
    initial = {name: given[name] for name in action.form.from_query if name in given} | (initial or {})
    subject = case or action.blank_case(user)
    back = (str(case), page_of(case, user)) if case else ("Back", list_of(action.model, user))
    context = {"title": action.label, "action": action, "case": case, "back": back, "guest": guest, **extra}

    def form_with(*data: Any, **options: Any) -> ActionForm:
        return action.form(*data, case=subject, user=user, **options)

    def show(form: Any, refusal: Refusal | None = None, status: int = 200, typed: bool = False) -> HttpResponse:
        shown = {"form": form, "refusal": refusal, "firm": firm_named(case, user), "typed": typed or status != 200}
        shown["files_lost"] = [str(each) for each in request.FILES.values()]  # a page cannot give a file back
        if case and action.effect:
            shown["effect"] = action.effect(case)
        if case and not refusal and action.name in layout_of(case.route).checked:
            shown["in_the_way"] = in_the_way(action, case, checks_on(case, seen_by=user))
        return _render(request, template, context | shown, status)

    def redraw(typed: QueryDict) -> HttpResponse:
        typed, removed = typed.copy(), typed.get("_remove")
        for key in [key for key in typed if removed and key.startswith(f"{removed}-")]:
            del typed[key]
        form = form_with(initial=dict(initial))
        form.initial.update({field.name: field.value() for field in form_with(typed)})
        return show(form, typed=True)

    if objection := action.objection(subject, user):
        return _refused(request, objection, context)
    if request.method != "POST":
        typed = kept.take(request)
        return show(form_with(initial=dict(initial))) if typed is None else redraw(typed)
    if any(button in request.POST for button in REDRAW):
        return redraw(request.POST)
    try:
        act = action.begin(case, user, request.POST, request.FILES, waits=lambda job: job.is_small)
        if act.job and act.job.is_small:
            jobs.see_through(act.job)
            messages.success(request, act.job.result)
    except Refusal as refusal:
        if isinstance(refusal, Invalid) and refusal.form:
            return show(refusal.form, status=refusal.status)
        return show(form_with(request.POST, request.FILES), refusal, refusal.status)
    if act.secrets:
        done = {"case": act.case, "secrets": act.secrets, "done": then or page_of(act.case, user)}
        return _render(request, "cases/secret.html", context | done)
    if act.events:
        messages.success(
            request, next((each for each in act.events if each.case_id == act.case.public_id), act.events[0]).summary
        )
    return redirect(then or page_of(act.case, user))
