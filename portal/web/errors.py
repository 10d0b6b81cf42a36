"""Error replies: a page for people, an RFC 9457 problem under /api/."""

import sys
from http import HTTPStatus

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string


def problem(
    status: int, code: str, detail: str, *, rule: str = "", errors: dict[str, list[str]] | None = None
) -> JsonResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    body |= {"code": code, "rule": rule or None, "errors": errors or {}}
    return JsonResponse(body, status=status, content_type="application/problem+json")


def refuse(request: HttpRequest, status: int, code: str, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return problem(status, code, detail)
    return render(request, "error.html", {"title": title, "detail": detail, "frame": None}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        detail = f"The limit for a request, files aside, is {settings.DATA_UPLOAD_MAX_MEMORY_SIZE >> 20} MB."
        return refuse(request, 413, "too_large", "Too large", detail)
    detail = "The request could not be read."
    if isinstance(exception, TooManyFieldsSent):
        detail = f"The limit for a form is {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields."
    elif isinstance(exception, DisallowedHost):
        detail = f"The portal answers at {settings.SITE_URL}."
    return refuse(request, 400, "bad_request", "Bad request", detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 403, "not_allowed", "Not allowed", str(exception) or "Your roles do not allow this.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "There is nothing at this address that you can see."
    return refuse(request, 404, "not_found", "Page not found", detail)


def server_error(request: HttpRequest) -> HttpResponse:
    status, code, title, detail = 500, "server_error", "Something went wrong", "The portal could not finish this."
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        status, code, title, detail = 503, "unavailable", "Please try again", "The portal cannot reach its database."
    detail += f" The fault is logged as {getattr(request, 'id', 'such')}. Please try again."
    if request.path.startswith("/api/"):
        return problem(status, code, detail)
    # Rendered without the request, since the database may be what failed.
    return HttpResponse(render_to_string("error.html", {"title": title, "detail": detail}), status=status)
