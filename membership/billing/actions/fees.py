from typing import Any

from membership.billing.forms import FeeForm
from membership.billing.models import Fee
from membership.billing.queries import too_early
from membership.billing.schedule import Schedule
from membership.members.queries import member_ids
from portal import wording
from portal.accounts.roles import FirmRole, StaffRole, firm, second_person, staff
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Refusal

FINANCE = staff(StaffRole.FINANCE)
APPROVER = staff(StaffRole.FINANCE, StaffRole.EXECUTIVE)
BOOKKEEPER = firm(FirmRole.ADMINISTRATOR, FirmRole.BILLING)


@action(Fee, label="Propose a fee", by=FINANCE, form=FeeForm, new=True)
def propose(fee: Fee, act: Act, **terms: Any) -> None:
    """It applies once a second person has approved it. What has been charged does not change."""
    for name, value in terms.items():
        setattr(fee, name, value)
    fee.proposed_by = act.actor
    # It keeps the code of the line that it replaces, so that the code's tiers and caps go on applying.
    in_force = Schedule(fee.kind).on(fee.effective_on).of(Fee.Kind.CONTRACT)
    if replaced := next((each for each in in_force if each.as_drafted and each.has_the_scope_of(fee)), None):
        fee.as_drafted = fee.line | {
            name: replaced.line[name] for name in ("code", "description") if name in replaced.line
        }
    fee.save()
    act.record("fee.proposed", f"{fee} proposed at {fee.terms}")
    act.open_task("approve", f"Approve or reject {fee.terms}", role=StaffRole.FINANCE)


@action(Fee, label="Approve", by=second_person(APPROVER), when={Fee.State.PROPOSED}, final=True)
def approve(fee: Fee, act: Act) -> None:
    """Members are told of the new fee."""
    if why := too_early(fee.kind, fee.effective_on, act.calendar):
        raise Refusal("start_passed", f"{why} Reject it and propose it with a later first day.")
    fee.state = Fee.State.APPROVED
    fee.save()
    act.close_tasks()
    members, summary = member_ids(), f"{fee} is {fee.terms} from {wording.day(fee.effective_on)}"
    act.record("fee.approved", summary, rule=act.rules.invoice.fees.rule, audience=members, notify=members)


@action(Fee, label="Reject", by=APPROVER, when={Fee.State.PROPOSED}, form=ReasonForm)
def reject(fee: Fee, act: Act, *, reason: str) -> None:
    """The schedule stays as it is."""
    fee.state = Fee.State.REJECTED
    fee.save()
    act.close_tasks()
    act.record("fee.rejected", f"{fee} rejected", reason=reason)
