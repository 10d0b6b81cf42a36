"""One search over every list that staff have."""

import re
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.models import User
from portal.web.access import Request
from portal.web.links import list_of, page_of
from portal.web.listing import Listing
from portal.web.panels import Panel

MOST = 5
FIRST = ("firms", "people", "users")
UNSEARCHED = ("webhook-deliveries", "appointment-changes", "charges", "error-notifications", "acknowledgments")
LOOKS_LIKE_A_NUMBER = re.compile(r"[A-Za-z0-9]{2,3}-[0-9]{5,}(-[0-9]+)?")


def find(user: User, text: str) -> list[tuple[Listing, list[Any]]]:
    """One more than is shown of each kind. The longest lists are searched only for a number such as CHG-00012."""
    listings: list[Listing] = [each.listing for each in admin.site._registry.values()]  # type: ignore[attr-defined]
    listings.sort(key=lambda each: FIRST.index(each.model.route) if each.model.route in FIRST else len(FIRST))
    found = []
    for listing in listings if text.strip() else ():
        if LOOKS_LIKE_A_NUMBER.fullmatch(text.strip()) and "reference" in listing.search:
            rows = listing.listed(user).filter(reference=text.strip().upper())
        elif listing.search and listing.model.route not in UNSEARCHED:
            rows = listing.matching(listing.listed(user), text)
        else:
            continue
        found.append((listing, list(rows[: MOST + 1])))
    return [each for each in found if each[1]]


def page(request: Request) -> HttpResponse:
    text, user = request.GET.get("q", ""), request.user
    found = find(user, text)
    if named := [row for _, rows in found for row in rows if getattr(row, "reference", None) == text.strip().upper()]:
        return redirect(page_of(named[0], user))
    panels = [
        Panel(
            listing.title,
            listing=listing,
            rows=rows[:MOST],
            links=[(f"More {str(listing.title).lower()}", f"{list_of(listing.model, user)}?{urlencode({'q': text})}")]
            * (len(rows) > MOST),
        )
        for listing, rows in found
    ]
    return render(request, "console/search.html", {"title": "Search", "text": text, "panels": panels})
