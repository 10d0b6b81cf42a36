"""The clock on a debt, its report to the chief executive, and what payment in full undoes."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from membership.billing import holds
from membership.billing.models import Charge, Invoice
from membership.billing.rules import ZERO
from membership.collection.models import Arrears
from membership.standing import effects
from membership.standing.models import Measure
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline, Task
from portal.figures import Figures, Link

State = Arrears.State
Bill = Invoice | Charge


def owed(case: Arrears) -> tuple[Decimal, Decimal]:
    """What is unpaid, and how much of that is in dispute."""
    unpaid = list(case.unpaid())
    held = holds.on_lines(unpaid)
    return sum((each.balance for each in unpaid), ZERO), sum((held.get(each.pk, ZERO) for each in unpaid), ZERO)


def owed_words(case: Arrears) -> str:
    unpaid, disputed = owed(case)
    return wording.money(unpaid) + (f", of which {wording.money(disputed)} is disputed" if disputed else "")


def debts_table(case: Arrears) -> Figures:
    held = holds.on_lines(unpaid := list(case.unpaid()))
    rows: list[list[Any]] = [
        [Link(each.reference, each), each.description, each.payable_on, held.get(each.pk, ZERO), each.balance]
        for each in unpaid
    ]
    total = ["Total", None, None, *reversed(owed(case))] if rows else None
    return Figures("What is overdue", ["Line", "For", "Payable", "Of it, disputed", "Unpaid"], rows, total)


@on("invoice.issued", "invoice.reopened", "charge.reopened", "charge.brought_forward")
def start_the_clock(bill: Bill, act: Act) -> None:
    if isinstance(bill, Charge):
        # A fee payable up front is no debt while something waits for it. It becomes one if its payment bounces.
        if not bill.upfront or bill.firm.state == Firm.State.APPLICANT:
            return
        bill.payable_on = bill.payable_on or act.day
        bill.save(update_fields=["payable_on"])
    assert bill.payable_on
    unpaid_too_long.start(act, act.rules.invoice.arrears, clock.midnight(bill.firm.counts_from(bill.payable_on)))


@deadlines.deadline("invoice.arrears", "Pay, or be reported for arrears")
def unpaid_too_long(bill: Bill, act: Act, deadline: Deadline) -> None:
    lines = bill.lines.filter(amount__gt=0) if isinstance(bill, Invoice) else Charge.objects.filter(pk=bill.pk)
    if not (new := list(lines.exclude(arrears__state__in=Arrears.UNPAID))):
        return
    act = replace(act, at=max(act.at, deadline.opened_at))  # after a reversal, the time may have run long ago
    case = bill.firm.arrears.filter(state=State.REPORTED).first() or bill.firm.arrears.create(
        reference=Counter.reference("ARR"), rule=deadline.rule, reported_at=act.at
    )
    case.charges.add(*new)
    act = act.on(case)
    summary = f"{case.firm} is reported to the chief executive for arrears of {owed_words(case)}"
    event = act.record("arrears.reported", summary, rule=deadline.rule, notify=case.parties, unpaid=str(bill))
    for role in (StaffRole.EXECUTIVE, StaffRole.FINANCE):
        notices.tell_staff(role, event)
    ask(case, act)


def ask(case: Arrears, act: Act, *, staff_too: bool = True) -> None:
    """Put it before the firm and, when it is their move, before the chief executive."""
    act.open_task("pay", f"Pay arrears of {owed_words(case)}", rule=case.rule)
    asks: dict[str, str] = {State.REPORTED: "give notice", State.OVERDUE: "suspend"}
    if staff_too and case.state in asks:
        title = f"Arrears of {owed_words(case)}: decide whether to {asks[case.state]}"
        act.open_task("decide", title, role=StaffRole.EXECUTIVE, rule=act.rules.invoice.suspension.rule, by_hand=True)


@deadlines.deadline("arrears.notice", "Pay the arrears, or the exchange may suspend the firm")
def notice_runs(case: Arrears, act: Act, deadline: Deadline) -> None:
    case.state = State.OVERDUE
    case.save()
    event = act.record(
        "arrears.notice_ran", f"The notice of {case} has run, with {owed_words(case)} unpaid", rule=deadline.rule
    )
    notices.tell_staff(StaffRole.EXECUTIVE, event)
    ask(case, act)


@on("invoice.paid", "charge.paid", "charge.cancelled", "invoice.written_off", "charge.written_off")
def paid(bill: Bill, act: Act) -> None:
    unpaid_too_long.meet(act)
    for case in bill.firm.arrears.filter(state__in=Arrears.UNPAID).order_by("pk"):
        if not case.unpaid().exists():
            lost = case.charges.filter(state=Charge.State.WRITTEN_OFF).exists()
            (_give_up if lost else _clear)(case, act.by_the_portal(case))


def _is_suspended(case: Arrears) -> bool:
    return case.suspension is not None and case.suspension.state == Measure.State.IN_FORCE


def _give_up(case: Arrears, act: Act) -> None:
    """A write-off is no payment, so whether the firm may trade again is for staff to decide."""
    case.state = State.WRITTEN_OFF
    case.save()
    notice_runs.cancel(act)
    act.close_tasks()
    notices.tell_staff(StaffRole.EXECUTIVE, act.record("arrears.written_off", f"{case} written off", rule=case.rule))
    if _is_suspended(case):
        title = "The arrears are written off: decide whether the firm stays suspended"
        act.open_task("suspension", title, role=StaffRole.EXECUTIVE, by_hand=True)


def resume(charges: list[Charge], act: Act) -> None:
    """These are owed again. If the firm is still suspended for them, paying them lifts that."""
    for case in Arrears.objects.filter(charges__in=charges, state=State.WRITTEN_OFF).distinct():
        if _is_suspended(case):
            case.state = State.SUSPENDED
            case.save()
            act.on(case).close_tasks()
            act.on(case).record("arrears.reinstated", f"{case} is owed again: {owed_words(case)}", rule=case.rule)
            ask(case, act.on(case))


def _clear(case: Arrears, act: Act) -> None:
    case.state = State.PAID
    case.save()
    notice_runs.meet(act)
    act.close_tasks()
    notices.tell_staff(
        StaffRole.EXECUTIVE, act.record("arrears.paid", f"{case} paid in full", rule=case.rule, notify=case.parties)
    )
    if case.suspension and case.suspension.state == Measure.State.IN_FORCE:
        effects.lift(case.suspension, act.on(case.suspension), f"{case} paid in full.")


@on("invoice.changed", "charge.disputed", "dispute.upheld", "dispute.rejected", "dispute.withdrawn")
def figures_changed(about: Any, act: Act) -> None:
    """Open tasks go on showing what is owed, and how much of it is disputed."""
    for case in about.firm.arrears.filter(state__in=Arrears.UNPAID):
        still_open = Task.objects.filter(case_id=case.public_id, key="decide", closed_at=None).exists()
        ask(case, act.on(case), staff_too=still_open)


@on("measure.lifted")
def lifted_by_staff(measure: Measure, act: Act) -> None:
    for each in Arrears.objects.filter(suspension=measure, state=State.WRITTEN_OFF):
        act.on(each).close_tasks("suspension")
    if case := Arrears.objects.filter(suspension=measure, state=State.SUSPENDED).first():
        case.state = State.OVERDUE
        case.save()
        act.on(case).record(
            "arrears.suspension_lifted", f"{measure} was lifted, and {owed_words(case)} is still unpaid"
        )
