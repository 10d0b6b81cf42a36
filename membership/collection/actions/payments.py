from decimal import Decimal
from typing import Any

from django.db.models import Q

from membership.billing import payments
from membership.billing.actions.fees import FINANCE
from membership.billing.models import Invoice, Payment
from membership.collection import drafts, forms, matching, returns, splitting
from membership.collection.models import DraftFile
from membership.collection.statements import identity
from membership.collection.suggestions import Suggester
from portal import wording
from portal.accounts.models import Firm
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Task
from portal.casework.refusals import Invalid, Refusal

State = Payment.State


def _only_once(reference: str, firm: Firm | None = None) -> None:
    locks.register()  # two people may be entering it for two firms
    key = identity.key_of(reference)
    same = identity.with_keys().filter(Q(key=key) if key else Q(reference__iexact=reference))
    if firm and identity.could_be_a_check(key):
        same = same.filter(Q(firm=firm) | Q(firm=None))
    if other := same.exclude(state=State.REVERSED).first():
        raise Invalid(
            {"reference": [f"{other} is already recorded. If this is another, add something that tells them apart."]}
        )


def _find(text: str, firm: Firm | None, amount: Decimal) -> matching.Match:
    try:
        return matching.find(text, firm, amount)
    except ValueError as error:
        raise Invalid({"firm": [str(error)]}) from None


@action(Payment, label="Enter a payment", by=FINANCE, form=forms.EntryForm, new=True)
def enter(blank: Payment, act: Act, *, firm: Firm | None, parts: list[dict[str, Any]], **arrival: Any) -> Payment:
    """It goes against what it quotes, and then against the firm's oldest debts. Any excess stays as a credit."""
    if parts:
        _only_once(arrival["reference"])
        splitting.split(whole := matching.record(act, matching.Match(), **arrival)[-1], act, parts)
        return whole
    found = _find(f"{arrival['quoting']} {arrival['reference']}", firm, arrival["amount"])
    _only_once(arrival["reference"], None if found.files else found.firm)
    return matching.record(act, found, **arrival)[-1]


@action(Invoice, label="Record a payment", by=FINANCE, when={Invoice.State.OPEN}, form=forms.BillPaymentForm)
def record_payment(invoice: Invoice, act: Act, **arrival: Any) -> None:
    """Any excess goes against the firm's other debts, or stays as a credit."""
    _only_once(arrival["reference"], invoice.firm)
    payment = Payment(firm=invoice.firm, quoting=invoice.reference, **arrival)
    payments.receive(payment, act, list(invoice.lines.order_by("pk")))
    invoice.refresh_from_db()


@action(Payment, label="Say whose it is", by=FINANCE, when={State.UNMATCHED}, form=forms.MatchForm, final=True)
def match(payment: Payment, act: Act, *, firm: Firm, against: str) -> None:
    """It pays what you name, and then the firm's oldest debts. A draft file's members each get their part."""
    found = _find(against, firm, payment.amount)
    if against and not found.quoted:
        raise Invalid({"against": ["Name an invoice, a charge or a draft file."]})
    if found.files:
        splitting.split(payment, act, [{"firm": firm, "amount": payment.amount, "against": against}])
    else:
        payments.match(payment, act, firm, found.first)
        act.settle([firm.pk])


@action(Payment, label="Match by name", by=FINANCE, when={State.UNMATCHED}, final=True, button=False)
def match_by_name(payment: Payment, act: Act) -> None:
    """It goes to the one firm that it names, as suggested. One that names no firm, or several, stays unmatched."""
    if Task.objects.filter(case_id=payment.public_id, key=returns.TASK, closed_at=None).exists():
        raise Refusal("returned", "The bank seems to have taken it back. Look at it first.")
    if not (suggested := Suggester().for_payment(payment).by_name):
        raise Refusal("no_single_name", "It does not clearly name one firm. Say whose it is.")
    match.function(payment, act, firm=suggested.firm, against=suggested.against)


@action(Payment, label="Split among firms", by=FINANCE, when={State.UNMATCHED}, form=forms.SplitForm, final=True)
def split(payment: Payment, act: Act, *, parts: list[dict[str, Any]]) -> None:
    """Each firm gets its part as a payment of its own, with the same bank reference, and sees no other."""
    splitting.split(payment, act, parts)


def _taken_off(payment: Payment) -> str:
    whose = "each firm that has a part of it" if payment.state == State.SPLIT else payment.firm or "no firm"
    return f"{wording.money(payment.amount)} is taken off the account of {whose}."


@action(
    Payment,
    label="Reverse",
    by=FINANCE,
    when={State.UNMATCHED, State.RECEIVED, State.SPLIT},
    form=forms.ReversalForm,
    final=True,
    effect=_taken_off,
)
def reverse(payment: Payment, act: Act, *, reason: str) -> None:
    """For money that was returned, or entered wrongly. What it paid is owed again, and the firm reads your reason."""
    payments.reverse(payment, act, reason)


@action(DraftFile, label="Produce a draft file now", by=FINANCE, form=forms.PayerForm, new=True)
def produce(blank: DraftFile, act: Act, *, clearing_member: Firm) -> DraftFile:
    """They are produced by themselves on the day on which a run's invoices become payable."""
    if not (file := drafts.produce(clearing_member, act)):
        raise Refusal("nothing_to_draw", "Nothing that it pays for is payable, undisputed and not in a file already.")
    return file


@action(
    DraftFile,
    label="Record a payment",
    by=FINANCE,
    when=DraftFile.PAYABLE,
    form=forms.BillPaymentForm,
)
def record_draft_payment(file: DraftFile, act: Act, **arrival: Any) -> None:
    """Each member's account gets its part. A short payment goes to the oldest invoices first."""
    _only_once(arrival["reference"])
    drafts.pay(file, act, quoting=file.reference, **arrival)


@action(DraftFile, label="Reverse its payments", by=FINANCE, when={DraftFile.State.PAID}, form=ReasonForm, final=True)
def reverse_payments(file: DraftFile, act: Act, *, reason: str) -> None:
    """Every member's part is owed again, and goes in the next file. Each firm reads your reason."""
    for payment in file.payments.filter(state=State.RECEIVED):
        payments.reverse(payment, act.on(payment), reason)
        act.settle(payment.parties)
    drafts.close(file, act, DraftFile.State.RETURNED, f"The payment of {file} was reversed", reason=reason)


@action(DraftFile, label="Cancel", by=FINANCE, when={DraftFile.State.OPEN}, form=ReasonForm, final=True)
def cancel(file: DraftFile, act: Act, *, reason: str) -> None:
    """Do this only if it has not been drawn. What is still owed goes in the next file."""
    drafts.close(file, act, DraftFile.State.CANCELLED, f"{file} cancelled", reason=reason)
