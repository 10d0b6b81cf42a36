"""Each app's `views` and `api` modules list their own addresses."""

from collections import defaultdict
from importlib import import_module
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.urls import include, path
from django.utils.module_loading import module_has_submodule

from portal.api import docs
from portal.sources import PACKAGES


def _collect(room: str) -> list[Any]:
    ours = [app for app in apps.get_app_configs() if app.name.partition(".")[0] in PACKAGES]
    ours.reverse()  # a higher app may add an address below a lower one's
    rooms = [import_module(f"{app.name}.{room}") for app in ours if module_has_submodule(app.module, room)]
    return _by_first_word([pattern for module in rooms for pattern in getattr(module, "urlpatterns", [])])


def _by_first_word(patterns: list[Any]) -> list[Any]:
    """Django tries addresses one by one. So grouped, a request is tried against tens of them and not a thousand."""
    groups, single = defaultdict(list), []
    for each in patterns:
        first, slash, rest = str(each.pattern).partition("/")
        if slash:
            groups[first].append(path(rest, each.callback, each.default_args, each.name))
        else:
            single.append(each)
    return [*single, *(path(f"{first}/", include(own)) for first, own in groups.items())]


urlpatterns = [
    path("api/v1/", include((_collect("api"), "api"))),
    *_collect("views"),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("api/", include(docs)),
]

handler400 = "portal.web.errors.bad_request"
handler403 = "portal.web.errors.forbidden"
handler404 = "portal.web.errors.not_found"
handler500 = "portal.web.errors.server_error"
