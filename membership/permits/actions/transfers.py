"""Permits pass to another firm only on a change of control or a reorganization."""

from membership.members.actions import REVIEWER
from membership.permits import holdings, postings
from membership.permits.forms import GroundsForm, TransferForm
from membership.permits.models import Permit, Transfer
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm
from portal.casework import documents, letters, locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist

State = Transfer.State
HOLDER = firm(FirmRole.ADMINISTRATOR)
SUCCESSOR = firm(FirmRole.ADMINISTRATOR, of="successor")


@action(
    Transfer,
    label="Give notice of a transfer",
    by=HOLDER,
    only_if=lambda new: new.firm.state == Firm.State.MEMBER,
    form=TransferForm,
    new=True,
)
def give_notice(
    transfer: Transfer, act: Act, *, successor: Firm, cause: str, explanation: str, evidence: documents.File | None
) -> None:
    """All the firm's permits and MPIDs pass to an affiliate or successor. They cannot be leased or sold."""
    if pending := Transfer.objects.filter(firm=transfer.firm, state__in=Transfer.PENDING).first():
        raise Refusal("transfer_pending", f"{pending} is still open. Withdraw it first.")
    transfer.successor, transfer.cause, transfer.explanation = successor, cause, explanation
    transfer.reference, transfer.filed_at = Counter.reference("TRF"), act.received
    offer(transfer, act, f"{transfer.firm} gave notice of a transfer to {successor}")
    if evidence:
        documents.keep(act, evidence, kind="evidence", title="Evidence")


def offer(transfer: Transfer, act: Act, summary: str) -> None:
    _move(transfer, act, State.OFFERED, summary)
    title = f"Accept or decline the transfer from {transfer.firm}"
    act.open_task("accept", title, rule=act.rules.permit.transfer.rule, firm_id=transfer.successor_id)


@action(Transfer, label="Accept", by=SUCCESSOR, when={State.OFFERED})
def accept(transfer: Transfer, act: Act) -> None:
    """Your firm takes over the permits, with their conditions and fees, once staff confirm."""
    _move(transfer, act, State.ACCEPTED, f"{transfer.successor} accepted the transfer")
    capacities = transfer.firm.permits.filter(state__in=Permit.OUTSTANDING).values_list("capacity", flat=True)
    transfer.posting = postings.post_if_required(act, transfer.successor, capacities)
    transfer.save()
    title = f"Confirm that {transfer.successor} qualifies"
    act.open_task("confirm", title, role=StaffRole.MEMBERSHIP, rule=act.rules.permit.transfer.rule)


@action(
    Transfer,
    label="Confirm the transfer",
    by=REVIEWER,
    when={State.ACCEPTED},
    final=True,
    effect=lambda transfer: f"Every permit and MPID of {transfer.firm} passes to {transfer.successor} now.",
)
def confirm(transfer: Transfer, act: Act) -> None:
    """You find that the successor is a qualified affiliate or successor. The permits and MPIDs move now."""
    locks.register()
    insist(checks_on(transfer, act.at))
    _move(transfer, act, State.COMPLETED, f"{transfer} to {transfer.successor} completed")
    rule = act.rules.permit.transfer.rule
    for old in transfer.firm.permits.filter(state=Permit.State.EFFECTIVE).order_by("number"):
        holdings.end(old, act, Permit.State.TRANSFERRED)
        act.on(old).record("permit.transferred", f"{old} transferred to {transfer.successor}", rule=rule)
        kept = {name: getattr(old, name) for name in ("number", "capacity", "conditions", "first_fee")}
        holdings.start(Permit(firm=transfer.successor, issued_at=act.at, **kept), act)
    mpids = list(transfer.firm.mpids.filter(ends_at=None))
    holdings.follow_permits(transfer.firm, act)
    for mpid in mpids:
        transfer.successor.mpids.create(code=mpid.code, capacity=mpid.capacity, starts_at=act.at)
    holdings.follow_permits(transfer.successor, act)


@action(Transfer, label="Refuse", by=REVIEWER, when=Transfer.PENDING, form=GroundsForm, final=True)
def refuse(transfer: Transfer, act: Act, *, grounds: str) -> None:
    """The permits stay where they are. Both firms get a letter with the grounds."""
    _move(transfer, act, State.REFUSED, f"{transfer} refused", grounds)
    postings.take_down(act, transfer.posting)
    decision = letters.cited(
        f"The exchange has refused the transfer to {transfer.successor}", act.rules.permit.transfer.rule
    )
    letters.write(
        act,
        f"{transfer.reference}-decision",
        f"Decision on {transfer.reference}",
        to=transfer.firm.profile.addressee,
        sections=[("", f"{decision}."), ("Grounds", grounds)],
        appeal=act.rules.application.appeal,
    )


@action(
    Transfer, label="Withdraw or decline", by=HOLDER | SUCCESSOR, when=Transfer.PENDING, form=ReasonForm, final=True
)
def withdraw(transfer: Transfer, act: Act, *, reason: str) -> None:
    """The permits stay where they are."""
    _move(transfer, act, State.WITHDRAWN, f"{transfer} withdrawn by {act.actor.firm}", reason)
    postings.take_down(act, transfer.posting)


def _move(transfer: Transfer, act: Act, state: Transfer.State, summary: str, reason: str = "") -> None:
    transfer.state = state
    transfer.save()
    act.close_tasks()
    act.record(
        f"transfer.{state}", summary, rule=act.rules.permit.transfer.rule, notify=transfer.parties, reason=reason
    )
