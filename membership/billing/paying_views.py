"""How to pay, at the top of a bill's page, and the pages of the exchange's bank details."""

from collections.abc import Iterator

from django.http import FileResponse

from membership.billing import holds, paying
from membership.billing.actions.instructions import set_instructions
from membership.billing.models import Charge, Invoice, PaymentInstructions
from membership.billing.queries import CHARGES, INSTRUCTIONS
from portal import clock, wording
from portal.accounts.models import User
from portal.casework import documents
from portal.casework.act import Act
from portal.casework.models import Document
from portal.rulebook.base import plural
from portal.web import navigation, workspaces
from portal.web.downloads import Download, download_routes
from portal.web.links import action_page_of, page_of
from portal.web.panels import Panel, Stat, panel
from portal.web.routes import portal_routes

navigation.add("Billing", 17, INSTRUCTIONS.title, PaymentInstructions)


def _pdf(charge: Charge, user: User) -> FileResponse:
    return documents.attachment(paying.charge_pdf(charge, Act(charge, user, clock.now(), clock.now())))


CHARGE_PDF = Download(CHARGES, "pdf", _pdf, documents.PDF)


def _figures(invoice: Invoice, how: paying.HowToPay | None) -> Iterator[Stat]:
    if not invoice.balance:
        yield Stat("Total", wording.money(invoice.total), "A credit" if invoice.total < 0 else "Nothing to pay")
    else:
        held, whole = holds.on_invoice(invoice), invoice.balance == invoice.total
        note = (
            f"{wording.money(held)} of it is disputed"
            if held
            else ""
            if whole
            else f"Of {wording.money(invoice.total)}"
        )
        yield Stat("To pay", wording.money(invoice.balance), note)
        late = f"{plural((clock.today() - invoice.payable_on).days, 'day')} overdue" if invoice.overdue else ""
        yield Stat("Payable on", wording.day(invoice.payable_on), late, note_tone="bad" * invoice.overdue)
    if (volume := paying.volume_of(invoice)) is not None:
        yield Stat(f"Contracts in {wording.month(invoice.month)}", f"{volume:,}")
    if how:
        payer = how.clearing_member
        yield Stat("Paid by", "Draft" if payer else "Transfer", f"On {payer}" if payer else f"Quote {how.quote}")


def _how(how: paying.HowToPay, links: list[tuple[str, str]]) -> Panel:
    title = "How it is paid" if how.clearing_member else "How to pay"
    return Panel(title, how.words, how.facts(), links=links, wide=True)


@panel(Invoice, rank=-1)
def what_and_how(invoice: Invoice, user: User) -> Iterator[Panel]:
    how = paying.how_to_pay(invoice)
    figures = list(_figures(invoice, how))
    yield Panel("In brief", template="parts/headline.html", context=figures, bare=True, wide=True)
    if how:
        papers = Document.visible_to(user).filter(case_id=invoice.public_id, kind="invoice")
        shown = _how(how, [("Download the PDF", page_of(each, user)) for each in papers])
        if invoice.overdue and how.clearing_member:
            shown.text += " It is still unpaid, so ask the exchange's finance staff what holds it up."
        yield shown


@panel(Charge, rank=-1)
def how_to_pay(charge: Charge, user: User) -> Iterator[Panel]:
    links = [("Download the PDF", CHARGE_PDF.address(charge))]
    if how := paying.how_to_pay(charge):
        yield _how(how, links)
    elif charge.upfront and charge.amount > 0:
        yield Panel("For your records", links=links, aside=True)


@panel(workspaces.FINANCE, rank=-5)
def no_bank_details(_: None, user: User) -> Iterator[Panel]:
    if not PaymentInstructions.in_effect():
        may = not set_instructions.objection(PaymentInstructions(), user)
        links = [(set_instructions.label, action_page_of(set_instructions, None, user))] * may
        yield Panel(INSTRUCTIONS.title, "None are set, so bills cannot say where to send money.", links=links)


urlpatterns = [*download_routes(CHARGE_PDF), *portal_routes(INSTRUCTIONS)]
