"""A hearing's numbered record, and the files that are made from it."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from tempfile import TemporaryFile
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.http import FileResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.text import get_valid_filename

from appeals.hearings.models import Exhibit, Hearing
from appeals.hearings.remedy import REMEDIES
from portal import clock, wording
from portal.accounts.models import User
from portal.casework import documents, notices, pdf
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.casework.models import Document, Event
from portal.figures import Figures
from portal.records import Case, Facts
from portal.web.calendars import ics

THE_MATTER, THE_EXCHANGE = "The case file", "The exchange"


def enter(hearing: Hearing, act: Act, document: Document, source: str) -> Exhibit:
    number = hearing.exhibits.count() + 1
    return hearing.exhibits.create(number=number, document=document, source=source[:300], filed_at=act.at)


def keep(hearing: Hearing, act: Act, file: documents.File, title: str, source: str) -> Exhibit:
    return enter(hearing, act, documents.keep(act.on(hearing), file, kind="exhibit", title=title), source)


def write(hearing: Hearing, act: Act, title: str, sections: list[pdf.Section], source: str) -> Exhibit:
    name = f"{hearing.reference}-{hearing.exhibits.count() + 1}"
    return keep(hearing, act, pdf.render(act, name, title, sections), title, source)


def _timeline(case: Case, firms: Iterable[int]) -> Facts:
    """As those firms saw it, so that no staff note gets in."""
    events = Event.objects.filter(case_id=case.public_id, audience__overlap=list(firms)).order_by("pk")
    return [
        (
            wording.instant(each.at),
            "\n".join(
                [cited(each.summary, each.rule), *(f"{label}: {said}" for label, said in notices.details(each.data))]
            ),
        )
        for each in events
    ]


def gather(hearing: Hearing, act: Act, matter: Case, firm_id: int, items: Sequence[str] = ()) -> None:
    """Put in the matter as this firm knows it, and those of its papers that are not in yet."""
    if extract := REMEDIES[matter.route].extract:
        write(hearing, act, f"{matter}, as far as it is appealed", extract(matter, list(items)), THE_MATTER)
        return
    facts = [each for each in matter.facts() if each[1]]
    write(
        hearing, act, f"{matter}, as it stands", [("", facts), ("Timeline", _timeline(matter, [firm_id]))], THE_MATTER
    )
    papers = Document.objects.filter(case_id=matter.public_id, audience__contains=[firm_id], superseded_at=None)
    for document in papers.exclude(pk__in=hearing.exhibits.values("document")).order_by("pk"):
        enter(hearing, act, document, THE_MATTER)


def bundle(hearing: Hearing, user: User) -> FileResponse:
    """Every exhibit, with an index of them and the hearing's timeline. It is the same for every reader."""
    exhibits = list(hearing.exhibits.select_related("document").order_by("number"))
    names = [get_valid_filename(f"{each.number:03}-{each.document.filename[-120:]}") for each in exhibits]
    rows: list[list[Any]] = [
        [each.number, str(each), each.source, timezone.localtime(each.filed_at), name, each.document.sha256]
        for each, name in zip(exhibits, names, strict=True)
    ]
    index = Figures("Index", ["Number", "Title", "Put in by", "Filed", "File", "SHA-256"], rows)
    listed = [
        (f"{number}. {title}", f"{source}, {wording.instant(at)}\n{name}\n{digest}")
        for number, title, source, at, name, digest in rows
    ]
    sections: list[pdf.Section] = [
        ("", [("Status", hearing.status), *(each for each in hearing.facts() if each[1])]),
        ("Index", listed),
        ("Timeline", _timeline(hearing, hearing.firms)),
    ]
    cover = pdf.render(Act(hearing, user, clock.now(), clock.now()), "index", f"Record of {hearing}", sections)
    output = TemporaryFile()  # noqa: SIM115 (the response closes it)
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for file in (cover, documents.csv_file("index", index)):
            archive.writestr(file.name, file.content)
        for each, name in zip(exhibits, names, strict=True):
            archive.writestr(name, documents.content_of(each.document))
    output.seek(0)
    return FileResponse(output, as_attachment=True, filename=f"{hearing.reference}-record.zip")


def calendar_file(hearing: Hearing, user: User) -> FileResponse:
    """It names no party, since a calendar is often shared. Importing it again moves or cancels the entry."""
    called_off = hearing.state in (Hearing.State.WITHDRAWN, Hearing.State.MOOT)
    entry = {
        "uid": str(hearing.public_id),
        "sequence": hearing.sequence + called_off,
        "status": "CANCELLED" if called_off else "CONFIRMED",
        "summary": f"{hearing}, {clock.rules_in_force().exchange}",
        "location": hearing.place,
        "url": settings.SITE_URL + reverse("hearings-detail", args=[hearing.public_id]),
    }
    at, length = hearing.held_at, timedelta(minutes=hearing.minutes)
    content = ics([{**entry, "dtstart": at, "dtend": at + length}] if at else [])
    return documents.attachment(documents.File(f"{hearing.reference}.ics", "text/calendar", content))
