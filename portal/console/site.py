from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.shortcuts import redirect
from django.urls import include, path, reverse

from portal.console import dashboard, queue
from portal.web import search
from portal.web.access import Access, access
from portal.web.bulk import bulk_page
from portal.web.overview import overview


class Console(admin.AdminSite):
    """Django's admin, with the inbox as its front page and no sign-in of its own."""

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Libraries register editable tables of their own, such as tokens and TOTP secrets. Those stay out."""
        if "listing" in options:
            super().register(model_or_iterable, admin_class, **options)

    def admin_view(self, view: Callable, cacheable: bool = False) -> Any:
        return access(Access.STAFF)(view)

    def get_urls(self) -> list[Any]:
        def sign_in(request: Any) -> Any:
            return redirect(f"{reverse('account_login')}?next={reverse('admin:index')}")

        return [
            path("", self.admin_view(queue.work_queue), name="index"),
            path("inbox/assign/", self.admin_view(queue.assign), name="assign-tasks"),
            path("inbox/next/", self.admin_view(queue.next_case), name="next-case"),
            path("overview/<slug:workspace>/", self.admin_view(overview), name="overview"),
            path("bulk/", self.admin_view(bulk_page), name="bulk"),
            path("search/", self.admin_view(search.page), name="search"),
            path("dashboard/", self.admin_view(dashboard.page), name="dashboard"),
            path("login/", access(Access.PUBLIC)(sign_in), name="login"),
            *(path(f"{model.route}/", include(each.urls)) for model, each in self._registry.items()),  # type: ignore[attr-defined]
        ]

    def each_context(self, request: Any) -> dict[str, Any]:
        return {}
