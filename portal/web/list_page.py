"""The portal's list page."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import render

from portal.accounts.models import User
from portal.casework.actions import Action, actions_of, creator_of
from portal.records import Case
from portal.web.access import Request
from portal.web.exports import export
from portal.web.layouts import layout_of
from portal.web.links import action_page_of
from portal.web.listing import Listing
from portal.web.paging import Pages


def creation_link(listing: Listing, user: User) -> tuple[str, str] | None:
    creator = creator_of(listing.model) if issubclass(listing.model, Case) else None
    if not creator:
        return None
    blank: Any = creator.blank_case(user)
    if user.firm and getattr(blank, "firm_id", None) == user.firm_id:
        blank.firm = user.firm  # read already
    return None if creator.objection(blank, user) else (creator.label, action_page_of(creator, None, user))


def bulk_actions(listing: Listing, user: User) -> list[Action]:
    """Those that the user's roles could take on some row."""
    if not issubclass(model := listing.model, Case) or user.only_reads:
        return []
    names = (*layout_of(model.route).bulk, "assign")
    if not (declared := [each for each in actions_of(model) if each.name in names]):
        return []
    blank = model.blank_for(user)
    return [each for each in declared if each.by.allows(user, blank)]


def matching_rows(listing: Listing, user: User, query: Any, among: Q | None = None) -> QuerySet[Any]:
    rows = listing.in_period(listing.listed(user).filter(among or Q()), query)
    rows = rows.filter(**{name: query[name] for name in listing.filters if query.get(name)})
    return listing.matching(rows, query.get("q", ""))


def filter_choices(listing: Listing, chosen: Any) -> list[dict[str, Any]]:
    fields: list[Any] = [listing.model._meta.get_field(name) for name in listing.filters]
    return [
        {
            "name": field.name,
            "label": field.verbose_name,
            "choices": field.choices,
            "chosen": chosen.get(field.name, ""),
        }
        for field in fields
    ]


def frame(request: Request, listing: Listing) -> dict[str, Any]:
    """What is around the rows, in the portal and in the admin."""
    query = request.GET
    return {
        "title": listing.title,
        "listing": listing,
        "filters": filter_choices(listing, query),
        "form": listing.period_form(query) if listing.dated else None,
        "narrowed": any(query.get(name) for name in ("q", *listing.filters, *listing.period_form.base_fields)),
        "create": creation_link(listing, request.user),
        "bulk": bulk_actions(listing, request.user),
    }


def list_page(
    request: Request, listing: Listing, template: str = "cases/list.html", *, among: Q | None = None, **extra: Any
) -> HttpResponseBase:
    user, query = request.user, request.GET
    listing = listing.for_query(query)
    rows = matching_rows(listing, user, query, among)
    sort = query.get("sort", "")
    if sort.removeprefix("-") in {column.sort for column in listing.columns_for(user) if column.sort}:
        rows = rows.order_by(sort, "-pk")
    if "export" in query:
        return export(listing, rows, user, query["export"])
    page = Pages(rows, query).current
    return render(
        request, template, {**frame(request, listing), "page": page, **({"bulk": ()} if among else {}), **extra}
    )
