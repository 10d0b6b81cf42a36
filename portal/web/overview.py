"""The first page of a workspace: its figures, what needs doing there, and its panels."""

from collections.abc import Callable, Iterable
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.models import Firm, User
from portal.casework.models import Task
from portal.records import Case
from portal.web import frame, todo, workspaces
from portal.web.access import Request
from portal.web.layouts import Item
from portal.web.links import page_of
from portal.web.list_page import creation_link
from portal.web.listing import LISTINGS
from portal.web.offers import Offer, Offers
from portal.web.panels import HOME, MOST_STATS, Page, Panel, panels_on, stats_on
from portal.web.todo import group_of_task
from portal.web.workspaces import Workspace

MOST_ITEMS = 8
_straplines: list[Callable[[Firm], Iterable[str]]] = []


def strapline(source: Callable[[Firm], Iterable[str]]) -> Callable[[Firm], Iterable[str]]:
    """Add a few words to those beside the firm's name on Home."""
    _straplines.append(source)
    return source


def is_whole(request: Request) -> bool:
    """Home and a firm's page come first without what is slow to work out, and then ask for themselves whole."""
    return "whole" in request.GET


def headline_figures(page: Page, case: Case, user: User, *, whole: bool) -> dict[str, Any]:
    stats = stats_on(page, case, user, slow_too=whole)
    return {"stats": stats, "whole": whole, "stats_to_come": () if whole else range(MOST_STATS - len(stats))}


def in_columns(panels: list[Panel]) -> dict[str, list[Panel]]:
    return {
        "wide_panels": [each for each in panels if each.wide],
        "panels": [each for each in panels if not (each.wide or each.aside)],
        "side_panels": [each for each in panels if each.aside and not each.wide],
    }


def _to_do(items: list[Item], user: User) -> dict[str, Any]:
    own = [each for each in items if todo.is_for(each, user)]
    most = MOST_ITEMS + (len(own) == MOST_ITEMS + 1)  # folding one line saves nothing
    return {
        "items": own[:most],
        "more_items": own[most:],
        "for_colleagues": [each for each in items if each not in own],
    }


def home(request: Request, firm: Firm) -> HttpResponse:
    frame.follow(request)
    user = request.user
    whole = is_whole(request) or firm.state == Firm.State.APPLICANT
    items, coming = todo.for_firm(firm, user)
    context = {
        "title": firm.name,
        "strapline": " · ".join(words for source in _straplines for words in source(firm)) or firm.status,
        **headline_figures(HOME, firm, user, whole=whole),
        **_to_do(items, user),
        "coming": coming,
        "awaited": list(todo.with_the_exchange(firm, user)) if whole else [],
        **in_columns(panels_on(HOME, firm, user) if whole else []),
    }
    return render(request, "desk/home.html", context)


def _staffs_items(place: Workspace, user: User) -> dict[str, Any]:
    tasks = Task.open_for(user).exclude(role="")
    kinds = tasks.order_by().values_list("case_route", "key").distinct()
    here = [(route, key) for route, key in kinds if workspaces.of_group(group_of_task(route, key), user) is place]
    tasks = tasks.filter(Task.of_kinds(here), role__in=user.roles)
    items = [
        Item(
            task.title,
            " · ".join(dict.fromkeys(filter(None, [task.firm and task.firm.name, task.case_label]))),
            page_of(task, user),
            rule=task.rule,
            due_at=task.due_at,
            overdue=bool(task.missed_at),
            urgent=task.urgent,
        )
        for task in tasks[: MOST_ITEMS + 1]
    ]
    return {"items": items[:MOST_ITEMS], "in_the_inbox": items[MOST_ITEMS:] and tasks.count()}


def _starters(place: Workspace, request: Request) -> Offers:
    """What can be started from the workspace's lists, in their order."""
    lists = (LISTINGS.get(each.route) for each in frame.of(request).pages if each.workspace is place)
    links = dict(filter(None, (creation_link(each, request.user) for each in lists if each)))
    offers = [Offer("", label, address) for label, address in links.items()]
    return Offers(beside=offers) if len(offers) <= 3 else Offers(beside=offers[:2], more=offers[2:])


def overview(request: Request, workspace: str) -> HttpResponse:
    user = request.user
    place = next((each for each in workspaces.open_to(user) if each.key == workspace), None)
    if not place:
        raise Http404
    if user.is_guest:
        return redirect("tokens-list" if place is workspaces.SETTINGS else "home")
    if place.address != request.path:
        return redirect(place.address)
    frame.follow(request)
    context = {
        "title": place.title,
        "offers": _starters(place, request),
        "stats": stats_on(place, user.firm, user),
        **in_columns(panels_on(place, user.firm, user)),
    }
    if user.is_staff:
        context |= _staffs_items(place, user)
    elif user.firm:
        items, _ = todo.for_firm(user.firm, user)
        context |= _to_do([each for each in items if workspaces.of_group(each.group, user) is place], user)
    return render(request, "desk/overview.html", context)
