"""Everything about one firm for a period, in the API's shapes."""

from dataclasses import replace
from datetime import date
from functools import reduce
from operator import or_
from tempfile import TemporaryFile
from types import SimpleNamespace
from typing import IO, Any

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.http import FileResponse
from django.urls import get_resolver
from django.utils.text import get_valid_filename
from rest_framework.renderers import JSONRenderer

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole, staff
from portal.api.resources import RESOURCES
from portal.archive import Writer
from portal.audit import verifying
from portal.casework import documents, jobs
from portal.casework.actions import acting
from portal.casework.models import Job, Notice
from portal.casework.refusals import NotAllowed
from portal.desk.queries import DOCUMENTS, EVENTS, NOTICES
from portal.desk.serializers import EventSerializer, NoticeSerializer
from portal.records import Case
from portal.web.listing import Listing

EXAMINER = staff(StaffRole.AUDITOR, StaffRole.REGULATION, StaffRole.EXECUTIVE)
DATED = {"events": "at", "documents": "added_at", "notices": "sent_at"}


def _about(model: Any, firm: Firm) -> Q:
    """Also what the firm is not shown, such as a proposal against it. Empty for what is nobody's or everybody's."""
    fields = {each.name for each in model._meta.concrete_fields}
    if "firm" in fields:
        return Q(firm=firm) | (model.belonging_to(firm.pk) or Q(pk=None))
    own = [model.belonging_to(firm.pk)] if "belonging_to" in vars(model) else []
    through = {
        "firms": Q(firms__contains=[firm.pk]),
        "panel": Q(panel__firms__contains=[firm.pk]),
        "hearing": Q(hearing__firms__contains=[firm.pk]),
        "person": Q(person__firm=firm),
    }
    return reduce(or_, [*own, *(through[name] for name in fields & through.keys())], Q())


def write(
    output: IO[bytes],
    firm: Firm,
    user: User,
    from_day: date | None,
    to_day: date | None,
    progress: jobs.Progress | None = None,
) -> None:
    """Whatever has a date is cut to the period. Cases and rights are all there, as they stand today."""
    get_resolver().check()  # each app lists its resources as its addresses are loaded
    context = {"request": SimpleNamespace(user=user, build_absolute_uri=lambda path: settings.SITE_URL + path)}
    archive, counts, cases = Writer(output), dict[str, int](), list[Any]()

    def add(listing: Listing, rows: QuerySet[Any], serializer: Any) -> QuerySet[Any]:
        route, one = listing.model.route, serializer(context=context)
        if dated := listing.dated or DATED.get(route):
            rows = replace(listing, dated=dated).within(rows, from_day, to_day)
        if count := rows.count():
            counts[route] = count
            lines = (
                JSONRenderer().render(one.to_representation(row)) + b"\n" for row in rows.order_by("pk").iterator(2000)
            )
            archive.add(f"{route}.jsonl", lines)
        return rows

    verifying.seal_everything()
    with verifying.snapshot():
        for number, (listing, serializer) in enumerate(RESOURCES.items()):
            if progress:
                progress.at(str(listing.title), 80 * number / len(RESOURCES))
            if listing not in (DOCUMENTS, NOTICES) and (about := _about(listing.model, firm)):
                add(listing, rows := listing.rows(user).filter(about), serializer)
                cases += rows.values_list("public_id", flat=True) if issubclass(listing.model, Case) else ()
        theirs = Q(case_id__in=cases) | Q(audience__contains=[firm.pk])
        add(
            EVENTS,
            EVENTS.rows(user).filter(theirs, seal__isnull=False).annotate(position=F("seal__position")),
            EventSerializer,
        )
        add(NOTICES, Notice.objects.filter(user__firm=firm), NoticeSerializer)
        for each in add(DOCUMENTS, DOCUMENTS.rows(user).filter(theirs), RESOURCES[DOCUMENTS]).iterator(200):
            archive.add(
                f"documents/{get_valid_filename(f'{each.public_id}-{each.filename[-100:]}')}",
                [documents.content_of(each)],
            )
        about_it = {"firm": {"id": firm.public_id, "name": firm.name}, "from_day": from_day, "to_day": to_day}
        archive.finish(**about_it, exported_by=str(user), head=verifying.head(), rows=counts)


def _note(firm: Firm, user: User, from_day: date | None, to_day: date | None) -> None:
    if not EXAMINER.allows(user, firm):
        raise NotAllowed("not_allowed", f"An export is for {EXAMINER.description}.")
    with acting(firm, user, reading=True) as act:
        period = {"from": from_day and wording.day(from_day), "to": to_day and wording.day(to_day)}
        act.record("firm.exported", f"The records of {firm} were exported", audience=(), **period)  # type: ignore[arg-type]


def _filename(firm: Firm) -> str:
    return get_valid_filename(f"{firm.name[:60]}-{clock.today()}.zip")


def download(firm: Firm, user: User, from_day: date | None = None, to_day: date | None = None) -> FileResponse:
    """For a caller who waits for it."""
    with jobs.IN_REQUESTS:
        _note(firm, user, from_day, to_day)
        output = TemporaryFile()  # noqa: SIM115 (the response closes it)
        write(output, firm, user, from_day, to_day)
    output.seek(0)
    return FileResponse(output, as_attachment=True, filename=_filename(firm))


def ask_for(firm: Firm, user: User, from_day: date | None = None, to_day: date | None = None) -> Job:
    _note(firm, user, from_day, to_day)
    return export_firm.start(user, f"Export of the records of {firm}", firm=firm.pk, period=[from_day, to_day])


@jobs.job("export.firm")
def export_firm(job: Job, progress: jobs.Progress) -> str:
    firm = Firm.objects.get(pk=job.arguments["firm"])
    from_day, to_day = (date.fromisoformat(each) if each else None for each in job.arguments["period"])
    with TemporaryFile() as output:
        write(output, firm, job.owner, from_day, to_day, progress)
        jobs.keep_file(job, _filename(firm), output)
    return "The archive is ready."
