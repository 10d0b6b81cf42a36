"""Requests that are refused before anything reads them."""

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from portal.casework.documents import MOST_MEGABYTES
from portal.spreadsheets import reader
from portal.web.errors import refuse

# A file somewhat over the limit is still read, so that its form comes back with nothing typed lost.
MOST_BYTES_READ = (reader.MOST_MEGABYTES + 1) * 2**20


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
