from decimal import Decimal
from typing import Any

from membership.billing import payments
from membership.billing.actions.fees import FINANCE
from membership.billing.models import Invoice, Payment
from membership.collection import drafts, forms, matching, splitting
from membership.collection.models import DraftFile
from portal import wording
from portal.accounts.models import Firm
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Invalid, Refusal

State = Payment.State


def _only_once(reference: str) -> None:
    locks.register()  # two people may be entering it for two firms
    if other := Payment.objects.filter(reference__iexact=reference).exclude(state=State.REVERSED).first():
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
    _only_once(arrival["reference"])
    if parts:
        splitting.split(whole := matching.record(act, matching.Match(), **arrival), act, parts)
        return whole
    found = _find(f"{arrival['quoting']} {arrival['reference']}", firm, arrival["amount"])
    return matching.record(act, found, **arrival)


@action(Invoice, label="Record a payment", by=FINANCE, when={Invoice.State.OPEN}, form=forms.BillPaymentForm)
def record_payment(invoice: Invoice, act: Act, **arrival: Any) -> None:
    """Any excess goes against the firm's other debts, or stays as a credit."""
    _only_once(arrival["reference"])
    payment = Payment(firm=invoice.firm, quoting=invoice.reference, **arrival)
    payments.receive(payment, act, list(invoice.lines.order_by("pk")))
    invoice.refresh_from_db()


@action(Payment, label="Say whose it is", by=FINANCE, when={State.UNMATCHED}, form=forms.MatchForm, final=True)
def match(payment: Payment, act: Act, *, firm: Firm, against: str) -> None:
    """To share it out by a draft file, reverse it and record it on that file."""
    if (found := _find(against, firm, payment.amount)).files or (against and not found.first):
        raise Invalid({"against": ["Name an invoice or a charge. For a draft file, reverse this and record it there."]})
    payments.match(payment, act, firm, found.first)
    act.settle([firm.pk])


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
    form=ReasonForm,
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
