"""A file that is made from a record, declared once for the pages and the API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse

from portal.accounts.models import User
from portal.records import Record
from portal.web.access import Access, Request, access
from portal.web.listing import Listing


@dataclass(frozen=True)
class Download:
    listing: Listing
    name: str
    file_of: Callable[[Any, User], FileResponse]
    content_type: str = "*/*"

    @property
    def route_name(self) -> str:
        return f"{self.listing.model.route}-{self.name}"

    def address(self, record: Record) -> str:
        return reverse(self.route_name, args=[record.public_id])


def download_routes(*downloads: Download) -> list[URLPattern]:
    """They go before the case's own routes, where the same address would name an action."""

    def route(download: Download) -> URLPattern:
        model = download.listing.model

        @access(Access.GUEST if model.for_guests else Access.SIGNED_IN)
        def view(request: Request, public_id: UUID) -> FileResponse:
            return download.file_of(
                get_object_or_404(download.listing.rows(request.user), public_id=public_id), request.user
            )

        return path(f"{model.route}/<uuid:public_id>/{download.name}/", view, name=download.route_name)

    return [route(each) for each in downloads]
