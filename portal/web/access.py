"""Every page declares who may open it. What they then see is scoped by each model's `visible_to`."""

from collections.abc import Callable
from enum import Enum
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils.cache import add_never_cache_headers

from portal.accounts.models import User
from portal.web import kept

View = Callable[..., HttpResponseBase]


class Request(HttpRequest):
    """A request that has got past `access`."""

    user: User


class Access(Enum):
    PUBLIC = "anyone"
    DEMO = "anyone, in the demo only"
    GUEST = "anyone signed in"
    SIGNED_IN = "a firm's users, and staff"
    STAFF = "staff"


def access(level: Access) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if level is Access.DEMO and not settings.DEMO:
                raise Http404
            if level in (Access.GUEST, Access.SIGNED_IN, Access.STAFF) and not request.user.is_authenticated:
                kept.keep(request)
                return redirect_to_login(request.get_full_path())
            if level is Access.STAFF and not request.user.is_staff:
                raise PermissionDenied("This page is for the exchange's staff.")
            if level is Access.SIGNED_IN and getattr(request.user, "is_guest", False):
                raise PermissionDenied("Your account reaches only your own cases.")
            response = view(request, *args, **kwargs)
            add_never_cache_headers(response)
            return response

        guarded.access = level  # type: ignore[attr-defined]
        return guarded

    return decorate
