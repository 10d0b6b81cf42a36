"""How other apps charge a firm. They hear of payment through the event `charge.paid`."""

from decimal import Decimal
from typing import Any

from membership.billing import ledger, rules
from membership.billing.models import Account, Charge, Fee
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.casework.refusals import Refusal


def post(
    act: Act,
    firm: Firm,
    amount: Decimal,
    description: str,
    *,
    rule: str,
    account: str = Account.OTHER,
    upfront: bool = False,
    **details: Any,
) -> Charge:
    """Post a charge, a fine (`Account.REGULATORY`) or, below zero, a credit. The act must hold the firm's lock.

    It goes on the firm's next invoice, unless it is payable `upfront`.
    """
    new = Charge.objects.create(
        firm=firm,
        reference=Counter.reference("CHG"),
        description=description[:300],
        amount=rules.cents(amount),
        rule=rule,
        account=account,
        upfront=upfront,
        charged_at=act.at,
        **details,
    )
    act, words = act.on(new), wording.money(abs(new.amount))
    ledger.book(act, Account.RECEIVABLE, account, new.amount, new.description, month=new.month)
    if not new.amount:
        ledger.restate([new], act)
        return new
    summary = f"{words} {'charged' if new.amount > 0 else 'credited'}: {new.description}"
    act.record("charge.raised", summary, rule=rule, notify=new.parties, amount=wording.money(new.amount))
    if upfront:
        if new.amount > 0:
            ledger.chase(new, act)
        ledger.spread(firm, act)
        new.refresh_from_db()
    return new


def charge(
    act: Act,
    firm: Firm,
    fee: Fee,
    description: str,
    *,
    rule: str,
    quantity: int = 1,
    held: int = 0,
    less: Decimal = Decimal(0),
    upfront: bool = True,
) -> Charge:
    """Post a fee from the schedule. On a sliding scale, `held` is how many the firm has already."""
    steps = rules.sliding(fee.rates, quantity, held)
    each = "".join(f", {many} at {wording.money(rate)}" for _, many, rate in steps) if quantity > 1 else ""
    each += f", less {wording.money(less)} already paid" if less else ""
    if capped := rules.over_the_cap(fee.rates, fee.cap, quantity, held):
        each += f", less {wording.money(capped)} over the monthly cap"
    return post(
        act,
        firm,
        max(rules.sliding_total(fee.rates, quantity, held) - capped - less, rules.ZERO),
        f"{description}{each}{' (example fee)' if fee.example else ''}",
        rule=rule,
        account=Account.REGULATORY if fee.kind == Fee.Kind.REGISTRATION else Account.MEMBERSHIP,
        upfront=upfront,
        fee=fee,
        quantity=quantity,
        rate=steps[0][2] if len(steps) == 1 and not capped else None,
        basis={"held": held},
    )


def cancel_balance(unpaid: Charge, act: Act, reason: str) -> None:
    """What is still to pay is dropped. What has been paid is never refunded."""
    unpaid.refresh_from_db()
    if unpaid.state != Charge.State.OPEN:
        return
    if unpaid.invoice_id:
        raise Refusal("invoiced", f"{unpaid} is on {unpaid.invoice}, so only a credit note can correct it.")
    act = act.on(unpaid)
    words = f"Cancelled: {unpaid.description}"
    ledger.book(act, unpaid.account, Account.RECEIVABLE, unpaid.balance, words, month=unpaid.service_month)
    unpaid.state, unpaid.waived = Charge.State.CANCELLED, unpaid.waived + unpaid.balance
    unpaid.save()
    act.close_tasks()
    act.record("charge.cancelled", f"{unpaid} cancelled", notify=unpaid.parties, reason=reason)
