from decimal import Decimal

from django.db.models import Q

from membership.billing import ledger
from membership.billing.actions.fees import APPROVER, FINANCE
from membership.billing.models import Account, Charge, Invoice, WriteOff, WrittenOffPart
from membership.collection import arrears
from membership.collection.forms import WriteOffForm
from membership.collection.models import Dispute
from portal import wording
from portal.accounts.roles import StaffRole, second_person
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.rows import update

State = WriteOff.State
Debt = Invoice | Charge


def _unpaid_lines(debt: Debt, amount: Decimal) -> list[Charge]:
    """The last first, since payments meet the first. Refuses if this much of the debt cannot be written off."""
    lines = Charge.objects.filter(Q(invoice=debt) if isinstance(debt, Invoice) else Q(pk=debt.pk))
    if dispute := Dispute.objects.filter(charge__in=lines, state__in=Dispute.PENDING).first():
        raise Refusal("disputed", f"{dispute} is open on {debt}. Decide it first.")
    unpaid = list(lines.filter(state=Charge.State.OPEN, amount__gt=0).order_by("-pk"))
    if amount > (most := sum((each.balance for each in unpaid), Decimal(0))):
        raise Refusal("more_than_unpaid", f"Only {wording.money(most)} of {debt} is unpaid.")
    return unpaid


def _propose(debt: Debt, act: Act, amount: Decimal, reason: str) -> WriteOff:
    if debt.write_offs.filter(state=State.PROPOSED).exists():
        raise Refusal("already_proposed", f"A write-off of {debt} awaits a second person already.")
    _unpaid_lines(debt, amount)
    new = debt.write_offs.create(firm=debt.firm, amount=amount, reason=reason, proposed_by=act.actor)
    act = act.on(new)
    summary = f"Write-off of {wording.money(amount)} proposed"
    notices.tell_staff(StaffRole.EXECUTIVE, act.record("write_off.proposed", summary, audience=(), reason=reason))
    act.open_task("approve", f"Approve or reject a write-off of {wording.money(amount)}", role=StaffRole.FINANCE)
    return new


@action(Invoice, label="Propose a write-off", by=FINANCE, when={Invoice.State.OPEN}, form=WriteOffForm)
def propose_write_off(invoice: Invoice, act: Act, *, amount: Decimal, reason: str) -> WriteOff:
    """For a debt that is right, but will not be paid. The firm is not told until a second person approves it."""
    return _propose(invoice, act, amount, reason)


@action(
    Charge,
    label="Propose a write-off",
    by=FINANCE,
    when={Charge.State.OPEN},
    only_if=lambda charge: charge.upfront and charge.amount > 0 and charge.payable_on is not None,
    form=WriteOffForm,
)
def propose_charge_write_off(charge: Charge, act: Act, *, amount: Decimal, reason: str) -> WriteOff:
    """For a debt that is right, but will not be paid. The firm is not told until a second person approves it."""
    return _propose(charge, act, amount, reason)


@action(
    WriteOff,
    label="Approve the write-off",
    by=second_person(APPROVER),
    when={State.PROPOSED},
    effect=lambda case: f"The exchange stops collecting {wording.money(case.amount)} from {case.firm} now.",
)
def approve(case: WriteOff, act: Act) -> None:
    """It is booked as a bad debt, and leaves ageing, arrears and later draft files. It lifts no suspension."""
    lines, left, parts = _unpaid_lines(case.debt, case.amount), case.amount, []
    case.state, case.reference, case.approved_at = State.APPROVED, Counter.reference("WOF"), act.at
    case.save()
    for line in lines:
        if amount := min(left, line.balance):
            line.waived, left = line.waived + amount, left - amount
            parts.append(WrittenOffPart(write_off=case, charge=line, amount=amount))
    WrittenOffPart.objects.bulk_create(parts)
    words = f"{wording.money(case.amount)} of {case.debt.reference} written off"
    ledger.book(act, Account.BAD_DEBTS, Account.RECEIVABLE, case.amount, words)
    act.close_tasks()
    act.record("write_off.approved", words, notify=case.parties)
    _restate([each.charge for each in parts], act)
    arrears.figures_changed(case, act)


def _restate(lines: list[Charge], act: Act) -> None:
    update(lines, "waived")
    ledger.restate(lines, act)


@action(WriteOff, label="Reject", by=APPROVER, when={State.PROPOSED}, form=ReasonForm)
def reject(case: WriteOff, act: Act, *, reason: str) -> None:
    """The debt is collected as before, and the firm is not told."""
    case.state = State.REJECTED
    case.save()
    act.close_tasks()
    act.record("write_off.rejected", f"{case} rejected", audience=(), reason=reason)


@action(
    WriteOff,
    label="Reinstate the debt",
    by=FINANCE,
    when={State.APPROVED},
    form=ReasonForm,
    final=True,
    effect=lambda case: f"{case.firm} owes {wording.money(case.amount)} again, from its original day.",
)
def reinstate(case: WriteOff, act: Act, *, reason: str) -> None:
    """For money that arrives after all, or a mistake. Any credit goes against it, and the firm reads your reason."""
    case.state, case.reinstated_at = State.REINSTATED, act.at
    case.save()
    lines = []
    for part in case.parts.select_related("charge"):
        part.charge.waived -= part.amount
        lines.append(part.charge)
    words = f"{wording.money(case.amount)} of {case.debt.reference} reinstated"
    ledger.book(act, Account.RECEIVABLE, Account.BAD_DEBTS, case.amount, words)
    act.close_tasks()
    act.record("write_off.reinstated", words, notify=case.parties, reason=reason)
    _restate(lines, act)
    arrears.resume(lines, act)
    ledger.spread(case.firm, act)
