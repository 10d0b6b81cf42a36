from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.http import FileResponse

from portal.accounts.models import User
from portal.casework import documents
from portal.casework.models import Task
from portal.circulars import actions
from portal.circulars.models import Circular, Receipt
from portal.circulars.queries import CIRCULARS, RECEIPTS
from portal.figures import Figures, Link
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.web import navigation, workspaces
from portal.web.downloads import Download, download_routes
from portal.web.layouts import Item, Layout, Prompt, lay_out
from portal.web.links import list_of, offered
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Exchange", 0, CIRCULARS.title, Circular, when=navigation.approved)


_titles = prepared(lambda ids: Receipt.objects.filter(public_id__any=ids).values_list("public_id", "circular__title"))


def _name_the_circulars(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    titles = dict(_titles([task.case_id for task, _ in lines]))
    return (replace(item, detail=titles[task.case_id]) for task, item in lines)


ACKNOWLEDGE = Prompt("Read", title="Acknowledge a circular", refine=_name_the_circulars)
lay_out(Circular, Layout(facts_aside=True))
lay_out(Receipt, Layout(facts_aside=True, main=("acknowledge",), prompts={"acknowledge": ACKNOWLEDGE}))

LIBRARIES = workspaces.LIBRARY, workspaces.STAFF_LIBRARY
count(*LIBRARIES, rank=0, label="Circulars", of=CIRCULARS, note="Published by the exchange")
preview(*LIBRARIES, rank=0, title="Latest circulars", of=CIRCULARS, columns=("Title", "Number", "Published"))


def _attachment(circular: Circular, user: User) -> FileResponse:
    file = circular.attachment
    return (
        documents.download(file)
        if file
        else documents.attachment(
            documents.File(f"{circular.reference}.txt", "text/plain; charset=utf-8", circular.body.encode())
        )
    )


ATTACHMENT = Download(CIRCULARS, "attachment", _attachment)


def _text(circular: Circular, links: list[tuple[str, str]]) -> Panel:
    file = circular.attachment
    attached = [("Attachment", Link(file.filename, ATTACHMENT.address(circular)))] if file else []
    return Panel(circular.title, circular.body, attached, links=links, leads=True, wide=True)


@panel(Receipt)
def what_it_says(receipt: Receipt, user: User) -> list[Panel]:
    return [_text(receipt.circular, [])]


@panel(Circular)
def text_and_receipts(circular: Circular, user: User) -> Iterator[Panel]:
    receipts = list(RECEIPTS.rows(user).filter(circular=circular).order_by("-state", "firm__name"))
    yield _text(circular, [link for each in receipts[:1] for link in offered(actions.acknowledge, each, user)])
    if receipts:
        done = sum(each.state == Receipt.State.DONE for each in receipts)
        rows = [[each.firm, each.status, each.by, each.at] for each in receipts]
        export = [("Export", f"{list_of(Receipt, user)}?q={circular.reference}&export=xlsx")] * user.is_staff
        count = f"{done:,} of {plural(len(receipts), 'firm')}." * user.is_staff
        yield Panel(
            "Acknowledged", count, figures=Figures("Acknowledged", ["Firm", "Status", "By", "When"], rows), links=export
        )


urlpatterns = [*download_routes(ATTACHMENT), *portal_routes(CIRCULARS), *portal_routes(RECEIPTS)]
