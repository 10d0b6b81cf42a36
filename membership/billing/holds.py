"""How much open disputes hold back from collection.

Which lines of an invoice its rebates and payments were set against is an accident of their order. So a dispute holds
its amount back from whatever is unpaid on the invoice: on its own line first, and then on the others.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, Sum

from membership.billing import references
from membership.billing.models import Account, Charge, CreditNote, Entry, Invoice, Payment
from membership.billing.rules import ZERO

Held = dict[int, Decimal]  # by the key of the line that bears it


@dataclass(frozen=True)
class Claim:
    invoice_id: int | None
    line_id: int
    amount: Decimal


def claim_of(line: Charge, disputed: Decimal, before: datetime | None = None) -> Claim:
    """No more than is left of the line after the credits, corrections and payments that were meant for it alone."""

    def by_then(field: str) -> Q:
        return Q(**{f"{field}__lt": before}) if before else Q()

    notes = line.credit_notes.filter(by_then("issued_at"), state=CreditNote.State.ISSUED)
    corrections = Charge.objects.filter(by_then("charged_at"), firm=line.firm_id, basis__corrects=line.reference)
    stood = Q(payment__state=Payment.State.RECEIVED)
    if before:  # it may have been reversed since
        stood |= Q(payment__public_id__in=Entry.objects.filter(credit=Account.CASH, at__gte=before).values("case_id"))
    standing = line.allocations.filter(by_then("at"), stood).select_related("payment")
    paid = sum(
        each.amount
        for each in standing
        if each.payment
        and (each.payment.charge_id == line.pk or references.names_line(each.payment.quoting, line.reference))
    )
    credited, corrected = (rows.aggregate(all=Sum("amount", default=ZERO))["all"] for rows in (notes, corrections))
    return Claim(line.invoice_id, line.pk, max(min(disputed, line.amount + corrected - credited - paid), ZERO))


def claims_on(charges: Iterable[Charge]) -> list[Claim]:
    """Those on any line of these charges' invoices, whether or not that line is unpaid."""
    if not (invoices := {each.invoice_id for each in charges if each.invoice_id}):
        return []
    return [claim_of(line, line.disputed) for line in Charge.objects.filter(invoice__in=invoices, disputed__gt=0)]


def place(claims: Collection[Claim], unpaid: Iterable[Charge]) -> Held:
    """`unpaid` has every unpaid line of the invoices. Nothing holds back more than is unpaid."""
    if not claims:
        return {}
    own = {each.line_id: each.amount for each in claims}
    left: dict[int | None, Decimal] = defaultdict(Decimal)
    for claim in claims:
        left[claim.invoice_id] += claim.amount
    lines = sorted((each for each in unpaid if each.balance > 0 and each.invoice_id in left), key=lambda each: -each.pk)
    held = {line.pk: min(own.get(line.pk, ZERO), line.balance) for line in lines}
    for line in lines:
        left[line.invoice_id] -= held[line.pk]
    for line in lines:
        more = min(left[line.invoice_id], line.balance - held[line.pk])
        held[line.pk] += more
        left[line.invoice_id] -= more
    return held


def on_lines(charges: Iterable[Charge]) -> Held:
    claims = claims_on(charges)
    return place(claims, Charge.objects.filter(invoice__in={each.invoice_id for each in claims}))


def on_invoices(invoices: Collection[Invoice]) -> dict[Invoice, Decimal]:
    claimed: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
    for line in Charge.objects.filter(invoice__in=[each for each in invoices if each.balance], disputed__gt=0):
        claimed[line.invoice_id] += claim_of(line, line.disputed).amount
    return {each: min(claimed[each.pk], each.balance) for each in invoices}


def on_invoice(invoice: Invoice) -> Decimal:
    return on_invoices([invoice])[invoice]
