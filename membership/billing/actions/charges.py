from datetime import date
from decimal import Decimal

from membership.billing import charging, forms, ledger, payments
from membership.billing.actions.fees import FINANCE
from membership.billing.models import Account, Charge, Payment, WriteOff
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal


@action(
    Charge,
    label="Record a payment",
    by=FINANCE,
    when={Charge.State.OPEN},
    only_if=lambda charge: charge.amount > 0,
    form=forms.PaymentForm,
)
def record_payment(charge: Charge, act: Act, *, amount: Decimal, received_on: date, reference: str) -> None:
    """Once the charge is paid in full, whatever was waiting for it goes ahead."""
    summary = f"Payment of {wording.money(amount)} recorded"
    act.record("charge.payment_recorded", summary, received_on=wording.day(received_on), reference=reference)
    payment = Payment(firm=charge.firm, charge=charge, amount=amount, received_on=received_on, reference=reference)
    payments.receive(payment, act, [charge])
    charge.refresh_from_db()


@action(
    Firm,
    label="Post a charge",
    by=FINANCE,
    when={Firm.State.MEMBER, Firm.State.FORMER},
    form=forms.ChargeForm,
    final=True,
    button=False,
)
def post_charge(firm: Firm, act: Act, *, kind: str, amount: Decimal, description: str, rule: str) -> Charge:
    """It goes on the firm's next invoice for trading and other charges. Only a credit note can correct it."""
    terms = act.rules.invoice
    if kind == forms.LEGAL_COSTS and terms.legal_costs:
        if amount <= terms.legal_costs.above:
            message = f"The exchange recovers its costs only if they exceed {wording.money(terms.legal_costs.above)}."
            raise Refusal("costs_too_low", message, rule=terms.legal_costs.rule)
        kind, rule = Account.OTHER, terms.legal_costs.rule
    usual = {Account.VENDOR.value: terms.payer.rule, Account.REGULATORY.value: terms.regulatory.rule}
    return charging.post(act, firm, amount, description, rule=rule or usual.get(kind, terms.fees.rule), account=kind)


@action(Firm, label="Record a refund", by=FINANCE, form=forms.RefundForm, final=True, button=False)
def record_refund(firm: Firm, act: Act, *, amount: Decimal, reference: str) -> Charge:
    """For money that the exchange has paid out of the firm's credit. If it comes back, enter that as a payment."""
    if lost := firm.write_offs.filter(state=WriteOff.State.APPROVED).first():
        raise Refusal("written_off", f"The firm has not paid what {lost} took off its account. Reinstate that first.")
    refund = firm.charges.create(
        reference=Counter.reference("RFD"),
        description=f"Credit paid out, bank reference {reference}",
        account=Account.CASH,
        amount=amount,
        charged_at=act.at,
        basis={"reference": reference},
    )
    act = act.on(refund)
    ledger.book(act, Account.RECEIVABLE, Account.CASH, amount, refund.description)
    act.record("charge.refunded", f"{wording.money(amount)} of credit paid out", notify=firm.parties)
    ledger.spread(firm, act)
    refund.refresh_from_db()
    return refund
