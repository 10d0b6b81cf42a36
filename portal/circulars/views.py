from collections.abc import Iterator

from django.http import FileResponse

from portal.accounts.models import User
from portal.casework import documents
from portal.circulars import actions
from portal.circulars.models import Circular, Receipt
from portal.circulars.queries import CIRCULARS, RECEIPTS
from portal.figures import Figures, Link
from portal.rulebook.base import plural
from portal.web import navigation
from portal.web.downloads import Download, download_routes
from portal.web.links import list_of, offered
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes

navigation.add("Exchange", 0, CIRCULARS.title, Circular, when=navigation.approved)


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
