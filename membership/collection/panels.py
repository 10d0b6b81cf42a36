from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet, Sum
from django.urls import reverse

from membership.billing import ledger
from membership.billing.actions.charges import post_charge, record_refund
from membership.billing.models import Charge, CreditNote, Entry, Invoice, Payment, WriteOff
from membership.billing.queries import INVOICES
from membership.billing.rules import ZERO
from membership.billing.views import when_payable
from membership.collection import accounts, arrears, drafts, matching
from membership.collection.actions import payers, payments
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from membership.collection.queries import DISPUTES, PAYMENTS, WRITE_OFFS
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework.models import Task
from portal.figures import Figures, Link
from portal.prepared import prepared, together
from portal.records import Facts
from portal.rulebook.base import plural
from portal.web import workspaces
from portal.web.charts import Bar, Chart
from portal.web.layouts import Item
from portal.web.links import action_page_of, address_of, fixed_address, offered
from portal.web.panels import HOME, Panel, Stat, panel, stat, table


def _payer(firm: Firm) -> Link | None:
    payer = firm.payers.filter(state=Payer.State.IN_EFFECT).first()
    return Link(payer.clearing_member.name, payer) if payer else None


AGES = ("Not yet", "0 to 30", "31 to 60", "61 to 90", "Over 90")


@prepared
def _balance(firm: Firm) -> QuerySet[Entry, Any]:
    return Entry.objects.filter(firm=firm).values_list("firm").annotate(owed=ledger.OWED)


@prepared
def _payable(firm: Firm) -> QuerySet[Charge, Any]:
    unpaid = Charge.objects.filter(firm=firm, state=Charge.State.OPEN, amount__gt=0, payable_on__isnull=False)
    return unpaid.values_list("payable_on").annotate(left=Sum(ledger.BALANCE)).order_by("payable_on")


@stat(HOME, Firm, workspaces.BILLING, rank=1)
def owed(firm: Firm, user: User) -> Iterator[Stat]:
    balances, payable = together(_balance.statement(firm), _payable.statement(firm))
    balance, days = sum((amount for _, amount in balances), ZERO), [day for day, _ in payable]
    overdue = sum((left for day, left in payable if day < clock.today()), ZERO)
    if firm.state == Firm.State.APPLICANT and not balance:
        return
    note = "Nothing to pay" if balance <= 0 else f"Payable on {wording.brief(days[0])}" if days else "See the statement"
    if overdue:
        note = f"{plural((clock.today() - days[0]).days, 'day')} overdue"
        if overdue != balance or days[1:]:
            note = f"{wording.money(overdue)} is overdue, since {wording.brief(days[0])}"
    yield Stat(
        "To the firm's credit" if balance < 0 else "Owed",
        wording.money(abs(balance)),
        note,
        address_of("statement", firm.public_id),
        note_tone="bad" * bool(overdue),
    )


def on_arrears(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    """Each debt has a line of its own, so there is one for them all only once notice has set a last day."""
    title = "Pay the arrears, or the firm may be suspended"
    return (replace(item, title=title, detail=task.title, urgent=True) for task, item in lines if item.due_at)


@prepared
def _paid_for_by(firm_id: int | None) -> QuerySet[Payer, str]:
    return Payer.objects.filter(firm=firm_id, state=Payer.State.IN_EFFECT).values_list(
        "clearing_member__name", flat=True
    )


def on_invoices(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    """What is drawn on a clearing member must not be paid twice. The firm hears of it only if it is late."""
    payer = _paid_for_by.first(lines[0][0].firm_id)
    for item in when_payable(lines):
        if not payer:
            yield item
        elif item.overdue:
            yield replace(item, title=f"{payer} has yet to {item.title.lower()}", button="Open")


def ageing_chart(firms: list[dict[str, Any]]) -> Panel:
    totals = [sum((row[name] for row in firms), ZERO) for name in accounts.BUCKETS]
    bars = [
        Bar(label, total, good=number < 2 or not total)
        for number, (label, total) in enumerate(zip(AGES, totals, strict=True))
    ]
    chart = Chart("What is owed, by days since it became payable.", bars, unit="$")
    return Panel("Ageing", template="parts/chart.html", context=chart, aside=True)


@stat(workspaces.FINANCE)
def receivable(_: None, user: User) -> Iterator[Stat]:
    total = Entry.objects.aggregate(owed=ledger.OWED)["owed"]
    yield Stat("Owed by firms", wording.money(total), "Less their credits", fixed_address("ageing"))


@panel(workspaces.FINANCE)
def ageing(_: None, user: User) -> Iterator[Panel]:
    yield ageing_chart(accounts.ageing(user))


@panel(Firm, workspaces.BILLING, rank=-3, tab="Billing")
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
    yield Panel("Account", facts=facts, links=links, aside=True)


@panel(Firm, tab="Billing")
def invoices(firm: Firm, user: User) -> list[Panel]:
    return table(INVOICES, INVOICES.rows(user).filter(firm=firm), user)


@panel(Invoice, rank=1)
def collecting(invoice: Invoice, user: User) -> Iterator[Panel]:
    yield from table(DISPUTES, DISPUTES.rows(user).filter(charge__invoice=invoice), user)
    paid = PAYMENTS.rows(user).filter(allocations__charge__invoice=invoice).distinct()
    yield from table(PAYMENTS.only("Bank reference", "Date", "Amount", "Status"), paid, user)
    if invoice.balance and (payer := _payer(invoice.firm)):
        drawn = DraftFile.objects.filter(items__invoice=invoice, state=DraftFile.State.OPEN).first()
        facts: Facts = [("Drawn on", payer), ("In", drawn or "Its next draft file")]
        yield Panel("Collection", facts=facts)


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


@panel(Invoice, Charge, rank=1)
def write_offs(debt: Invoice | Charge, user: User) -> list[Panel]:
    own = WRITE_OFFS.rows(user).filter(**{"invoice" if isinstance(debt, Invoice) else "charge": debt})
    return table(WRITE_OFFS.only("Number", "Amount", "Status"), own, user)


@panel(WriteOff)
def why_written_off(case: WriteOff, user: User) -> Iterator[Panel]:
    if user.is_staff:
        facts: Facts = [("Reason", case.reason), ("Proposed by", str(case.proposed_by))]
        yield Panel("For staff only", facts=[*facts, ("The firm's balance", ledger.owed_by(case.firm))])


@panel(Payment)
def parts(payment: Payment, user: User) -> Iterator[Panel]:
    if not user.is_staff:
        return
    for line in payment.statement_lines.all():
        if line.amount < 0:
            facts: Facts = [("On", line.day), ("Amount", -line.amount), ("Bank reference", line.reference)]
            links = offered(payments.reverse, payment, user)
            yield Panel("Returned by the bank", facts=[*facts, ("The bank wrote", line.text)], links=links)
        elif line.text != payment.quoting:
            yield Panel("On the bank's statement", facts=[("In full", line.text)])
    if payment.part_of:
        yield Panel("Part of a transfer", facts=[("Transfer", payment.part_of), ("In all", payment.part_of.amount)])
    elif payment.state != Payment.State.UNMATCHED:
        own = PAYMENTS.only("Bank reference", "Firm", "Amount", "Quoting", "Status")
        rows = PAYMENTS.rows(user).filter(part_of=payment).order_by("pk")
        yield from table(own, rows, user, "Parts", most=1000, of_all_firms=True)
    elif likely := matching.likely_parts(payment):
        total, title = sum((each.amount for each in likely), ZERO), "What it seems to quote"
        lines = [[each.firm, each.against, each.amount] for each in likely]
        text = "That is the whole payment." if total == payment.amount else "The payment is for another amount."
        yield Panel(title, figures=Figures(title, ["Firm", "Quoted", "To pay"], lines, ["Total", None, total], text))


@panel(DraftFile)
def items(file: DraftFile, user: User) -> Iterator[Panel]:
    figures = drafts.items_table(file)
    yield Panel(figures.title, figures=figures, wide=True)


@panel(Arrears)
def debts(case: Arrears, user: User) -> Iterator[Panel]:
    if case.state in Arrears.UNPAID:
        figures = arrears.debts_table(case)
        yield Panel(figures.title, figures=figures, wide=True)
