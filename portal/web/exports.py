"""A list as a spreadsheet: at once if it is short, and otherwise by a job."""

import pickle
from base64 import b64decode, b64encode
from collections.abc import Iterable
from operator import attrgetter
from tempfile import TemporaryFile
from typing import IO, Any

from django.apps import apps
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import redirect

from portal.accounts.models import User
from portal.casework import jobs
from portal.casework.models import Job
from portal.rulebook.base import plural
from portal.spreadsheets import writer
from portal.web.links import page_of
from portal.web.listing import Listing, filename_of, write_sheet

MOST_AT_ONCE = 2000


def _lines(rows: Iterable[Any], attributes: Iterable[str]) -> Iterable[list[Any]]:
    getters = list(map(attrgetter, attributes))
    return ([get(row) for get in getters] for row in rows)


def export(listing: Listing, rows: QuerySet[Any], user: User, kind: str) -> HttpResponseBase:
    if kind not in writer.CONTENT_TYPES:
        raise Http404
    if not rows.order_by()[MOST_AT_ONCE:].exists():
        return listing.export(rows, user, kind)
    columns = listing.columns_for(user, export=True)
    header, attributes = [str(each.label) for each in columns], [each.attribute for each in columns]
    # Pickling is Django's way to keep a query. A job's arguments are encrypted, so nobody can put another in its place.
    query = b64encode(pickle.dumps(rows.query)).decode()
    asked: dict[str, Any] = {
        "model": listing.model._meta.label,
        "query": query,
        "header": header,
        "attributes": attributes,
    }
    return redirect(page_of(export_list.start(user, f"Export of {listing.title}", format_=kind, **asked), user))


@jobs.job("export.list")
def export_list(job: Job, progress: jobs.Progress) -> str:
    asked = job.arguments
    rows = (model := apps.get_model(asked["model"]))._default_manager.all()
    rows.query = pickle.loads(b64decode(asked["query"]))
    with TemporaryFile() as output:
        with transaction.atomic():  # behind a pooler, a cursor lasts only as long as its transaction
            count = rows.count()
            each_row = progress.through(rows.iterator(chunk_size=2000), count, "Writing", 0, 95)
            write_sheet(asked["format_"], asked["header"], _lines(each_row, asked["attributes"]), output)
        jobs.keep_file(job, filename_of(model.route, asked["format_"]), output)
    return f"{plural(count, 'row')} exported."


def download(job: Job, user: User) -> FileResponse:
    if not (job.filename and job.state == Job.State.DONE and job.parts.exists()):
        raise Http404
    output: IO[bytes] = TemporaryFile()  # noqa: SIM115 (the response closes it)
    output.writelines(jobs.read_file(job))
    output.seek(0)
    return FileResponse(output, as_attachment=True, filename=job.filename)


def progress_of(job: Job) -> dict[str, Any]:
    """A panel's bar for it."""
    running = job.state == Job.State.RUNNING and job.step
    return {
        "title": f"{job.step}: {job.percent}%" if running else "Progress",
        "template": "parts/working.html",
        "context": (job.percent, 100) if running else None,
        "wide": True,
    }
