"""A kind of case in the admin. Nothing is edited here: every change is an action."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.templatetags.admin_list import result_headers
from django.contrib.admin.views.main import PAGE_VAR, ChangeList
from django.db.models import QuerySet
from django.urls import path

from portal.web.access import Access
from portal.web.exports import export
from portal.web.list_page import frame
from portal.web.listing import Listing
from portal.web.paging import PER_PAGE, Pages
from portal.web.routes import case_routes


class CaseList(ChangeList):
    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        """Only the declared filters apply, and a blank one means all."""
        given = super().get_filters_params(params)
        declared = self.model_admin.listing.filters  # type: ignore[attr-defined]
        return {name: values for name, values in given.items() if name in declared and all(values)}

    def headers(self) -> list[dict[str, Any]]:
        return list(result_headers(self))


class CaseAdmin(admin.ModelAdmin):
    listing: Listing
    actions = None
    empty_value_display = ""
    list_display_links = None
    list_per_page = PER_PAGE
    show_full_result_count = False
    change_list_template = "console/list.html"

    def get_urls(self) -> list[Any]:
        name = f"{self.opts.app_label}_{self.opts.model_name}_changelist"
        index = path("", self.admin_site.admin_view(self.changelist_view), name=name)
        return [index, *case_routes(self.listing, Access.STAFF)]

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        return self.listing.in_period(self.listing.listed(request.user), request.GET)

    def get_changelist(self, request: Any, **kwargs: Any) -> type[ChangeList]:
        return CaseList

    def get_paginator(self, request: Any, queryset: QuerySet[Any], *args: Any, **kwargs: Any) -> Pages:
        return Pages(queryset, request.GET, PAGE_VAR)

    def get_list_display(self, request: Any) -> list[Any]:
        """For their headings and their sorting. The portal's own template draws the rows."""
        return [
            admin.display(lambda row: "", description=column.label, ordering=column.sort or None)
            for column in self.listing.for_query(request.GET).columns_for(request.user)
        ]

    def get_sortable_by(self, request: Any) -> Any:
        return None  # each column that has an ordering

    def get_search_results(self, request: Any, queryset: QuerySet[Any], search_term: str) -> tuple[QuerySet[Any], bool]:
        return self.listing.matching(queryset, search_term), False

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        if "export" in request.GET:
            rows = self.get_changelist_instance(request).queryset
            return export(self.listing, rows, request.user, request.GET["export"])
        return super().changelist_view(request, frame(request, self.listing))

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return bool(request.user.is_staff)

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False


def register(*listings: Listing) -> None:
    for listing in listings:
        admin.site.register(listing.model, CaseAdmin, listing=listing)
