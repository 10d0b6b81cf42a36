"""The clock of a statutory disqualification, and what ends a case without a decision."""

from datetime import time
from typing import Any

from membership.standing.models import Measure
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline, Event
from portal.clock import rules_in_force
from registration.disqualification.models import Disqualification
from registration.people.models import Person
from registration.qualifications import course as registrations

State = Disqualification.State


def enter(firm: Firm, act: Act, *, source: Disqualification.Source, **fields: Any) -> Disqualification:
    case = firm.disqualifications.create(
        reference=Counter.reference("SDQ"), source=source, state=State.FLAGGED, **fields
    )
    act = act.on(case)
    if source in (Disqualification.Source.U4, Disqualification.Source.EARLIER):
        move(case, act, State.FLAGGED, f"A possible statutory disqualification is flagged: {case}")
        act.open_task(
            "confirm", "Confirm or dismiss a flagged disqualification", role=StaffRole.REGULATION, urgent=True
        )
    else:
        start_clock(case, act)
    return case


@on("registration.requested", "person.linked", "person.returned")
def take_up_earlier_cases(subject: Any, act: Act) -> None:
    person = subject if isinstance(subject, Person) else subject.person
    for earlier in Disqualification.unanswered_for(person) if person.state == Person.State.ACTIVE else ():
        # It may be another firm's, so nothing of it is copied but the day.
        nature = "The exchange holds an earlier case that may concern this person."
        fields = {"person": person, "nature": nature, "event_on": earlier.event_on, "earlier": earlier}
        case = enter(person.firm, act.by_the_portal(person), source=Disqualification.Source.EARLIER, **fields)
        act.by_the_portal(case).record(
            "disqualification.linked", f"It takes up {earlier}, at {earlier.firm}", audience=()
        )


def start_clock(case: Disqualification, act: Act) -> None:
    """From the event, and under the rule then in force, so it may be overdue on arrival."""
    since = act.calendar.at(case.event_on, time.min)
    rule = rules_in_force(since).disqualification.application
    case.due_at = application_due.start(act, rule, since).due_at
    summary = f"Statutory disqualification, {case}: an application to continue is due by {wording.instant(case.due_at)}"
    notices.tell_staff(StaffRole.REGULATION, move(case, act, State.OPEN, summary, rule=rule.rule))
    act.open_task("apply", f"Apply to continue despite the disqualification of {case.subject}", rule=rule.rule)
    act.open_task(
        "watch",
        "Statutory disqualification: awaiting the firm's application",
        role=StaffRole.REGULATION,
        rule=rule.rule,
    )


@deadlines.deadline("disqualification.application", "Apply to continue", staff_role=StaffRole.REGULATION)
def application_due(case: Disqualification, act: Act, deadline: Deadline) -> None:
    """Lateness is a factor and not a bar, so it goes to staff."""
    case.late = True
    event = move(case, act, State.OVERDUE, f"The application to continue in {case} is overdue", rule=deadline.rule)
    notices.tell_staff(StaffRole.REGULATION, event)
    act.open_task(
        "apply",
        f"Apply to continue despite the disqualification of {case.subject}",
        rule=deadline.rule,
        missed=deadline,
    )
    title = "Statutory disqualification: no application in time. The exchange may discontinue"
    if not case.is_for_a_panel:
        act.open_task("escalated", title, role=StaffRole.REGULATION, rule=deadline.rule, missed=deadline, urgent=True)


def move(
    case: Disqualification, act: Act, state: Disqualification.State, summary: str, *, rule: str = "", **data: Any
) -> Any:
    case.state = state
    case.save()
    if state in (State.DISMISSED, State.CLOSED, State.DISCONTINUED):
        act.close_tasks()
        deadlines.cancel_all(act)
    else:  # what another app has hung on the case, such as amending the U4, still stands
        act.close_tasks("confirm", "apply", "watch", "escalated", "decide")
        if state not in (State.OPEN, State.OVERDUE):
            application_due.cancel(act)
    event = act.record(f"disqualification.{state}", summary, rule=rule, notify=case.parties, **data)
    if case.person and state in (State.PERMITTED, State.DISMISSED):
        registrations.advance(case.person, act)
    return event


@deadlines.deadline("disqualification.stay", "Time for review ends, and the association with it", a_right=True)
def stay_ends(case: Disqualification, act: Act, deadline: Deadline) -> None:
    end_association(case, act.after(deadline))


def end_association(case: Disqualification, act: Act) -> None:
    assert case.person
    rule = act.rules.disqualification.decision.rule
    # Everyone at the firm can read a registration, so the reason stays on this case.
    registrations.end_all(case.person, act, "by the exchange", revoked=True)
    act.record(
        "disqualification.association_ended",
        f"The discontinuance in {case} is in force",
        rule=rule,
        notify=case.parties,
    )
    if case.person.state == Person.State.ACTIVE:
        act.open_task("depart", f"End the association of {case.person}, and file their Form U5", rule=rule)


@on("measure.served")
def termination_served(measure: Measure, act: Act) -> None:
    if case := Disqualification.objects.filter(termination=measure, state__in=Disqualification.CONFIRMED).first():
        proposal = Event.objects.filter(case_id=case.public_id, kind="disqualification.termination_proposed").latest(
            "pk"
        )
        summary = f"{case}: membership discontinued by {measure}"
        move(case, act.on(case), State.DISCONTINUED, summary, rule=measure.rule, **proposal.data)


def close_all(cases: Any, act: Act, why: str) -> None:
    for case in cases.filter(state__in=Disqualification.UNDECIDED):
        move(case, act.by_the_portal(case), State.CLOSED, f"{case} closed: {why}")
    for case in cases.filter(state=State.DISCONTINUED):
        act.on(case).close_tasks("depart")


@on("firm.former")
def firm_left(firm: Firm, act: Act) -> None:
    close_all(firm.disqualifications, act, "the firm has left the exchange")
