from decimal import Decimal
from typing import Any

from appeals.fines import counting, course, debts, forms
from appeals.fines.models import Debt, Fine
from appeals.hearings import ending
from appeals.hearings.actions import parties
from appeals.hearings.models import Hearing
from appointments.obligations import actions as findings
from appointments.obligations.models import Finding
from membership.billing import issuing, ledger
from membership.billing.actions.credit_notes import propose_credit_note
from membership.billing.models import Account
from portal import wording
from portal.accounts.roles import StaffRole, staff
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Invalid, Refusal
from portal.casework.requirements import exemption_from
from portal.rulebook.calendar import END_OF_DAY
from registration.people.models import Person

State, Sanction = Fine.State, Fine.Sanction
REGULATION = staff(StaffRole.REGULATION)


def _goes_on_from(fine: Fine, act: Act, reference: str) -> Fine:
    earlier = counting.alongside(fine).filter(reference__iexact=reference).first()
    if not earlier or act.calendar.trading_day_after(earlier.last_day) != fine.first_day:
        raise Invalid({"continues": ["No violation of this kind with that number ended on the trading day before."]})
    return earlier


def _enter(fine: Fine, act: Act, *, continues: str = "", **fields: Any) -> Fine:
    for name, value in fields.items():
        if value is not None:
            setattr(fine, name, value)
    ladder = fine.ladder
    if exempt := exemption_from(
        f"violations.{fine.violation}", fine.firm_id, min(act.at, act.calendar.at(fine.first_day, END_OF_DAY))
    ):
        raise Refusal("exempt", exempt, rule=ladder.rule)
    overlapping = counting.alongside(fine).filter(first_day__lte=fine.last_day, last_day__gte=fine.first_day)
    if ladder.pooled and (twin := overlapping.first()):
        raise Refusal("already_entered", f"{twin} covers {twin.period}, and a day is fined once.", rule=ladder.rule)
    fine.continues = _goes_on_from(fine, act, continues) if continues else None
    fine.title, fine.rule, fine.reference, fine.days = (
        ladder.title,
        ladder.rule,
        Counter.reference("FIN"),
        max(fine.days, 1),
    )
    if ladder.most:
        fine.sanction = Sanction.FINE if fine.amount else Sanction.CAUTION
        fine.arithmetic = f"Set by the exchange, which may fine up to {wording.money(ladder.most)}."
    fine.save()
    counting.recount(fine, act)
    act = act.on(fine)
    act.record("fine.proposed", f"{fine} entered: {fine.penalty.lower()}", rule=fine.rule, arithmetic=fine.arithmetic)
    act.open_task("decide", f"Serve, refer or dismiss: {fine.title}", role=StaffRole.REGULATION, rule=fine.rule)
    return fine


@action(Fine, label="Enter a violation", by=REGULATION, form=forms.FirmViolationForm, new=True)
def enter(fine: Fine, act: Act, **fields: Any) -> Fine:
    """The portal counts the earlier ones and proposes the sanction. Nobody is told until you serve it."""
    return _enter(fine, act, **fields)


@action(Person, label="Enter a violation", by=REGULATION, form=forms.ViolationForm)
def enter_violation(person: Person, act: Act, **fields: Any) -> Fine:
    """The person's own. The portal proposes the sanction, and nobody is told until you serve it."""
    return _enter(Fine(firm=person.firm, person=person), act, **fields)


@action(
    Finding,
    label="Take it as a violation",
    by=REGULATION,
    when={Finding.State.OPEN, Finding.State.CONFIRMED},
    form=forms.FindingForm,
)
def take_as_violation(finding: Finding, act: Act, **fields: Any) -> Fine:
    """This confirms the finding, if it is still open. The fine is only proposed until you serve it."""
    if twin := finding.fines.filter(state__in=Fine.COUNTING, first_day=fields["first_day"]).first():
        raise Refusal("already_entered", f"{twin} was taken from this finding.")
    if finding.state == Finding.State.OPEN:
        findings.confirm.function(finding, act, reason=fields["description"])
    return _enter(Fine(firm=finding.firm, finding=finding), act, **fields)


@action(Fine, label="Serve", by=REGULATION, when={State.PROPOSED}, form=forms.ServeForm, final=True)
def serve(fine: Fine, act: Act, *, expected: Decimal | None) -> None:
    """The letter gives the arithmetic, and the right to contest it."""
    counting.recount(fine, act)
    if fine.ladder.rungs and (earliest := counting.alongside(fine).filter(state=State.PROPOSED).first()) != fine:
        raise Refusal("out_of_order", f"{earliest} is earlier, and this one's rung depends on it. Decide that first.")
    if fine.sanction == Sanction.REFERRAL:
        raise Refusal("past_the_ladder", f"{fine.arithmetic} Refer it.", rule=fine.rule)
    if expected is not None and expected != fine.amount:
        raise Refusal("recounted", f"The count has changed since you looked. It is now: {fine.penalty.lower()}.")
    course.serve(fine, act)


@action(
    Fine,
    label="Refer to formal discipline",
    by=REGULATION,
    when={State.PROPOSED, State.SERVED},
    form=ReasonForm,
    final=True,
)
def refer(fine: Fine, act: Act, *, reason: str) -> None:
    """No minor fine is charged. The firm is told, and it still counts as a violation."""
    ending.drop(fine, act, "it is referred to formal discipline")
    course.make_known(fine, act)
    fine.sanction, fine.amount, rule = Sanction.REFERRAL, Decimal(0), act.rules.fine.minor.rule
    course.move(fine, act, State.REFERRED, f"{fine} is referred to formal discipline", rule=rule, reason=reason)
    course.write(
        fine, act, f"Referral of {fine.reference}", f"The exchange will take this up in formal discipline. {reason}"
    )
    act.open_task("discipline", "Begin the formal proceeding", role=StaffRole.REGULATION, rule=rule, by_hand=True)


@action(
    Fine,
    label="Dismiss",
    by=REGULATION,
    when={State.PROPOSED, State.SERVED, State.REFERRED, State.FINAL},
    form=ReasonForm,
    final=True,
)
def dismiss(fine: Fine, act: Act, *, reason: str) -> None:
    """There was no violation, and it stops counting. The firm is told only if it knew. A final fine is given back."""
    ending.drop(fine, act, "it is dismissed")
    act.close_tasks()
    if fine.state == State.FINAL:
        _give_back(fine, act, fine.amount, f"{fine} is dismissed. {reason}")
    course.move(fine, act, State.DISMISSED, f"{fine} is dismissed", reason=reason)
    counting.recount(fine, act)


@action(
    Fine, label="Restate", by=REGULATION, only_if=lambda fine: bool(fine.recounted), form=forms.RestateForm, final=True
)
def restate(fine: Fine, act: Act) -> None:
    """One that is not final is served afresh. One that is final is lowered, and finance approves the credit."""
    was, proposal = fine.amount, counting.proposal_for(fine, act)
    if proposal.sanction == Sanction.REFERRAL:
        raise Refusal("past_the_ladder", f"{proposal.arithmetic} Refer it.", rule=fine.rule)
    if fine.state == State.FINAL and proposal.amount >= was:
        raise Refusal("not_lower", "The ladder no longer gives less, and a final fine is never raised.")
    counting.adopt(fine, proposal)
    act.close_tasks("restate")
    if fine.state == State.SERVED:
        ending.drop(fine, act, "it is restated")
        course.serve(fine, act)
        return
    summary = f"{fine} is lowered from {wording.money(was)}: {fine.penalty.lower()}"
    act.record("fine.lowered", summary, rule=fine.rule, notify=fine.bound, arithmetic=fine.arithmetic)
    _give_back(fine, act, was - fine.amount, f"{summary}. {fine.arithmetic}")


def _give_back(fine: Fine, act: Act, amount: Decimal, why: str) -> None:
    if fine.charge and (credit := min(amount, issuing.creditable(fine.charge) or Decimal(0))) > 0:
        propose_credit_note.function(fine.charge, act, amount=credit, reason=why)
    elif amount and (debt := Debt.objects.filter(fine=fine).first()):
        ledger.book(act.on(debt), Account.REGULATORY, Account.PEOPLE, amount, why[:300])
        debt.amount -= amount
        debts.settle(debt, act.on(debt))


@on("finding.excused")
def _its_ground_is_gone(finding: Finding, act: Act) -> None:
    for fine in finding.fines.filter(state__in=Fine.COUNTING):
        title = f"{finding}, from which this was taken, no longer stands: dismiss it, or mark this as done"
        act.on(fine).open_task("groundless", title, role=StaffRole.REGULATION, by_hand=True, urgent=True)


@action(
    Fine,
    label="Accept",
    by=parties.APPELLANT,
    when={State.SERVED},
    unless=parties.is_the_persons_own,
    final=True,
    effect=lambda fine: f"{fine} becomes final for {fine.person or fine.firm}: {fine.penalty}.",
)
def accept(fine: Fine, act: Act) -> None:
    """You give up your right to contest it. A firm's fine goes on its next invoice."""
    parties.accept.function(forms.standing_decision(fine), act)
    fine.refresh_from_db()


@action(Fine, label="Contest", by=parties.APPELLANT, when={State.SERVED}, form=forms.ContestForm)
def contest(fine: Fine, act: Act, **request: Any) -> Hearing | None:
    """A panel hears it, and nothing is payable meanwhile."""
    return parties.appeal.function(forms.standing_decision(fine), act, **request)  # type: ignore[return-value]
