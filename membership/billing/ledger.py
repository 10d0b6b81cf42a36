"""Keeps the journal, and sets payments and credits against charges. The caller holds the firm's lock."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import F, Q, QuerySet, Sum

from membership.billing import holds
from membership.billing.models import Account, Allocation, Charge, Entry, Invoice, Payment, WriteOff
from membership.billing.models.ledger import NOT_INCOME
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.prepared import prepared
from portal.rows import insert, update
from portal.rulebook.clocks import add_months

State = Charge.State
BILLED = Q(upfront=True) | Q(invoice__isnull=False)
BALANCE = F("amount") - F("paid") - F("waived")
Source = Payment | Charge


def entry(
    act: Act,
    debit: str,
    credit: str,
    amount: Decimal,
    description: str,
    *,
    month: date | None = None,
    arrived_on: date | None = None,
) -> list[Entry]:
    """About the act's case, and not yet saved. Below zero it goes the other way, and zero needs none.

    Income belongs to the `month` in which it was earned, which unless given is this one.
    """
    sides = {"debit": debit, "credit": credit} if amount > 0 else {"debit": credit, "credit": debit}
    about = {**Entry.about(act.case), "firm_id": next(iter(act.case.parties), None), "at": act.at}
    about["value_date"] = arrived_on or act.day
    if debit not in NOT_INCOME or credit not in NOT_INCOME:
        first = about["service_month"] = month or act.day.replace(day=1)
        about["value_date"] = min(max(act.day, first), add_months(first, 1) - timedelta(days=1))
    return [Entry(**about, **sides, amount=abs(amount), description=description[:300])] if amount else []


def book(act: Act, debit: str, credit: str, amount: Decimal, description: str, **dates: date | None) -> None:
    insert(entry(act, debit, credit, amount, description, **dates))


OWED = Sum("amount", filter=Q(debit=Account.RECEIVABLE), default=ZERO) - Sum(
    "amount", filter=Q(credit=Account.RECEIVABLE), default=ZERO
)


def owed_by(firm: Firm, entries: QuerySet[Entry] | None = None) -> Decimal:
    """The balance of the firm's account. Below zero, it is in credit."""
    return (Entry.objects if entries is None else entries).filter(firm=firm).aggregate(owed=OWED)["owed"]


def chase(unpaid: Charge, act: Act) -> None:
    balance = wording.money(unpaid.balance)
    act.open_task("pay", f"Pay {balance}: {unpaid.description}", rule=unpaid.rule)
    act.open_task("collect", f"Record payment of {balance} when it arrives", role=StaffRole.FINANCE, rule=unpaid.rule)


def _left(source: Source) -> Decimal:
    return source.unapplied if isinstance(source, Payment) else -source.balance


def _take(source: Source, charges: Iterable[Charge], act: Act, held: holds.Held) -> list[Allocation]:
    made = []
    for charge in charges:
        if (amount := min(_left(source), charge.balance - held.get(charge.pk, ZERO))) <= 0:
            continue
        charge.paid += amount
        if isinstance(source, Payment):
            source.unapplied -= amount
            made.append(Allocation(charge=charge, payment=source, amount=amount, at=act.at))
        else:
            source.paid -= amount
            made.append(Allocation(charge=charge, credit=source, amount=amount, at=act.at))
    return made


@prepared
def _open_charges(firm: Firm, wanted: Collection[int]) -> QuerySet[Charge]:
    charges = Charge.objects.filter(BILLED | Q(pk__any=wanted), firm=firm, state=State.OPEN)
    return charges.order_by(F("payable_on").asc(nulls_last=True), "pk")


@prepared
def _payments_in_hand(firm: Firm) -> QuerySet[Payment]:
    return Payment.objects.filter(firm=firm, unapplied__gt=0)


@prepared
def _arrivals(charges: Collection[Charge]) -> QuerySet[Allocation, tuple[int, date | None, datetime]]:
    standing = Allocation.objects.filter(charge__any=charges).exclude(payment__state=Payment.State.REVERSED)
    return standing.values_list("charge", "payment__received_on", "at")


def spread(firm: Firm, act: Act, *meant: tuple[Source, Sequence[Charge]]) -> None:
    """Set each source against the charges that it is `meant` for, and then all in hand against the oldest debts.

    What is in dispute is met last, unless by a credit for that charge or a payment of no more than what it quotes.
    A credit for a line that is met already goes to the rest of that line's invoice.
    """
    charges = {each.pk: each for each in _open_charges(firm, {each.pk for _, own in meant for each in own})}
    payments = {each.pk: each for each in _payments_in_hand(firm)}
    loaded: list[Source] = [*charges.values(), *payments.values()]
    for row in loaded:
        row.firm = firm
    billed = [each for each in charges.values() if each.is_billed]
    made: list[Allocation] = []
    claims = holds.claims_on(billed)
    for given, own in meant:
        source: Source | None = payments.get(given.pk) if isinstance(given, Payment) else charges.get(given.pk)
        named = [charges[each.pk] for each in own if each.pk in charges]
        if isinstance(source, Charge):
            lines, invoices = {each.pk for each in own}, {each.invoice_id for each in own if each.invoice_id}
            beside = [each for each in billed if each.invoice_id in invoices and each.pk not in lines]
            of_other_lines = [each for each in claims if each.line_id not in lines]
            made += _take(source, [*named, *beside], act, holds.place(of_other_lines, billed))
        elif source:
            only_these = source.unapplied <= sum(each.balance for each in named)
            made += _take(source, named, act, holds.place(claims, billed))
            made += _take(source, named, act, {}) if only_these else []
    in_hand: list[Source] = [*(each for each in billed if each.amount < 0), *payments.values()]
    held = holds.place(claims, billed)
    for source in in_hand:
        made += _take(source, billed, act, held)
    for source in payments.values():
        made += _take(source, billed, act, {})
    if any(_left(each) > 0 for each in in_hand):
        _recover(firm, act)
    if not made:
        return
    insert(made)
    update({each.payment for each in made if each.payment}, "unapplied")
    restate({charge for each in made for charge in (each.charge, each.credit) if charge}, act)


def _recover(firm: Firm, act: Act) -> None:
    """A firm whose debt was written off has something to its credit, so finance should reinstate that debt."""
    for each in firm.write_offs.filter(state=WriteOff.State.APPROVED):
        title = f"The firm has a credit: reinstate the {wording.money(each.amount)} that was written off"
        act.on(each).open_task("recover", title, role=StaffRole.FINANCE, by_hand=True)


def restate(charges: Iterable[Charge], act: Act) -> None:
    """Save charges whose balances have changed, bring their invoices in line, and only then tell other apps."""
    charges = sorted(charges, key=lambda each: each.pk)
    turned = [each for each in charges if (each.state == State.OPEN) != bool(each.balance)]
    days = [(pk, day or act.calendar.day_of(at)) for pk, day, at in _arrivals(turned)]
    for charge in turned:
        if charge.balance:
            charge.state, charge.paid_on, charge.settled_at = State.OPEN, None, None
        elif charge.waived and charge.written_off_parts.filter(write_off__state=WriteOff.State.APPROVED).exists():
            charge.state = State.WRITTEN_OFF
        else:
            last = max((day for pk, day in days if pk == charge.pk), default=act.day)
            charge.state, charge.paid_on, charge.settled_at = State.PAID, last, act.at
    update(charges, "paid", "state", "paid_on", "settled_at")
    invoice_ids = {each.invoice_id for each in charges if each.invoice_id}
    for invoice in Invoice.objects.filter(pk__in=invoice_ids).order_by("pk") if invoice_ids else ():
        restate_invoice(invoice, act.on(invoice))
    for charge in charges:
        if not charge.key and charge.amount >= 0:  # a run's lines are spoken for by their invoice
            _announce(charge, act.on(charge), turned=charge in turned)


def _announce(charge: Charge, act: Act, *, turned: bool) -> None:
    told = charge.parties if charge.upfront else ()
    if charge.balance and charge.upfront:
        chase(charge, act)
    if turned and charge.balance:
        act.record("charge.reopened", f"{charge} is unpaid again", rule=charge.rule, notify=told)
    elif turned and charge.state == State.WRITTEN_OFF:
        act.close_tasks("pay", "collect")
        act.record("charge.written_off", f"Nothing is left to pay on {charge}, after a write-off", rule=charge.rule)
    elif turned and charge.paid_on:
        act.close_tasks("pay", "collect")
        paid_on = wording.day(charge.paid_on)
        act.record("charge.paid", f"{charge} is paid in full", rule=charge.rule, notify=told, paid_on=paid_on)


def restate_invoice(invoice: Invoice, act: Act) -> None:
    before, owed = invoice.state, invoice.balance
    # Only a write-off waives any of an invoice's line.
    sums = invoice.lines.filter(amount__gt=0).aggregate(left=Sum(BALANCE, default=ZERO), lost=Sum("waived"))
    closed = Invoice.State.WRITTEN_OFF if sums["lost"] else Invoice.State.PAID
    invoice.balance, invoice.state = sums["left"], Invoice.State.OPEN if sums["left"] else closed
    invoice.save()
    if invoice.balance:
        act.open_task(
            "pay",
            f"{wording.money(invoice.balance)} is payable on {wording.day(invoice.payable_on)}",
            rule=invoice.rule,
        )
    if invoice.state == before:
        if owed and owed != invoice.balance:
            act.record("invoice.changed", f"{wording.money(invoice.balance)} is still to pay on {invoice}")
        return
    if invoice.balance:
        act.record("invoice.reopened", f"{invoice} is unpaid again", balance=wording.money(invoice.balance))
    elif invoice.state == Invoice.State.WRITTEN_OFF:
        act.close_tasks("pay")
        act.record("invoice.written_off", f"Nothing is left to pay on {invoice}, after a write-off")
    else:
        act.close_tasks("pay")
        act.record("invoice.paid", f"{invoice} is settled")
