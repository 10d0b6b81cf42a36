"""One search over pages, actions and every list. As someone types, it looks only in the likeliest."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal import wording
from portal.accounts.models import User
from portal.casework.actions import creator_of, open_to
from portal.records import Case
from portal.web import frame, workspaces
from portal.web.access import Request
from portal.web.htmx import is_partial
from portal.web.links import action_page_of, list_of, page_of
from portal.web.list_page import creation_link
from portal.web.listing import LISTINGS, Listing
from portal.web.panels import Panel, counted

MOST = 5
FIRST = ("firms", "people", "users")
AS_TYPED = (*FIRST, "classes", "applications", "circulars")
UNSEARCHED = ("webhook-deliveries", "appointment-changes", "charges", "error-notifications", "acknowledgments")
LOOKS_LIKE_A_NUMBER = re.compile(r"[A-Za-z0-9]{2,3}-[0-9]{5,}(-[0-9]+)?")


@dataclass(frozen=True)
class Jump:
    kind: str
    label: str
    address: str


def find(
    user: User, text: str, *, only: tuple[str, ...] = (), without: tuple[str, ...] = ()
) -> list[tuple[Listing, list[Any]]]:
    """One more than is shown of each kind. The longest lists are searched only for a number such as CHG-00012."""
    listings: list[Listing] = [each.listing for each in admin.site._registry.values()]  # type: ignore[attr-defined]
    listings.sort(key=lambda each: FIRST.index(each.model.route) if each.model.route in FIRST else len(FIRST))
    found = []
    for listing in listings if text.strip() else ():
        route = listing.model.route
        if LOOKS_LIKE_A_NUMBER.fullmatch(text.strip()) and "reference" in listing.search:
            rows = listing.listed(user).filter(reference=text.strip().upper())
        elif listing.search and route not in (*UNSEARCHED, *without) and (not only or route in only):
            rows = listing.matching(listing.listed(user), text)
        else:
            continue
        found.append((listing, list(rows[: MOST + 1])))
    return [each for each in found if each[1]]


def _matches(text: str, *words: Any) -> bool:
    said = " ".join(map(str, words)).casefold()
    return all(word in said for word in text.casefold().split())


def _pages_and_actions(request: Request, text: str) -> list[Jump]:
    user, tabs = request.user, frame.of(request).pages
    places = [each for each in workspaces.open_to(user) if any(tab.workspace is each for tab in tabs)]
    pages = [Jump("Workspace", each.title, each.address) for each in places if _matches(text, each.title)]
    pages += [Jump(each.workspace.title, each.label, each.address) for each in tabs if _matches(text, each.label)]
    addresses = {each.address for each in tabs}
    creators = (
        creation_link(listing, user)
        for listing in LISTINGS.values()
        if issubclass(listing.model, Case)
        and (creator := creator_of(listing.model))
        and _matches(text, creator.label)
        and list_of(listing.model, user) in addresses
    )
    actions = [each for each in creators if each]
    if user.firm:
        own = (each for each in open_to(user, user.firm) if _matches(text, each.label))
        actions += [(each.label, action_page_of(each, user.firm, user)) for each in own]
    return [*pages, *(Jump("Action", *each) for each in actions)]


def _trade(user: User, text: str) -> list[Jump]:
    """By its exact id, since there are millions."""
    trades = LISTINGS["executions"]
    found = trades.listed(user).filter(source_id__in={text, text.upper()}).first()
    if not found:
        return []
    label = f"{found.source_id}: {found.size:,} {wording.series(found.series.symbol)} at {found.price_title}"
    return [Jump("Trade", label, f"{list_of(trades.model, user)}?{urlencode({'q': found.source_id})}")]


def _name(row: Any) -> str:
    return str(getattr(row, "reference", None) or getattr(row, "symbol", None) or row).casefold()


def page(request: Request) -> HttpResponse:
    text, user = request.GET.get("q", "").strip()[:200], request.user
    trade = _trade(user, text) if text else []
    jumps = [*trade, *_pages_and_actions(request, text)] if text else []
    likeliest = ("series",) if wording.SPOKEN.fullmatch(text) or wording.OSI.fullmatch(text.upper()) else AS_TYPED
    # A trade's number could also be part of a strike, which only reading every series would show.
    without = ("series",) if trade and text.lstrip("CPcp").isdecimal() else ()
    found = find(user, text, only=likeliest if is_partial(request) else (), without=without)
    if is_partial(request):
        rows = [(listing, row) for listing, own in found for row in own[:3]]
        exact, rest = (
            [
                Jump(listing.title, str(row), page_of(row, user))
                for listing, row in rows
                if (_name(row) == text.casefold()) is wanted
            ]
            for wanted in (True, False)
        )
        return render(request, "frame/jumps.html", {"text": text, "jumps": [*exact, *jumps[:6], *rest]})
    if named := [row for _, rows in found for row in rows if getattr(row, "reference", None) == text.upper()]:
        return redirect(page_of(named[0], user))
    panels = []
    for listing, own in found:
        more = own[MOST:] and f"{MOST} of {counted(listing.matching(listing.listed(user), text))}"
        rest_of_them = f"{list_of(listing.model, user)}?{urlencode({'q': text})}"
        panels.append(
            Panel(listing.title, listing=listing, rows=own[:MOST], more=(more, rest_of_them) if more else None)
        )
    return render(request, "desk/search.html", {"title": "Search", "text": text, "jumps": jumps, "panels": panels})
