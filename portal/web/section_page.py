"""One section of a long form, as a page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse

from portal.casework.actions import Action
from portal.casework.sections import Step
from portal.records import Case
from portal.web.access import Request
from portal.web.action_page import action_page


def place_of(
    request: Request, key: str, steps: Sequence[Step], address: Callable[[str], str], overview: str
) -> dict[str, Any]:
    """A step's heading, and where to go from it: on to the next, or back to the list."""
    keys = [step.key for step in steps]
    if key not in keys:
        raise Http404
    number = keys.index(key)
    following = address([*keys, "review"][number + 1])
    return {
        "title": steps[number].title,
        "caption": f"Part {number + 1} of {len(steps)}",
        "following": following,
        "then": overview if "_pause" in request.POST else following,
    }


def section_page(
    request: Request, save: Action, case: Case, key: str, steps: Callable[[], Sequence[Step]], **place: Any
) -> HttpResponse:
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
