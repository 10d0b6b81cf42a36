from datetime import datetime
from typing import Any

from membership.members.queries import ADMITTED
from membership.standing import effects, forms
from membership.standing.models import Measure
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole, second_person, staff
from portal.casework import deadlines
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Refusal

Kind, State = Measure.Kind, Measure.State
REGULATOR = staff(StaffRole.REGULATION, StaffRole.EXECUTIVE)


def _only_one(firm: Firm, code: str, **which: Any) -> None:
    if other := firm.measures.filter(**which).first():
        raise Refusal(code, f"{other} already stands against the firm: {other.status.lower()}.")


@action(
    Firm,
    label="Suspend",
    by=REGULATOR,
    when=ADMITTED,
    form=forms.SuspensionForm,
    effect=lambda firm: f"{firm} may not trade from when this takes effect until it is reinstated.",
)
def suspend(firm: Firm, act: Act, *, grounds: str, summary: bool, effective_at: datetime | None) -> Measure:
    """The firm is served a letter, and may not trade until it is reinstated."""
    # A summary suspension may overtake one that is waiting out its notice. One for arrears can lift at any time.
    waiting = [] if summary else [State.SERVED]
    _only_one(firm, "already_suspended", kind=Kind.SUSPENSION, until_paid=False, state__in=[State.IN_FORCE, *waiting])
    rule = act.rules.standing.summary_suspension if summary else act.rules.standing.suspension
    measure = effects.draw_up(firm, act, Kind.SUSPENSION, grounds=grounds, summary=summary, rule=rule.rule)
    effects.serve(measure, act.on(measure), effective_at)
    return measure


@action(
    Firm,
    label="Restrict",
    by=REGULATOR,
    when=ADMITTED,
    form=forms.RestrictionForm,
    effect=lambda firm: f"{firm} is limited from when this takes effect until it is lifted.",
)
def restrict(firm: Firm, act: Act, **fields: Any) -> Measure:
    """Limit the firm to closing trades, or stop its trading in some capacities. It is served a letter."""
    measure = effects.draw_up(firm, act, Kind.RESTRICTION, rule=act.rules.standing.restriction.rule, **fields)
    effects.serve(measure, act.on(measure))
    return measure


@action(Firm, label="Set a condition", by=REGULATOR, when=ADMITTED, form=forms.ConditionForm)
def impose_condition(firm: Firm, act: Act, **fields: Any) -> Measure:
    """The firm is served a letter, and goes on trading."""
    measure = effects.draw_up(firm, act, Kind.CONDITION, rule=act.rules.standing.condition.rule, **fields)
    effects.serve(measure, act.on(measure))
    return measure


@action(Firm, label="Propose termination", by=REGULATOR, when=ADMITTED, form=forms.MeasureForm)
def propose_termination(firm: Firm, act: Act, *, grounds: str) -> Measure:
    """Nothing happens, and the firm is not told, until a second person approves."""
    _only_one(firm, "termination_pending", kind=Kind.TERMINATION, state__in=Measure.OPEN)
    measure = effects.draw_up(firm, act, Kind.TERMINATION, grounds=grounds, rule=act.rules.standing.termination.rule)
    act = act.on(measure)
    act.record("measure.proposed", f"{measure} proposed", rule=measure.rule, audience=(), grounds=grounds)
    act.open_task("approve", "Approve or drop a termination", role=StaffRole.EXECUTIVE, rule=measure.rule)
    return measure


@action(
    Measure,
    label="Approve and serve",
    by=second_person(REGULATOR),
    when={State.PROPOSED},
    final=True,
    effect=lambda measure: f"{measure.firm} stops being a member when this takes effect.",
)
def approve(measure: Measure, act: Act) -> None:
    """The firm is served a letter. When the termination takes effect, all its permits end."""
    act.close_tasks()
    effects.serve(measure, act)


@action(Measure, label="Drop", by=REGULATOR, when={State.PROPOSED}, form=ReasonForm, final=True)
def drop(measure: Measure, act: Act, *, reason: str) -> None:
    """The firm is never told of it."""
    measure.state = State.DROPPED
    measure.save()
    act.close_tasks()
    act.record("measure.dropped", f"{measure} dropped", audience=(), reason=reason)


@action(Measure, label="Rescind", by=REGULATOR, when={State.SERVED}, form=ReasonForm, final=True)
def rescind(measure: Measure, act: Act, *, reason: str) -> None:
    """It will not take effect. The firm is served a letter with your reason."""
    deadlines.cancel_all(act)
    effects.end(measure, act, State.RESCINDED, reason)


@action(
    Measure,
    label="Lift and reinstate",
    by=REGULATOR,
    when={State.IN_FORCE},
    only_if=lambda measure: measure.kind != Kind.TERMINATION,
    form=ReasonForm,
    final=True,
)
def reinstate(measure: Measure, act: Act, *, reason: str) -> None:
    """This measure ends now. The firm is served a letter with your reason."""
    effects.lift(measure, act, reason)
