from typing import Any

from django.db.models import Value
from django.db.models.functions import Greatest

from appointments.makers import forms
from appointments.makers.models import MarketMaker
from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import ADMITTED, addressee
from membership.permits.models import Permit
from portal.accounts.roles import FirmRole, StaffRole, firm, second_person, staff
from portal.casework import deadlines, letters, pdf
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist

State = MarketMaker.State
DESK = firm(FirmRole.ADMINISTRATOR, FirmRole.TRADING)
SUPERVISOR = staff(StaffRole.MARKET_CONTROL, StaffRole.REGULATION)
REGULATOR = staff(StaffRole.REGULATION, StaffRole.EXECUTIVE)


def _effect_of_ending(maker: MarketMaker) -> str:
    return f"From now, {maker.firm} is not registered as {maker.capacity_title}, and has no appointments as one."


@action(
    MarketMaker,
    label="Apply to make markets",
    by=OFFICER,
    only_if=lambda new: new.firm.state in ADMITTED,
    form=forms.ApplicationForm,
    new=True,
)
def apply(maker: MarketMaker, act: Act, *, capacity: str, ability: str) -> None:
    """Apply once for each kind. Before you are approved, you need a permit of that kind."""
    if other := maker.firm.makers.filter(capacity=capacity, state__in=MarketMaker.LIVE).first():
        raise Refusal("already_applied", f"{other} is already {other.status.lower()}.")
    maker.capacity, maker.ability, maker.filed_at = capacity, ability, act.received
    maker.reference, rule = Counter.reference("MKR"), act.rules.appointment.registration.rule
    maker.save()
    act.record(
        "market_maker.applied", f"{maker.firm} applied as {maker.capacity_title}", rule=rule, notify=maker.parties
    )
    act.open_task("decide", f"Approve or deny a {maker.capacity_title}", role=StaffRole.MEMBERSHIP, rule=rule)


@action(MarketMaker, label="Approve", by=REVIEWER, when={State.APPLIED}, form=forms.ApprovalForm, final=True)
def approve(maker: MarketMaker, act: Act, *, conditions: str) -> None:
    """The firm is registered from now, and can seek appointments."""
    insist(checks_on(maker, act.at))
    maker.conditions, maker.registered_at = conditions, act.at
    act.close_tasks()
    _decide(
        maker, act, State.ACTIVE, "approved", act.rules.appointment.registration.rule, conditions, heading="Conditions"
    )


@action(MarketMaker, label="Deny", by=REVIEWER, when={State.APPLIED}, form=forms.GroundsForm, final=True)
def deny(maker: MarketMaker, act: Act, *, grounds: str) -> None:
    """The firm is served a letter, and may apply again."""
    _decide(maker, act, State.DENIED, "denied", act.rules.appointment.registration.rule, grounds)


@action(
    MarketMaker,
    label="Suspend",
    by=REGULATOR,
    when={State.ACTIVE},
    form=forms.GroundsForm,
    effect=lambda maker: f"{maker.firm} may not quote as {maker.capacity_title} from now.",
)
def suspend(maker: MarketMaker, act: Act, *, grounds: str) -> None:
    """The firm is served a letter, and may not quote from now. It keeps its appointments."""
    _decide(maker, act, State.SUSPENDED, "suspended", act.rules.appointment.discipline.rule, grounds)


@action(MarketMaker, label="Reinstate", by=REGULATOR, when={State.SUSPENDED}, form=ReasonForm)
def reinstate(maker: MarketMaker, act: Act, *, reason: str) -> None:
    """The firm may quote again from now."""
    move(maker, act, State.ACTIVE, "reinstated", act.rules.appointment.discipline.rule, reason=reason)


@action(
    MarketMaker,
    label="Withdraw",
    by=OFFICER,
    when=MarketMaker.LIVE,
    form=ReasonForm,
    final=True,
    effect=_effect_of_ending,
)
def withdraw(maker: MarketMaker, act: Act, *, reason: str) -> None:
    """The registration and all its appointments end now. The firm keeps its permits."""
    move(maker, act, State.WITHDRAWN, "withdrawn", act.rules.appointment.registration.rule, reason=reason)


@action(
    MarketMaker,
    label="Propose termination",
    by=REGULATOR,
    when=MarketMaker.REGISTERED,
    only_if=lambda maker: not maker.proposed_by_id,
    form=forms.GroundsForm,
)
def propose_termination(maker: MarketMaker, act: Act, *, grounds: str) -> None:
    """Nothing happens, and the firm is not told, until a second person approves."""
    maker.proposed_by, maker.termination_grounds = act.actor, grounds
    maker.save()
    rule = act.rules.appointment.discipline.rule
    act.record("market_maker.termination_proposed", "Termination proposed", rule=rule, audience=(), grounds=grounds)
    act.open_task("terminate", "Approve or drop a market maker's termination", role=StaffRole.EXECUTIVE, rule=rule)


def _proposed(maker: MarketMaker) -> bool:
    return bool(maker.proposed_by_id)


@action(
    MarketMaker,
    label="Terminate",
    by=second_person(REGULATOR),
    when=MarketMaker.REGISTERED,
    only_if=_proposed,
    final=True,
    effect=_effect_of_ending,
)
def terminate(maker: MarketMaker, act: Act) -> None:
    """The firm is served a letter. The registration and all its appointments end now."""
    _decide(
        maker, act, State.TERMINATED, "terminated", act.rules.appointment.discipline.rule, maker.termination_grounds
    )


@action(
    MarketMaker,
    label="Drop the termination",
    by=REGULATOR,
    when=MarketMaker.REGISTERED,
    only_if=_proposed,
    form=ReasonForm,
)
def drop_termination(maker: MarketMaker, act: Act, *, reason: str) -> None:
    """The firm is never told of it."""
    maker.proposed_by, maker.termination_grounds = None, ""
    maker.save()
    act.close_tasks("terminate")
    act.record("market_maker.termination_dropped", "Termination dropped", audience=(), reason=reason)


@on("permit.surrendered", "permit.ended", "permit.transferred")
def lost_its_permits(permit: Permit, act: Act) -> None:
    if not permit.firm.permits.filter(capacity=permit.capacity, state__in=Permit.OUTSTANDING).exists():
        for maker in permit.firm.makers.filter(capacity=permit.capacity, state__in=MarketMaker.LIVE):
            reason = f"The firm no longer holds a {act.rules.terms.permit} of this kind."
            move(
                maker,
                act.by_the_portal(maker),
                State.WITHDRAWN,
                "withdrawn",
                act.rules.permit.issue.rule,
                reason=reason,
            )


def _decide(
    maker: MarketMaker, act: Act, state: MarketMaker.State, verb: str, rule: str, words: str, heading: str = "Grounds"
) -> None:
    move(maker, act, state, verb, rule, **{heading.lower(): words})
    sections: list[pdf.Section] = [
        ("", letters.cited(f"The firm's registration as {maker.capacity_title} is {verb}", rule) + ".")
    ]
    letters.write(
        act,
        f"{maker.reference}-{verb}",
        f"{maker} {verb}",
        to=addressee(maker.firm),
        sections=[*sections, (heading, words)] if words else sections,
        appeal=act.rules.standing.appeal if words else None,
    )


def move(maker: MarketMaker, act: Act, state: MarketMaker.State, verb: str, rule: str, **data: Any) -> None:
    maker.state = state
    maker.spells.filter(ends_at=None).update(ends_at=Greatest("starts_at", Value(act.at)))
    if state in MarketMaker.REGISTERED:
        maker.spells.create(starts_at=act.at, suspended=state == State.SUSPENDED)
    else:
        maker.ended_at = act.at
        deadlines.cancel_all(act)
        act.close_tasks()
    maker.save()
    act.record(f"market_maker.{verb}", f"{maker} {verb}", rule=rule, notify=maker.parties, **data)
