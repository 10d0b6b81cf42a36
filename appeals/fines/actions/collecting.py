from datetime import date
from decimal import Decimal

from appeals.fines import debts, forms
from appeals.fines.models import Debt
from membership.billing import ledger
from membership.billing.actions.fees import FINANCE
from membership.billing.models import Account
from membership.members.queries import addressee
from portal import wording
from portal.accounts.roles import StaffRole, staff
from portal.casework import letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import Invalid, Refusal
from portal.rulebook.calendar import END_OF_DAY

State = Debt.State
EXECUTIVE = staff(StaffRole.EXECUTIVE)


@action(Debt, label="Record a payment", by=FINANCE, when=Debt.UNPAID, form=forms.PaymentForm)
def record_payment(debt: Debt, act: Act, *, amount: Decimal, received_on: date, reference: str) -> None:
    """Payment in full ends any suspension at once."""
    debt.payments[reference] = str(amount)
    summary = f"Payment of {wording.money(amount)} on {debt.reference}, received {wording.day(received_on)}"
    ledger.book(act, Account.CASH, Account.PEOPLE, amount, summary, arrived_on=received_on)
    act.record("debt.payment_recorded", summary, reference=reference)
    debts.settle(debt, act)


@action(
    Debt,
    label="Reverse a payment",
    by=FINANCE,
    only_if=lambda debt: bool(debt.payments),
    form=forms.BankReferenceForm,
    final=True,
)
def reverse_payment(debt: Debt, act: Act, *, reference: str) -> None:
    """For one that came back, or was entered wrongly. What it paid is owed again."""
    if Decimal(debt.payments.get(reference, 0)) <= 0:
        raise Invalid({"reference": ["No payment has this reference."]})
    amount = Decimal(debt.payments.pop(reference))
    summary = f"Payment of {wording.money(amount)} on {debt.reference} reversed"
    ledger.book(act, Account.PEOPLE, Account.CASH, amount, summary)
    act.record("debt.payment_reversed", summary, reference=reference)
    act.close_tasks("refund")
    if debt.state == State.PAID and debt.balance > 0:
        debts.move(debt, act, State.OPEN, f"{debt} is unpaid again", debt.fine.rule)
        debts.chase(debt, act, act.calendar.at(debt.payable_on, END_OF_DAY))
    debts.settle(debt, act)


@action(
    Debt,
    label="Record the refund",
    by=FINANCE,
    only_if=lambda debt: debt.balance < 0,
    form=forms.BankReferenceForm,
    final=True,
)
def record_refund(debt: Debt, act: Act, *, reference: str) -> None:
    """For what was paid beyond the fine."""
    if reference in debt.payments:
        raise Invalid({"reference": ["This reference is used already."]})
    summary = f"{wording.money(-debt.balance)} refunded on {debt.reference}"
    ledger.book(act, Account.CASH, Account.PEOPLE, debt.balance, summary)
    debt.payments[reference] = str(debt.balance)
    debt.save()
    act.close_tasks("refund")
    act.record("debt.refunded", summary, reference=reference)


def _write(debt: Debt, act: Act, title: str, words: str, *, adverse: bool) -> None:
    owed = f"{wording.money(debt.balance)} of {debt.fine.reference} was payable on {wording.day(debt.payable_on)}."
    letters.write(
        act,
        f"{debt.reference}-{debt.state}",
        title,
        to=f"{debt.person}\nc/o {addressee(debt.firm)}",
        sections=[("", f"{owed} {letters.cited(words, act.rules.fine.association.rule)}.")],
        appeal=act.rules.standing.appeal if adverse else None,
    )


@action(Debt, label="Give notice of suspension", by=EXECUTIVE, when={State.OVERDUE})
def give_notice(debt: Debt, act: Act) -> None:
    """The person and their firm are told. Once the usual notice has run, you decide whether to suspend."""
    rule = act.rules.fine.association.rule
    debt.notice_ends_at = debts.notice_runs.start(act, act.rules.invoice.notice).due_at
    words = (
        f"Unless it is paid by {wording.instant(debt.notice_ends_at)}, {debt.person} may be suspended from association"
    )
    act.close_tasks("decide")
    debts.move(debt, act, State.NOTICED, words, rule)
    _write(debt, act, f"Notice of arrears, {debt.reference}", words, adverse=False)


@action(
    Debt,
    label="Suspend from association",
    by=EXECUTIVE,
    when={State.NOTICED},
    final=True,
    effect=lambda debt: f"{debt.person} may not act for {debt.firm} or any other member from now.",
)
def suspend(debt: Debt, act: Act) -> None:
    """Until it is paid, the person may not act for any member."""
    rule = act.rules.fine.association.rule
    if running := debts.notice_runs.running(debt):
        raise Refusal("notice_running", f"The notice runs until {wording.instant(running.due_at)}.", rule=rule)
    words = f"{debt.person} is suspended from association with any member until it is paid"
    act.close_tasks("decide")
    debts.move(debt, act, State.SUSPENDED, f"{debt} is unpaid: {words}", rule)
    _write(debt, act, f"Suspension from association, {debt.reference}", words, adverse=True)
    debts.follow_everywhere(debt.person, act)
