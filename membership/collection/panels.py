from collections.abc import Iterator

from django.urls import reverse

from membership.billing import ledger
from membership.billing.actions.charges import post_charge, record_refund
from membership.billing.models import Charge, CreditNote, Invoice
from membership.collection import arrears, drafts
from membership.collection.actions import payers
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from membership.collection.queries import DISPUTES, PAYMENTS
from portal.accounts.models import Firm, User
from portal.figures import Link
from portal.records import Facts
from portal.web.links import action_page_of, offered
from portal.web.panels import HOME, Panel, panel, table


def _payer(firm: Firm) -> Link | None:
    payer = firm.payers.filter(state=Payer.State.IN_EFFECT).first()
    return Link(payer.clearing_member.name, payer) if payer else None


@panel(HOME, Firm)
def account(firm: Firm, user: User) -> Iterator[Panel]:
    balance = ledger.owed_by(firm)
    if firm.state == Firm.State.APPLICANT and not balance:
        return
    facts: Facts = [("To its credit", -balance) if balance < 0 else ("Owed", balance)]
    links = [("Statement", reverse("statement", args=[firm.public_id]))]
    if firm.state == Firm.State.MEMBER:
        facts.append(("Invoices are paid by", (payer := _payer(firm)) or "No clearing member is named yet"))
        links.append(("Month so far", reverse("month-so-far", args=[firm.public_id])))
        if not payer and not payers.name.objection(payers.name.blank_case(user), user):
            links.insert(0, (payers.name.label, action_page_of(payers.name, None, user)))
    if overdue := list(firm.arrears.filter(state__in=Arrears.UNPAID)):
        facts.append(("Reported", overdue))
    links += offered(post_charge, firm, user) + (offered(record_refund, firm, user) if balance < 0 else [])
    yield Panel("Account", facts=facts, links=links)


@panel(Invoice, rank=1)
def collecting(invoice: Invoice, user: User) -> Iterator[Panel]:
    yield from table(DISPUTES, DISPUTES.rows(user).filter(charge__invoice=invoice), user)
    paid = PAYMENTS.rows(user).filter(allocations__charge__invoice=invoice).distinct()
    yield from table(PAYMENTS.only("Bank reference", "Date", "Amount", "Status"), paid, user)
    if invoice.balance and (payer := _payer(invoice.firm)):
        drawn = DraftFile.objects.filter(items__invoice=invoice, state=DraftFile.State.OPEN).first()
        facts: Facts = [("Drawn on", payer), ("In", drawn or "Its next draft file")]
        yield Panel("Collection", "The firm need not pay this itself.", facts)


@panel(Charge, rank=1)
def disputes(line: Charge, user: User) -> list[Panel]:
    return table(DISPUTES.only("Reference", "Amount", "Filed", "Status"), DISPUTES.rows(user).filter(charge=line), user)


@panel(CreditNote, Dispute)
def credit_for_a_dispute(case: CreditNote | Dispute, user: User) -> Iterator[Panel]:
    if isinstance(case, CreditNote) and hasattr(case, "dispute"):
        yield Panel(
            "It decides a dispute", facts=[("Dispute", case.dispute), ("The firm's reason", case.dispute.reason)]
        )
    elif isinstance(case, Dispute) and case.state == Dispute.State.PROPOSED and user.is_staff:
        yield Panel("Proposed credit", facts=[("To approve or reject", case.credit_note)])


@panel(DraftFile)
def items(file: DraftFile, user: User) -> Iterator[Panel]:
    figures = drafts.items_table(file)
    yield Panel(figures.title, figures=figures, wide=True)


@panel(Arrears)
def debts(case: Arrears, user: User) -> Iterator[Panel]:
    if case.state in Arrears.UNPAID:
        figures = arrears.debts_table(case)
        yield Panel(figures.title, figures=figures, wide=True)
