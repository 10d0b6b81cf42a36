"""The outermost middleware: who is calling, an id for the call, its line in the log, and its time."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address
from time import perf_counter
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from portal.health import logs, metrics

log = logging.getLogger("portal.requests")
METHODS = {"GET", "HEAD", "POST"}


def client_address(request: HttpRequest) -> str:
    """Each trusted proxy adds one address to the end of X-Forwarded-For. Whatever is before those may be forged."""
    forwarded, count = request.headers.get("X-Forwarded-For", "").split(","), settings.TRUSTED_PROXIES
    with suppress(ValueError):
        if 0 < count <= len(forwarded):
            return str(ip_address(forwarded[-count].strip()))
    return str(request.META.get("REMOTE_ADDR", ""))


class RequestMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: Any) -> HttpResponse:
        given = request.headers.get("X-Request-ID", "")
        request.id = given if re.fullmatch(r"[A-Za-z0-9._-]{8,64}", given) else uuid4().hex
        request.META["REMOTE_ADDR"] = client_address(request)
        token, start = logs.request_id.set(request.id), perf_counter()
        try:
            response = self.respond(request)
            response["X-Request-ID"], seconds = request.id, perf_counter() - start
            # The route and not the path, since some addresses hold a secret.
            route, method = logs.route_of(request), request.method if request.method in METHODS else "other"
            metrics.observe(route, method, response.status_code, seconds)
            user = getattr(request, "_cached_user", None) or vars(request).get("api_user")
            fields = {"method": method, "route": route, "status": response.status_code, "ms": round(seconds * 1000)}
            fields |= {"client": request.META["REMOTE_ADDR"], "user": getattr(user, "public_id", None)}
            log.info("%s %s %s", method, route, response.status_code, extra=fields)
            return response
        finally:
            logs.request_id.reset(token)
