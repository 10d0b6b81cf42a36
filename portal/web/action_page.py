"""The page of one action: its form, its errors and its confirmation."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.models import User
from portal.casework import jobs
from portal.casework.actions import Action
from portal.casework.forms import ActionForm
from portal.casework.refusals import Invalid, Refusal
from portal.records import Case
from portal.web.access import Request
from portal.web.links import list_of, page_of


def action_page(
    request: Request,
    action: Action,
    case: Case | None,
    *,
    template: str = "cases/action.html",
    then: str = "",
    initial: dict[str, Any] | None = None,
    guest: User | None = None,
    **extra: Any,
) -> HttpResponse:
    """A page made for a main journey passes its own `template`, and where to go `then`.

    A `guest` is an unsaved user who stands for someone that holds a link.
    """
    user = guest or request.user
    subject = case or action.blank_case(user)
    back = (str(case), page_of(case, user)) if case else ("Back", list_of(action.model, user))
    context = {"title": action.label, "action": action, "case": case, "back": back, **extra}

    def form_with(*data: Any, **options: Any) -> ActionForm:
        return action.form(*data, case=subject, user=user, **options)

    def show(form: Any, refusal: Refusal | None = None, status: int = 200) -> HttpResponse:
        return render(request, template, {**context, "form": form, "refusal": refusal}, status=status)

    if objection := action.objection(subject, user):
        return render(request, "cases/action.html", {**context, "refusal": objection}, status=objection.status)
    if request.method != "POST":
        return show(form_with(initial=dict(initial or {})))
    if "_add" in request.POST or "_remove" in request.POST:
        # Adding or removing a row works without JavaScript: the form comes back as typed, unchecked.
        typed, removed = request.POST.copy(), request.POST.get("_remove")
        for key in [key for key in typed if removed and key.startswith(f"{removed}-")]:
            del typed[key]
        form = form_with(initial=dict(initial or {}))
        form.initial.update({field.name: field.value() for field in form_with(typed)})
        return show(form)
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
        return render(
            request,
            "cases/secret.html",
            {**context, "case": act.case, "secrets": act.secrets, "done": then or page_of(act.case, user)},
        )
    if act.events:
        messages.success(
            request, next((each for each in act.events if each.case_id == act.case.public_id), act.events[0]).summary
        )
    return redirect(then or page_of(act.case, user))
