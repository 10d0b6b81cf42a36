"""What downloads from a hearing's pages and from the API alike: (listing, name, type, function)."""

from collections.abc import Callable
from typing import Any

from django.http import FileResponse

from appeals.hearings import record
from appeals.hearings.queries import DECISIONS, EXHIBITS, HEARINGS
from portal.accounts.models import User
from portal.casework import documents
from portal.web.listing import Listing

FILES: list[tuple[Listing, str, str, Callable[[Any, User], FileResponse]]] = [
    (DECISIONS, "letter", documents.PDF, lambda decision, _: documents.download(decision.letter)),
    (EXHIBITS, "download", "application/octet-stream", lambda exhibit, _: documents.download(exhibit.document)),
    (HEARINGS, "record", "application/zip", record.bundle),
    (HEARINGS, "calendar", "text/calendar", record.calendar_file),
]
