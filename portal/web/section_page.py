"""One section of a long form, as a page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import render

from portal import clock
from portal.casework.actions import Action
from portal.casework.forms import storable
from portal.casework.refusals import Refusal
from portal.casework.sections import Step
from portal.records import Case
from portal.web.access import Request
from portal.web.action_page import action_page


def place_of(
    request: Request, key: str, steps: Sequence[Step], address: Callable[[str], str], overview: str
) -> dict[str, Any]:
    """A step's heading, and where to go from it: on to the next, or back to the review or the list."""
    keys = [step.key for step in steps]
    if key not in keys:
        raise Http404
    number = keys.index(key)
    from_review = request.GET.get("from") == "review"
    following = address("review" if from_review else [*keys, "review"][number + 1])
    return {
        "title": steps[number].title,
        "caption": f"Part {number + 1} of {len(steps)}",
        "following": following,
        "from_review": from_review,
        "then": overview if "_pause" in request.POST else following,
    }


def way_on(steps: Sequence[Step], address: Callable[[str], str], last: str) -> tuple[str, str]:
    """A link to the first part that is unfinished or, with none, to the review, which is called `last`."""
    return next((("Continue", address(each.key)) for each in steps if each.gaps), (last, address("review")))


def _autosave(request: Request, save: Action, case: Case) -> HttpResponse:
    """Of the answers that were touched, saves what is well formed, and names what is not."""
    form, touched = save.form(request.POST, case=case, user=request.user), request.POST["_autosave"].split()
    wrong, cleaned = [label for _, _, label, _ in form.faults() if label], dict(form.cleaned_data)
    for name, field in form.nested():
        if name in cleaned:
            rows = [row.cleaned_data for row in form.rows(name)]  # each without its faulty cells
            cleaned[name] = rows if field.many else rows[0]
    answers = {name: storable(value) for name, value in cleaned.items() if name in touched}
    try:
        save.run(case, request.user, answers)
    except Refusal as refusal:
        return render(request, "parts/saved.html", {"fault": f"Not saved. {refusal.message}"})
    return render(request, "parts/saved.html", {"at": clock.now(), "wrong": wrong})


def section_page(
    request: Request, save: Action, case: Case, key: str, steps: Callable[[], Sequence[Step]], **place: Any
) -> HttpResponse:
    if "_autosave" in request.POST and not place.get("guest") and not save.objection(case, request.user):
        return _autosave(request, save, case)
    response = action_page(request, save, case, template="cases/section.html", initial={"section": key}, **place)
    if response.status_code == 302:
        step = next(each for each in steps() if each.key == key)
        if step.gaps:
            left = " ".join(f"{label}: {fault}" if label else fault for _, label, fault in step.gaps[:3])
            more = f" There are {len(step.gaps) - 3} more." if len(step.gaps) > 3 else ""
            messages.warning(request, f"“{step.title}” is saved, but not finished. {left}{more}")
        else:
            messages.success(request, f"“{step.title}” is saved.")
    return response
