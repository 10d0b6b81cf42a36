"""Short ways to put a list on an overview: as a figure that counts its rows, or as its first few."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from portal.accounts.models import User
from portal.web.links import list_of
from portal.web.listing import Listing
from portal.web.panels import Page, Panel, Stat, panel, stat, table

MOST = 5


def _rows(listing: Listing, states: Collection[str], user: User) -> tuple[QuerySet[Any], str]:
    """And the query that shows them in the list, where it can."""
    rows = listing.listed(user).filter(state__in=states) if states else listing.listed(user)
    return rows, f"?state={next(iter(states))}" if len(states) == 1 and "state" in listing.filters else ""


def count(
    *pages: Page, rank: int, label: Any, of: Listing, states: Collection[str] = (), note: str = "", tone: str = ""
) -> None:
    """It takes its `tone` only if there are any."""

    @stat(*pages, rank=rank)
    def counted(_: Any, user: User) -> Iterator[Stat]:
        if getattr(of.model, "is_read_by", bool)(user):
            rows, query = _rows(of, states, user)
            number = rows.order_by().values("pk").count()
            yield Stat(label, f"{number:,}", note, list_of(of.model, user) + query, tone if number else "")


def preview(
    *pages: Page,
    rank: int,
    title: str,
    of: Listing,
    columns: tuple[str, ...],
    states: Collection[str] = (),
    aside: bool = False,
) -> None:
    """With no such rows there is no panel."""

    @panel(*pages, rank=rank)
    def first_rows(_: Any, user: User) -> list[Panel]:
        rows, query = _rows(of, states, user)
        shown = table(of.only(*columns), rows, user, title, most=MOST, of_all_firms=True, query=query)
        return [replace(each, aside=aside) for each in shown]
