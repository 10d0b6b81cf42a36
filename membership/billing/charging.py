"""How other apps charge a firm. They hear of payment through the event `charge.paid`."""

from datetime import date
from decimal import Decimal

from membership.billing.models import Charge, Fee
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Counter


def charge(
    act: Act, firm: Firm, fee: Fee, description: str, *, rule: str, quantity: int = 1, less: Decimal = Decimal(0)
) -> Charge:
    each = f", {quantity} at {wording.money(fee.amount)}" if quantity > 1 else ""
    each += f", less {wording.money(less)} already paid" if less else ""
    new = Charge.objects.create(
        firm=firm,
        reference=Counter.reference("CHG"),
        description=f"{description}{each}{' (example fee)' if fee.example else ''}",
        fee=fee,
        quantity=quantity,
        amount=max(fee.amount * quantity - less, Decimal(0)),
        rule=rule,
        charged_at=act.at,
    )
    act, amount = act.on(new), wording.money(new.amount)
    if not new.amount:
        settle(new, act, act.day)
        return new
    act.record("charge.raised", f"{amount} charged: {new.description}", rule=rule, notify=new.parties, amount=amount)
    chase(new, act)
    return new


def chase(unpaid: Charge, act: Act) -> None:
    balance = wording.money(unpaid.balance)
    act.open_task("pay", f"Pay {balance}: {unpaid.description}", rule=unpaid.rule)
    act.open_task("collect", f"Record payment of {balance} when it arrives", role=StaffRole.FINANCE, rule=unpaid.rule)


def settle(paid: Charge, act: Act, on: date) -> None:
    paid.state, paid.paid_on, paid.settled_at = Charge.State.PAID, on, act.at
    paid.save()
    act.close_tasks()
    act.record("charge.paid", f"{paid} is paid in full", rule=paid.rule, notify=paid.parties, paid_on=wording.day(on))


def cancel_balance(unpaid: Charge, act: Act, reason: str) -> None:
    """What is still to pay is dropped. What has been paid is never refunded."""
    if unpaid.state != Charge.State.OPEN:
        return
    unpaid.state = Charge.State.CANCELLED
    unpaid.save()
    act = act.on(unpaid)
    act.close_tasks()
    act.record("charge.cancelled", f"{unpaid} cancelled", notify=unpaid.parties, reason=reason)
