"""The journal, the charges, the payments and the invoices must all tell one story."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from membership.billing.ledger import BALANCE
from membership.billing.models import Account, Allocation, Charge, Entry, Invoice, Payment, WriteOff, WrittenOffPart
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm
from portal.audit.verifying import Faults, verifies


def _sums(rows: QuerySet[Any], by: str, of: Any = "amount") -> dict[Any, Decimal]:
    return defaultdict(lambda: ZERO, rows.values_list(by).annotate(total=Sum(of)).order_by())


@verifies
def ledger() -> Faults:
    debits, credits = (
        _sums(Entry.objects.filter(**{side: Account.RECEIVABLE}), "firm") for side in ("debit", "credit")
    )
    charged = _sums(Charge.objects.all(), "firm", F("amount") - F("waived"))
    received = _sums(Payment.objects.filter(state=Payment.State.RECEIVED), "firm")
    for firm in Firm.objects.order_by("pk"):
        booked, owed = debits[firm.pk] - credits[firm.pk], charged[firm.pk] - received[firm.pk]
        if booked != owed:
            journal, rest = wording.money(booked), wording.money(owed)
            yield f"The journal has {firm} owing {journal}, but its charges and payments come to {rest}."

    standing = Allocation.objects.exclude(payment__state=Payment.State.REVERSED)
    met, used, applied = (_sums(standing, by) for by in ("charge", "credit", "payment"))
    for pk, reference, paid in Charge.objects.values_list("pk", "reference", "paid").iterator(5000):
        if paid != met.get(pk, ZERO) - used.get(pk, ZERO):
            yield f"Charge {reference} shows {wording.money(paid)} as paid, which is not what was set against it."
    for payment in Payment.objects.filter(state=Payment.State.RECEIVED).iterator(5000):
        if payment.amount - payment.unapplied != applied.get(payment.pk, ZERO):
            yield f"{payment} does not equal what was paid with it and what is left of it."
    parts = _sums(Payment.objects.exclude(part_of=None), "part_of")
    for payment in Payment.objects.filter(Q(pk__in=list(parts)) | Q(state=Payment.State.SPLIT)):
        if payment.amount != parts[payment.pk]:
            yield f"{payment} does not equal the parts into which it was split."

    lost = _sums(WrittenOffPart.objects.all(), "write_off")
    for each in WriteOff.objects.exclude(approved_at=None):
        if each.amount != lost[each.pk]:
            yield f"{each} does not equal what it took off its charges."

    totals, balances = (
        _sums(Charge.objects.all(), "invoice"),
        _sums(Charge.objects.filter(amount__gt=0), "invoice", BALANCE),
    )
    last = 0
    for invoice in Invoice.objects.order_by("pk").iterator(5000):
        if (invoice.total, invoice.balance) != (totals[invoice.pk], balances[invoice.pk]):
            yield f"{invoice} does not equal its lines."
        if (number := int(invoice.reference.rpartition("-")[2])) != last + 1:
            yield f"The numbers of invoices skip from {last} to {number}."
        last = number
