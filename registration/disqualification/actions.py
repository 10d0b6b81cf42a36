from datetime import date
from typing import Any

from membership.members.actions import OFFICER
from membership.members.queries import ADMITTED, addressee
from membership.permits.forms import GroundsForm
from membership.standing.actions import measures
from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole, staff
from portal.casework import documents, letters, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from registration.disqualification import course, forms
from registration.disqualification.models import PANEL, Disqualification
from registration.people.actions import REGISTRAR

State, Source = Disqualification.State, Disqualification.Source
DECIDER = staff(StaffRole.REGULATION)


@action(Disqualification, label="Report a disqualification", by=OFFICER, form=forms.ReportForm, new=True)
def report(blank: Disqualification, act: Act, **fields: Any) -> Disqualification:
    """Tell the exchange at once. The time to apply to continue runs from the event, not from today."""
    case = course.enter(blank.firm, act, source=Source.FIRM, **fields)
    rule = act.rules.disqualification.notice.rule
    act.on(case).record("disqualification.reported", f"{blank.firm} gave notice of it", rule=rule)
    return case


@action(Firm, label="Enter a disqualification", by=REGISTRAR, form=forms.ReportForm)
def enter_disqualification(firm: Firm, act: Act, **fields: Any) -> Disqualification:
    """The firm is told. The time to apply runs from the event, so it may be overdue at once."""
    return course.enter(firm, act, source=Source.STAFF, **fields)


@action(Disqualification, label="Confirm", by=REGISTRAR, when={State.FLAGGED}, form=forms.ConfirmForm)
def confirm(case: Disqualification, act: Act, *, event_on: date | None) -> None:
    """You find that this is a statutory disqualification."""
    case.event_on = event_on or case.event_on
    course.start_clock(case, act)


@action(Disqualification, label="Dismiss", by=REGISTRAR, when=Disqualification.UNDECIDED, form=ReasonForm, final=True)
def dismiss(case: Disqualification, act: Act, *, reason: str) -> None:
    """You find that there is no statutory disqualification. The firm reads your reason."""
    course.move(case, act, State.DISMISSED, f"{case} dismissed", reason=reason)


@action(
    Disqualification,
    label="Apply to continue",
    by=OFFICER,
    when=(State.FLAGGED, State.OPEN, State.OVERDUE, State.DEFERRED),
    only_if=lambda case: not case.applied_at,
    form=forms.ApplicationForm,
)
def apply(
    case: Disqualification,
    act: Act,
    *,
    statement: str,
    record: documents.File,
    plan: documents.File,
    name: str,
    position: str,
) -> None:
    """A late application is taken, and marked late. You need not wait for staff to confirm a flag."""
    if case.state == State.FLAGGED:
        course.start_clock(case, act)
    running = course.application_due.running(case)
    case.statement, case.signed_by, case.applied_at = statement, f"{name}, {position}", act.received
    case.late = case.late or bool(running and running.is_overdue(act.received))
    course.application_due.meet(act)
    documents.keep(act, record, kind="record", title="Record of the underlying matter")
    documents.keep(act, plan, kind="plan", title="Plan of supervision")
    copy = pdf.render(
        act,
        f"{case.reference}-application",
        "Application to continue",
        [("", [each for each in case.facts() if each[1]])],
    )
    documents.keep(act, copy, kind="filing", title="Application to continue")
    rule = act.rules.disqualification.application.rule
    course.move(
        case, act, State.APPLIED, f"Application to continue filed{' late' if case.late else ''} in {case}", rule=rule
    )
    if not case.is_for_a_panel:
        act.open_task("decide", "Decide an application to continue", role=StaffRole.REGULATION, rule=rule)


def _for_a_panel(case: Disqualification, user: User) -> Refusal | None:
    if not case.is_for_a_panel:
        return None
    return Refusal("needs_a_hearing", "A panel decides this after a hearing.", rule=rules_in_force().panels[PANEL].rule)


@action(
    Disqualification,
    label="Permit",
    by=DECIDER,
    when={State.APPLIED, State.DEFERRED},
    unless=_for_a_panel,
    form=forms.PermitForm,
    final=True,
)
def permit(case: Disqualification, act: Act, *, grounds: str, conditions: str) -> None:
    """With or without conditions. The firm gets a letter, and a task opens for the notice to the SEC."""
    case.conditions, rule = conditions, act.rules.disqualification.decision.rule
    course.move(
        case,
        act,
        State.PERMITTED,
        f"{case}: continuance permitted{' with conditions' if conditions else ''}",
        rule=rule,
    )
    sections: list[pdf.Section] = [("Reasons", grounds), *([("Conditions", conditions)] if conditions else [])]
    _write(case, act, f"The exchange permits {case.subject} to continue", sections, adverse=bool(conditions))
    act.open_task(
        "sec_notice", "File the notice with the SEC", role=StaffRole.REGULATION, rule="SEC Rule 19h-1", by_hand=True
    )


@action(
    Disqualification,
    label="Waive the hearing and permit",
    by=DECIDER,
    when={State.APPLIED},
    only_if=lambda case: bool(
        case.is_for_a_panel and case.person_id and rules_in_force().disqualification.hearing_waiver
    ),
    form=forms.WaiverForm,
    final=True,
)
def waive_hearing(case: Disqualification, act: Act, *, grounds: str, no_sec_notice: bool) -> None:
    """Only for an associated person whom the exchange means to permit."""
    waiver = act.rules.disqualification.hearing_waiver
    assert waiver
    course.move(case, act, State.PERMITTED, f"{case}: continuance permitted without a hearing", rule=waiver.rule)
    waived = letters.cited("The hearing is waived", waiver.rule)
    _write(
        case,
        act,
        f"The exchange permits {case.subject} to continue",
        [("Reasons", f"{grounds}\n{waived}.")],
        adverse=False,
    )


@action(
    Disqualification,
    label="Discontinue",
    by=DECIDER,
    when={State.OVERDUE, State.APPLIED, State.DEFERRED},
    unless=_for_a_panel,
    form=GroundsForm,
    final=True,
)
def discontinue(case: Disqualification, act: Act, *, grounds: str) -> None:
    """A person's registrations end. For the firm itself, this proposes its termination to a second person."""
    rules = act.rules.disqualification
    if case.person is None:
        if case.firm.state not in ADMITTED:
            raise Refusal("not_a_member", "The firm has no membership to end. Decide on its application instead.")
        # Everyone at the firm and on the staff can read a measure, so the grounds stay on this case.
        see = f"A statutory disqualification. The grounds are given in {case.reference}."
        case.termination = measures.propose_termination.function(case.firm, act, grounds=see)  # type: ignore[assignment]
        case.save()
        act.record(
            "disqualification.termination_proposed", f"{case.termination} proposed", audience=(), grounds=grounds
        )
        if act.directed_by and case.termination:  # a panel has decided, and needs no second person
            measures.approve.function(case.termination, act.on(case.termination))
        return
    course.move(case, act, State.DISCONTINUED, f"{case}: association discontinued", rule=rules.decision.rule)
    when = "It takes effect now."
    if rules.stay and not act.directed_by:
        due_at = course.stay_ends.start(act, act.rules.hearing.request, act.at).due_at
        when = (
            letters.cited(
                f"It takes effect after {wording.instant(due_at)}, when the time for review has run", rules.stay.rule
            )
            + "."
        )
    else:
        course.end_association(case, act)
    _write(
        case,
        act,
        f"The exchange does not permit {case.subject} to continue",
        [("", when), ("Grounds", grounds)],
        adverse=True,
    )


@action(
    Disqualification,
    label="Defer to another regulator",
    by=DECIDER,
    when=(State.OPEN, State.OVERDUE, State.APPLIED),
    form=forms.DeferralForm,
)
def defer(case: Disqualification, act: Act, *, regulator: str, proceeding: str) -> None:
    """Any running clock stops. You decide once that proceeding has ended."""
    rule = act.rules.disqualification.deferral.rule
    course.move(case, act, State.DEFERRED, f"{case} deferred to {regulator}", rule=rule, proceeding=proceeding)
    act.open_task(
        "decide", f"Decide whether to concur, once {regulator} has ruled", role=StaffRole.REGULATION, rule=rule
    )


def _write(case: Disqualification, act: Act, decision: str, sections: list[pdf.Section], *, adverse: bool) -> None:
    letters.write(
        act,
        f"{case.reference}-decision",
        f"Decision on {case.reference}",
        to=addressee(case.firm),
        sections=[("", letters.cited(decision, act.rules.disqualification.decision.rule) + "."), *sections],
        appeal=act.rules.standing.appeal if adverse else None,
    )
