"""Issues an invoice or a credit note: a number without a gap, its entries, and its papers."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from membership.billing import ledger, paying, subtotals
from membership.billing.models import Account, Charge, CreditNote, Entry, Invoice
from membership.billing.rules import ZERO
from membership.members.queries import addressee
from portal import wording
from portal.accounts.models import Firm
from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.casework.models import Counter
from portal.citations import citation
from portal.figures import Figures, Link
from portal.records import Facts
from portal.wording import Rate


def lines_table(lines: Iterable[Charge], title: str = "Lines") -> Figures:
    def row(number: int, line: Charge) -> list[Any]:
        rate = None if line.rate is None else Rate(line.rate)
        quantity = line.quantity if line.sales is None else Rate(line.sales)
        words = Link(line.description, line) if line.pk else line.description
        counts_nothing = rate is None and not quantity  # such as what is over a cap
        return [number, words, citation(line.rule), None if counts_nothing else quantity, rate, line.amount]

    rows = [row(*each) for each in enumerate(lines, 1)]
    total = [None, "Total", None, None, None, sum((each[-1] for each in rows), ZERO)]
    return Figures(title, ["Line", "For", "Rule", "Quantity", "Rate", "Amount"], rows, total if rows else None)


def lines_of(invoice: Invoice) -> list[Charge]:
    """Those that the run worked out, and then those that had been posted."""
    return sorted(invoice.lines.select_related("firm", "fee"), key=lambda line: (not line.key, line.pk))


def issue_invoice(
    act: Act,
    firm: Firm,
    kind: str,
    month: date,
    lines: Sequence[Charge],
    posted: Sequence[Charge],
    *,
    reference: str = "",
) -> Invoice:
    """`lines` are new and unsaved. `posted` are charges that are already in the books.

    Without a `reference` that was set aside for it, it takes the next.
    """
    terms = act.rules.invoice
    # No one can be late with a bill that they have not had, so monthly fees invoiced after the 1st get the usual time.
    in_advance = kind == Invoice.Kind.MONTHLY and act.day < month
    invoice = Invoice.objects.create(
        firm=firm,
        reference=reference or Counter.reference("INV"),
        kind=kind,
        month=month,
        addressee=addressee(firm),
        total=sum((line.amount for line in (*lines, *posted)), ZERO),
        balance=ZERO,
        issued_at=act.at,
        payable_on=month if in_advance else terms.payable.due(act.at, act.calendar).date(),
        rule=terms.fees.rule if in_advance else terms.payable.rule,
        dispute_by=terms.dispute.due(act.at, act.calendar),
    )
    act = act.on(invoice)
    for number, line in enumerate(lines, 1):
        line.firm, line.reference, line.charged_at = firm, f"{invoice.reference}-{number}", act.at
        line.invoice, line.payable_on, line.upfront = invoice, invoice.payable_on, False
        if not line.amount:
            line.state, line.paid_on, line.settled_at = Charge.State.PAID, act.day, act.at
    Charge.objects.bulk_create(lines)
    firm.charges.filter(pk__in=[each.pk for each in posted]).update(invoice=invoice, payable_on=invoice.payable_on)
    entries = (
        ledger.entry(act, Account.RECEIVABLE, line.account, line.amount, line.description, month=line.month or month)
        for line in lines
    )
    Entry.objects.bulk_create(each for own in entries for each in own)
    summary = f"{invoice} issued: {wording.money(invoice.total)} for {invoice.title}"
    act.record(
        "invoice.issued", summary, rule=invoice.rule, notify=invoice.parties, payable_on=wording.day(invoice.payable_on)
    )
    corrected = {
        each.reference: each
        for each in firm.charges.filter(reference__in=[line.basis.get("corrects", "") for line in lines])
    }
    own_first = [(line, [corrected[line.basis["corrects"]]]) for line in lines if "corrects" in line.basis]
    ledger.spread(firm, act, *own_first, *((line, [*lines, *posted]) for line in (*lines, *posted) if line.amount < 0))
    invoice.refresh_from_db()
    ledger.restate_invoice(invoice, act)
    _keep_papers(invoice, act)
    return invoice


def _keep_papers(invoice: Invoice, act: Act) -> None:
    lines, terms = lines_of(invoice), act.rules.invoice
    table = lines_table(lines)
    regulatory = sum((line.amount for line in lines if line.regulatory), ZERO)
    due: Facts = [
        ("Met by earlier payments and credits", max(invoice.total - invoice.balance, ZERO)),
        ("Credit to the account, or to earlier invoices", max(invoice.balance - invoice.total, ZERO)),
        (cited("Of the total, regulatory fees and fines", terms.regulatory.rule), regulatory),
    ]
    due = [*(fact for fact in due if fact[1]), ("To pay", invoice.balance)]
    if invoice.balance:
        due += [("Payable on", cited(wording.day(invoice.payable_on), invoice.rule))]
    window = cited(f"To dispute a line, use the portal by {wording.instant(invoice.dispute_by)}", terms.dispute.rule)
    sections: list[pdf.Section] = [("", invoice.addressee), *paying.lead(invoice)]
    if any(line.basis.get("mpids") for line in lines):
        by_mpid = subtotals.table(subtotals.subtotals(lines, invoice.month))
        sections.append((by_mpid.title, by_mpid))
    sections += [(invoice.title, table), ("", due), ("", f"{window}.")]
    documents.keep(
        act, pdf.render(act, invoice.reference, str(invoice), sections), kind="invoice", title="Invoice (PDF)"
    )
    rows = [
        [invoice.reference, *row, line.reference, line.get_account_display(), line.month]
        for row, line in zip(table.rows, lines, strict=True)
    ]
    sheet = Figures(table.title, ["Invoice", *table.header, "Reference", "Account", "Month"], rows)
    documents.keep(act, documents.csv_file(invoice.reference, sheet), kind="invoice_csv", title="Invoice (CSV)")


def creditable(charge: Charge) -> Decimal | None:
    """The most that further credit notes may give. A rebate that was too small has no limit."""
    if charge.amount < 0:
        return None
    notes = charge.credit_notes.exclude(state=CreditNote.State.REJECTED)
    left = charge.amount - charge.waived - sum(note.amount for note in notes)
    if not charge.key:
        return left
    # Later lines may have taken some of it back already.
    same = Charge.objects.filter(firm=charge.firm_id, month=charge.month, key=charge.key)
    given = CreditNote.objects.filter(charge__in=same).exclude(state=CreditNote.State.REJECTED)
    return min(left, sum((each.amount for each in same), ZERO) - sum(note.amount for note in given))


def issue_credit_note(note: CreditNote, act: Act) -> None:
    note.state, note.reference, note.issued_at = CreditNote.State.ISSUED, Counter.reference("CRN"), act.at
    note.save()
    act, charge = act.on(note), note.charge
    credit = Charge.objects.create(
        firm=note.firm,
        reference=note.reference,
        description=f"Credit against {charge.reference}: {charge.description}"[:300],
        account=charge.account,
        amount=-note.amount,
        rule=charge.rule,
        charged_at=act.at,
    )
    ledger.book(act, charge.account, Account.RECEIVABLE, note.amount, credit.description, month=charge.service_month)
    corrects = f"{charge.reference}: {cited(charge.description, charge.rule)}"
    facts: Facts = [
        ("Corrects", corrects),
        ("Which was", charge.amount),
        ("Credit", note.amount),
        ("Reason", note.reason),
    ]
    paper = pdf.render(act, note.reference, str(note), [("", addressee(note.firm)), ("", facts)])
    documents.keep(act, paper, kind="credit_note", title="Credit note (PDF)")
    ledger.spread(note.firm, act, (credit, [charge]))
    summary = f"{note} issued: {wording.money(note.amount)} against {charge.reference}"
    act.record("credit_note.issued", summary, rule=charge.rule, notify=note.parties, reason=note.reason)
