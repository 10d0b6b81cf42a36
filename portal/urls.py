"""Each app's `views` and `api` modules list their own addresses."""

from importlib import import_module
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.urls import include, path
from django.utils.module_loading import module_has_submodule

from portal.api import docs

PACKAGES = ("portal", "membership", "registration", "appointments", "appeals")


def _collect(room: str) -> list[Any]:
    ours = [app for app in apps.get_app_configs() if app.name.partition(".")[0] in PACKAGES]
    ours.reverse()  # a higher app may add an address below a lower one's
    rooms = [import_module(f"{app.name}.{room}") for app in ours if module_has_submodule(app.module, room)]
    return [pattern for module in rooms for pattern in getattr(module, "urlpatterns", [])]


urlpatterns = [
    *_collect("views"),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("api/", include(docs)),
    path("api/v1/", include((_collect("api"), "api"))),
]

handler400 = "portal.web.errors.bad_request"
handler403 = "portal.web.errors.forbidden"
handler404 = "portal.web.errors.not_found"
handler500 = "portal.web.errors.server_error"
