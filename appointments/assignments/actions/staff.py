from datetime import date

from appointments.assignments import changes, forms, limits
from appointments.assignments.catalog import Item
from appointments.assignments.models import Appointment, Change, ClassTerms, LimitChange
from appointments.assignments.planning import Why, outcome
from appointments.makers.actions import SUPERVISOR
from appointments.makers.forms import GroundsForm
from appointments.makers.models import MarketMaker
from membership.members.queries import addressee, member_ids
from portal import wording
from portal.accounts.roles import StaffRole, Who, staff
from portal.casework import letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.wording import some

State = Appointment.State


def serve(
    change: Change, act: Act, decision: str, rule: str, symbols: list[str], grounds: str, *, evaluation: bool = False
) -> None:
    """An adverse decision on classes, with the right of appeal. One that follows an `evaluation` may have its own."""
    hearing, of_a_zone = act.rules.hearing, change.maker.regime == "zone" and act.rules.appointment.zone_appeal
    sections = [("", letters.cited(decision, rule) + "."), ("Which", ", ".join(symbols)), ("Grounds", grounds)]
    letters.write(
        act.on(change),
        change.reference,
        f"Decision on {change}",
        to=addressee(change.firm),
        sections=[*sections],
        appeal=(hearing.evaluation if evaluation else None) or of_a_zone or act.rules.standing.appeal,
        within=hearing.request_evaluation if evaluation else None,
        items=symbols,
    )


@action(Change, label="Approve", by=SUPERVISOR, when={Change.State.REQUESTED}, form=forms.DecisionForm, final=True)
def approve(change: Change, act: Act, *, leave_out: list[str], grounds: str) -> None:
    """They start now."""
    asked, rule = change.made.filter(state=State.REQUESTED), act.rules.appointment.request.rule
    denied = changes.end(change, act, asked.filter(symbol__in=leave_out))
    approved = list(asked.order_by("symbol").values_list("symbol", flat=True))
    if approved and change.maker.state != MarketMaker.State.ACTIVE:
        message = "A suspended market maker can add nothing."
        raise Refusal("registration_suspended", message, rule=act.rules.appointment.discipline.rule)
    budget = limits.budget_of(change.maker, act.rules, act.day)
    if approved and budget and (used := budget.used_by(change.maker)) > budget.limit:
        message = (
            f"That makes {budget.words(used)} {budget.unit}, and the firm may now have {budget.words(budget.limit)}."
        )
        raise Refusal("over_budget", message, rule=budget.rule)
    changes.start(asked, act)
    change.state = Change.State.APPLIED if approved or not denied else Change.State.DENIED
    act.close_tasks()
    earlier = [each for each in change.outcomes if each["outcome"] != "requested"]
    added = outcome("added", approved, Why("approved", "The exchange approved it.", rule), act.at)
    changes.finish(change, act, added, outcome("refused", denied, Why("denied", grounds, rule)), *earlier)
    if denied:
        serve(change, act, "The exchange has denied these appointments", rule, denied, grounds)


@action(Change, label="Deny", by=SUPERVISOR, when={Change.State.REQUESTED}, form=GroundsForm, final=True)
def deny(change: Change, act: Act, *, grounds: str) -> None:
    """The firm is served a letter. What it dropped in the same change stays dropped."""
    approve.function(change, act, leave_out=change.symbols("requested"), grounds=grounds)


@action(
    MarketMaker,
    label="End appointments",
    by=SUPERVISOR,
    when=MarketMaker.REGISTERED,
    form=forms.RemovalForm,
    final=True,
)
def end_appointments(
    maker: MarketMaker,
    act: Act,
    *,
    symbols: changes.Rows,
    grounds: str,
    barred_until: date | None,
    evaluation: bool = False,
) -> Change | None:
    """They end now, and the firm is served a letter."""
    rule, bar = act.rules.appointment.removal.rule, f", until {wording.day(barred_until)}" if barred_until else ""
    decision = f"The exchange has ended these appointments{bar}"
    if change := changes.take_away(
        maker, act, symbols, Why("removed", f"{decision}.", rule), barred_until=barred_until
    ):
        serve(change, act, decision, rule, change.symbols("dropped"), grounds, evaluation=evaluation)
    return change


PRESIDENT = Who(
    lambda user, case: staff(StaffRole.EXECUTIVE).allows(user, case) and bool(rules_in_force().appointment.class_limit),
    "executive staff, where the rulebook limits a class's quoters",
)


@action(LimitChange, label="Change a quoting limit", by=PRESIDENT, form=forms.LimitForm, new=True)
def change_limit(case: LimitChange, act: Act, *, classes: list[Item], limit: int, reason: str, filing: str) -> None:
    """New places go to the waiting list at once. A lower limit removes nobody: it is reached as firms leave."""
    case.symbols, case.limit, case.reason, case.filing = [each.symbol for each in classes], limit, reason, filing
    case.reference, case.made_at = Counter.reference("CQL"), act.at
    case.save()
    terms = [ClassTerms(option_class_id=each.class_id, limit=limit) for each in classes]
    ClassTerms.objects.bulk_create(
        terms, update_conflicts=True, unique_fields=["option_class"], update_fields=["limit"]
    )
    members, rule = member_ids(), act.rules.appointment.limit_change.rule
    act.record(
        "quoting_limit.changed",
        f"The quoting limit is {limit:,} in {some(case.symbols)}",
        rule=rule,
        audience=members,
        notify=members,
        reason=reason,
    )
    changes.promote(act)
