"""Requests that are refused before anything reads them, and the time of receipt of the rest."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.utils.deprecation import MiddlewareMixin

from portal import clock
from portal.casework import locks, waiting
from portal.casework.documents import MOST_MEGABYTES
from portal.casework.refusals import Busy
from portal.spreadsheets import reader
from portal.web.errors import refuse

# A file somewhat over the limit is still read, so that its form comes back with nothing typed lost.
MOST_BYTES_READ = (reader.MOST_MEGABYTES + 1) * 2**20
LONGEST_QUEUE = timedelta(minutes=5)


class LimitsMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdigit() and int(length) > MOST_BYTES_READ:
            files = f"{MOST_MEGABYTES} MB for a document, {reader.MOST_MEGABYTES} MB for a sheet"
            detail = f"The limit is {files} and 5 MB for JSON."
            return refuse(request, 413, "too_large", "Too large", detail)
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refuse(request, 400, "bad_request", "Bad request", "The address holds a null character.")
        return None


def time_of_receipt(request: HttpRequest) -> datetime:
    """When all of it had arrived. A proxy can say when that was, since it may then have queued for a thread."""
    if request.method == "POST" and request.content_type == "multipart/form-data":
        _ = request.FILES
    elif request.method == "POST":
        with suppress(RequestDataTooBig):  # nothing is read then, and the view gives its own limit
            _ = request.body
    now, said = clock.now(), re.fullmatch(r"t=([0-9]{10}\.[0-9]{3})", request.headers.get("X-Request-Start", ""))
    if not (said and settings.REQUEST_START_HEADER):
        return now
    return min(now, max(datetime.fromtimestamp(float(said[1]), UTC), now - LONGEST_QUEUE))


class ReceiptMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        try:
            received = time_of_receipt(request)
        except (MultiPartParserError, UnreadablePostError) as error:
            return refuse(request, 400, "parse_error", "Bad request", f"The request could not be read: {error}")
        with waiting.serving(received):
            response = self.respond(request)
        if response.status_code == Busy.status:
            response.setdefault("Retry-After", str(Busy.retry_after))
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        busy = Busy() if locks.timed_out(error) else error
        return (
            refuse(request, busy.status, busy.code, "Please try again", busy.message)
            if isinstance(busy, Busy)
            else None
        )
