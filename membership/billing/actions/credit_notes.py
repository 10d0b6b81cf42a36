from decimal import Decimal

from membership.billing import issuing
from membership.billing.actions.fees import APPROVER, FINANCE
from membership.billing.forms import CreditForm
from membership.billing.models import Account, Charge, CreditNote
from portal import wording
from portal.accounts.roles import StaffRole, second_person
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Refusal

State = CreditNote.State


def _within_the_charge(charge: Charge, more: Decimal) -> None:
    if (most := issuing.creditable(charge)) is not None and more > most:
        left = wording.money(max(most, Decimal(0)))
        raise Refusal(
            "more_than_charged", f"Only {left} of {charge.reference} is not yet credited, corrected or cancelled."
        )


@action(
    Charge,
    label="Propose a credit note",
    by=FINANCE,
    only_if=lambda charge: charge.account != Account.CASH and (charge.amount > 0 or charge.account == Account.REBATES),
    form=CreditForm,
)
def propose_credit_note(charge: Charge, act: Act, *, amount: Decimal, reason: str) -> CreditNote:
    """The firm is not told until a second person approves it."""
    _within_the_charge(charge, amount)
    note = charge.credit_notes.create(firm=charge.firm, amount=amount, reason=reason, proposed_by=act.actor)
    act = act.on(note)
    act.record("credit_note.proposed", f"Credit of {wording.money(amount)} proposed", rule=charge.rule, audience=())
    act.open_task("approve", f"Approve or reject a credit of {wording.money(amount)}", role=StaffRole.FINANCE)
    return note


@action(
    CreditNote,
    label="Approve and issue",
    by=second_person(APPROVER),
    when={State.PROPOSED},
    final=True,
    effect=lambda note: f"{note.firm} is credited {wording.money(note.amount)} now.",
)
def approve(note: CreditNote, act: Act) -> None:
    """It goes against its charge. If that is paid already, it goes against others or stays as a credit."""
    _within_the_charge(note.charge, Decimal(0))
    act.close_tasks()
    issuing.issue_credit_note(note, act)


@action(CreditNote, label="Reject", by=APPROVER, when={State.PROPOSED}, form=ReasonForm)
def reject(note: CreditNote, act: Act, *, reason: str) -> None:
    """The charge stays as it is."""
    note.state = State.REJECTED
    note.save()
    act.close_tasks()
    act.record("credit_note.rejected", f"{note} rejected", audience=(), reason=reason)
