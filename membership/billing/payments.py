"""Money that arrives, and money that turns out not to have."""

from collections.abc import Sequence

from membership.billing import ledger
from membership.billing.models import Account, Charge, Payment
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import locks
from portal.casework.act import Act

State = Payment.State


def _words(payment: Payment) -> str:
    return f"Payment of {wording.money(payment.amount)}, received {wording.day(payment.received_on)}"


def receive(payment: Payment, act: Act, first: Sequence[Charge] = ()) -> None:
    """Record a new payment, and set it against `first` before anything else. With no firm, it waits to be matched."""
    payment.state = State.RECEIVED if payment.firm else State.UNMATCHED
    payment.unapplied = payment.amount if payment.firm else ZERO
    payment.save()
    act = act.on(payment)
    source = Account.UNMATCHED if payment.part_of_id else Account.CASH  # a whole transfer was booked as it arrived
    account = Account.RECEIVABLE if payment.firm else Account.UNMATCHED
    ledger.book(act, source, account, payment.amount, _words(payment), arrived_on=payment.received_on)
    act.record("payment.recorded", f"{_words(payment)}, recorded", notify=() if payment.charge else payment.parties)
    if payment.firm:
        ledger.spread(payment.firm, act, (payment, first))
        payment.refresh_from_db()
    else:
        act.open_task("match", f"Match a payment of {wording.money(payment.amount)}", role=StaffRole.FINANCE)


def match(payment: Payment, act: Act, firm: Firm, first: Sequence[Charge] = ()) -> None:
    payment.firm, payment.state, payment.unapplied = firm, State.RECEIVED, payment.amount
    payment.save()
    ledger.book(
        act, Account.UNMATCHED, Account.RECEIVABLE, payment.amount, _words(payment), arrived_on=payment.received_on
    )
    act.close_tasks("match")
    act.record("payment.matched", f"{_words(payment)}, credited to {firm}", notify=payment.parties)
    ledger.spread(firm, act, (payment, first))
    payment.refresh_from_db()


def reverse(payment: Payment, act: Act, reason: str) -> None:
    """What it paid is owed again. What had been waiting for it, such as a permit, stays in effect."""
    if payment.state == State.SPLIT:
        for part in payment.parts.filter(state=State.RECEIVED):
            reverse(part, act.on(part), reason)
            act.settle(part.parties)
        payment.refresh_from_db()
        return
    account = Account.RECEIVABLE if payment.firm else Account.UNMATCHED
    ledger.book(act, account, Account.CASH, payment.amount, f"Reversed: {_words(payment)}")
    payment.state, payment.unapplied = State.REVERSED, ZERO
    payment.save()
    act.close_tasks()
    act.record("payment.reversed", f"{_words(payment)}, reversed", notify=payment.parties, reason=reason)
    charges = {each.pk: each for each in Charge.objects.filter(allocations__payment=payment)}
    for allocation in payment.allocations.all():
        charges[allocation.charge_id].paid -= allocation.amount
    ledger.restate(charges.values(), act)
    if payment.firm:
        ledger.spread(payment.firm, act)
    if whole := payment.part_of:
        locks.register()  # another firm's part may be being reversed too
        if not whole.parts.filter(state=State.RECEIVED).exists():
            whole.state = State.REVERSED
            whole.save()
            act.on(whole).close_tasks()
            act.on(whole).record("payment.reversed", f"{_words(whole)}, reversed in every part", reason=reason)
