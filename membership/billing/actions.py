from datetime import date
from decimal import Decimal

from membership.billing import charging
from membership.billing.forms import FeeForm, PaymentForm
from membership.billing.models import Charge, Fee
from membership.members.queries import member_ids
from portal import wording
from portal.accounts.roles import StaffRole, second_person, staff
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Refusal

FINANCE = staff(StaffRole.FINANCE)
FEE_APPROVER = staff(StaffRole.FINANCE, StaffRole.EXECUTIVE)


@action(Fee, label="Propose a fee", by=FINANCE, form=FeeForm, new=True)
def propose(fee: Fee, act: Act, *, kind: str, capacity: str, amount: Decimal, effective_on: date) -> None:
    """It applies once a second person has approved it. What has been charged does not change."""
    fee.kind, fee.capacity, fee.amount, fee.effective_on, fee.proposed_by = (
        kind,
        capacity,
        amount,
        effective_on,
        act.actor,
    )
    fee.save()
    act.record("fee.proposed", f"{fee} proposed at {wording.money(amount)}")
    act.open_task("approve", f"Approve or reject {wording.money(amount)}", role=StaffRole.FINANCE)


@action(Fee, label="Approve", by=second_person(FEE_APPROVER), when={Fee.State.PROPOSED}, final=True)
def approve(fee: Fee, act: Act) -> None:
    """Members are told of the new fee."""
    if fee.effective_on < act.day:
        raise Refusal("start_passed", "Its first day has passed. Reject it and propose it with a later one.")
    fee.state = Fee.State.APPROVED
    fee.save()
    act.close_tasks()
    members, summary = member_ids(), f"{fee} is {wording.money(fee.amount)} from {wording.day(fee.effective_on)}"
    act.record("fee.approved", summary, audience=members, notify=members)


@action(Fee, label="Reject", by=FEE_APPROVER, when={Fee.State.PROPOSED}, form=ReasonForm)
def reject(fee: Fee, act: Act, *, reason: str) -> None:
    """The schedule stays as it is."""
    fee.state = Fee.State.REJECTED
    fee.save()
    act.close_tasks()
    act.record("fee.rejected", f"{fee} rejected", reason=reason)


@action(Charge, label="Record a payment", by=FINANCE, when={Charge.State.OPEN}, form=PaymentForm, final=True)
def record_payment(charge: Charge, act: Act, *, amount: Decimal, received_on: date, reference: str) -> None:
    """Once the charge is paid in full, whatever was waiting for it goes ahead."""
    charge.payments.create(amount=amount, received_on=received_on, reference=reference)
    charge.paid += amount
    charge.save()
    summary = f"Payment of {wording.money(amount)} recorded"
    act.record("charge.payment_recorded", summary, received_on=wording.day(received_on), reference=reference)
    if charge.balance:
        charging.chase(charge, act)
    else:
        charging.settle(charge, act, max(payment.received_on for payment in charge.payments.all()))
