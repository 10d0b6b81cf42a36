"""What downloads from a hearing's pages and from the API alike."""

from appeals.hearings import record
from appeals.hearings.queries import DECISIONS, EXHIBITS, HEARINGS
from portal.casework import documents
from portal.web.downloads import Download

LETTER = Download(DECISIONS, "letter", lambda decision, _: documents.download(decision.letter), documents.PDF)
EXHIBIT = Download(EXHIBITS, "download", lambda exhibit, _: documents.download(exhibit.document))
BUNDLE = Download(HEARINGS, "record", record.bundle, "application/zip")
CALENDAR = Download(HEARINGS, "calendar", record.calendar_file, "text/calendar")
FILES = (LETTER, EXHIBIT, BUNDLE, CALENDAR)
