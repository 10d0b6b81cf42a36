"""A member asks for more permits, or for another capacity."""

from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import ADMITTED
from membership.permits import holdings, postings
from membership.permits.forms import GrantForm, GroundsForm, RequestForm
from membership.permits.models import PermitRequest
from portal.accounts.roles import StaffRole
from portal.casework import letters, locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.pdf import Section
from portal.casework.requirements import checks_on, insist

State = PermitRequest.State


@action(
    PermitRequest,
    label="Ask for more",
    by=OFFICER,
    only_if=lambda new: new.firm.state in ADMITTED,
    form=RequestForm,
    new=True,
)
def ask(request: PermitRequest, act: Act, *, capacity: str, quantity: int, reason: str) -> None:
    """Ask for more permits, in a capacity that the firm has or in a new one. Each carries a monthly fee."""
    request.capacity, request.quantity, request.reason = capacity, quantity, reason
    request.reference, request.filed_at = Counter.reference("REQ"), act.received
    request.save()
    rule, wanted = act.rules.permit.additional.rule, f"{quantity} as {request.capacity_title}"
    act.record("permit_request.filed", f"{request} filed, for {wanted}", rule=rule, notify=request.parties)
    act.open_task("decide", f"Decide a request for {wanted}", role=StaffRole.MEMBERSHIP, rule=rule)
    request.posting = postings.post_if_required(act, request.firm, [capacity])
    request.save()


@action(PermitRequest, label="Approve", by=REVIEWER, when={State.SUBMITTED}, form=GrantForm, final=True)
def approve(request: PermitRequest, act: Act, *, conditions: str) -> None:
    """Issue the permits. They take effect once their first fee is paid and any posting period has run."""
    locks.register()
    insist(checks_on(request, act.at))
    _close(request, act, State.APPROVED, act.rules.permit.additional.rule, conditions=conditions)
    counts = {request.capacity: request.quantity}
    issued = holdings.issue(act, request.firm, counts, posting=request.posting, conditions=conditions)
    _write(request, act, [("Issued", issued), *([("Conditions", conditions)] if conditions else [])], bool(conditions))


@action(PermitRequest, label="Deny", by=REVIEWER, when={State.SUBMITTED}, form=GroundsForm, final=True)
def deny(request: PermitRequest, act: Act, *, grounds: str) -> None:
    """The firm gets a letter with the grounds and its right of appeal."""
    rule = next((check.rule for check in checks_on(request, act.at) if check.blocks), act.rules.permit.additional.rule)
    _close(request, act, State.DENIED, rule, grounds=grounds)
    postings.take_down(act, request.posting)
    _write(request, act, [(letters.cited("Grounds", rule), grounds)], True)


@action(PermitRequest, label="Withdraw", by=OFFICER, when={State.SUBMITTED}, final=True)
def withdraw(request: PermitRequest, act: Act) -> None:
    """You can ask again later."""
    _close(request, act, State.WITHDRAWN, "")
    postings.take_down(act, request.posting)


def _close(request: PermitRequest, act: Act, state: PermitRequest.State, rule: str, **data: str) -> None:
    request.state = state
    request.save()
    act.close_tasks()
    act.record(f"permit_request.{state}", f"{request} {state}", rule=rule, notify=request.parties, **data)  # type: ignore[arg-type]


def _write(request: PermitRequest, act: Act, sections: list[Section], adverse: bool) -> None:
    decision = f"The exchange has {request.state} your request for {request.quantity} as {request.capacity_title}"
    letters.write(
        act,
        f"{request.reference}-decision",
        f"Decision on {request.reference}",
        to=request.firm.profile.addressee,
        sections=[("", letters.cited(decision, act.rules.permit.additional.rule) + "."), *sections],
        appeal=act.rules.application.appeal if adverse else None,
    )
