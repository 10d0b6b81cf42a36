"""A hearing from its opening until it is held."""

from datetime import date, datetime
from typing import Any

from django.db.models import Q

from appeals.hearings import record, rights
from appeals.hearings.models import Decision, Hearing
from appeals.hearings.models.hearings import COUNSEL, SUBJECT
from appeals.hearings.remedy import REMEDIES, USUAL, person_in
from appeals.panels import sitting
from appeals.panels.models import Panel, Panelist, Seat
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, documents, notices
from portal.casework.act import Act, on
from portal.casework.models import Closure, Counter, Deadline, Event
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.records import Case
from portal.rulebook.clocks import Clock
from portal.rulebook.schema import Rules
from portal.team.actions import invite_guest

State = Hearing.State
CLERK = StaffRole.REGULATION


def provision(hearing: Hearing, rules: Rules, name: str) -> Any:
    """A disqualification's own rule on a point, if it has one, or else that for every hearing."""
    own = None if hearing.on_appeal else getattr(rules.disqualification, name, None)
    return own or getattr(rules.hearing, name, None)


def tell(hearing: Hearing, act: Act, kind: str, summary: str, *, rule: str | None = None, **data: Any) -> Event:
    rule = hearing.rule if rule is None else rule
    event = act.on(hearing).record(f"hearing.{kind}", summary, rule=rule, notify=hearing.firms, **data)
    notices.tell_by_address((each["email"] for each in hearing.attendees), event)
    return event


def tell_the_panel(hearing: Hearing, act: Act, kind: str, summary: str) -> None:
    assert hearing.panel
    for seat in hearing.panel.sitting_seats().exclude(panelist=None):
        sitting.tell(seat, act, kind, summary)


def admit(hearing: Hearing, act: Act, *, name: str, email: str, role: str, firm_id: int) -> None:
    if email and not any(each["email"] == email for each in hearing.attendees):
        named_by_them = role == COUNSEL and hearing.is_about(act.actor)
        hearing.attendees.append({"name": name, "email": email, "role": role, "firm": firm_id, "theirs": named_by_them})
        hearing.ever_attending.append(email)
        hearing.person_takes_part |= named_by_them
        hearing.save()
        invite_guest(act, email)


def begin(matter: Case, act: Act, firm: Firm, outcomes: dict[str, str], **fields: Any) -> Hearing:
    hearing = Hearing.objects.create(
        **Hearing.on(matter),
        reference=Counter.reference("HRG"),
        firm=firm,
        firms=[firm.pk],
        others=list(matter.parties),
        person=(person := person_in(matter)),
        outcomes=list(outcomes.items()),
        **fields,
    )
    if person and REMEDIES[matter.route].in_person:
        admit(hearing, act, name=str(person), email=person.email.lower(), role=SUBJECT, firm_id=firm.pk)
    act.on(hearing).open_task("schedule", "Set a date for the hearing", role=CLERK, rule=hearing.rule)
    return hearing


def convene(hearing: Hearing, act: Act, make_up: str, named: Panelist | None = None) -> Panel:
    """Nobody sits who took the decision, has a part in the case, or sat on it before."""
    earlier = Seat.objects.filter(panel__in=Panel.of(hearing)).exclude(panelist=None)
    barred = [
        *hearing.deciders,
        *earlier.values_list("panelist__user", flat=True),
    ]
    people = [str(hearing.person)] if hearing.person else []
    hearing.panel = sitting.convene(act, hearing, make_up, barred=barred, people=people, named=named)
    hearing.save()
    return hearing.panel


def _to_join(decision: Decision) -> Hearing | None:
    """Another party's appeal from the same letter, or on some of the same items."""
    same = Q(decisions__letter=decision.letter_id) | Q(decisions__contested__overlap=decision.contested)
    found: Hearing | None = Hearing.objects.filter(same, matter_id=decision.matter_id, state__in=Hearing.LIVE).first()
    if found and found.state not in Hearing.UNHEARD and decision.firm_id not in found.firms:
        raise Refusal("already_heard", "Another party's appeal on this has been heard. Its decision binds you too.")
    return found if found and found.state in Hearing.UNHEARD else None


def _give_the_newcomer_notice(hearing: Hearing, act: Act) -> None:
    """A date that is too near for a party that has only now joined is called off."""
    notice, own = act.rules.hearing.notice, act.on(hearing)
    first = act.calendar.day_of(notice.due(act.at, act.calendar))
    if hearing.held_at and act.calendar.day_of(hearing.held_at) < first:
        hearing.state, hearing.held_at = State.REQUESTED, None
        hearing.save()
        date_comes.cancel(own)
        own.close_tasks("hold")
        own.open_task("schedule", "A party has joined: set a new date", role=CLERK, rule=notice.rule)
        summary = f"The date of {hearing} is called off, since a party has joined"
        tell(hearing, act.by_the_portal(hearing), "called_off", summary, rule=notice.rule)
        tell_the_panel(hearing, act, "seat.scheduled", summary)


def appeal(
    decision: Decision, act: Act, *, grounds: str, items: list[str], file: documents.File | None, named: Panelist | None
) -> Hearing:
    matter, remedy, decision.contested = decision.matter(), REMEDIES[decision.matter_route], items
    evaluation = act.rules.hearing.evaluation
    joined = _to_join(decision)
    hearing = joined or begin(
        matter,
        act,
        decision.firm,
        USUAL | remedy.outcomes(matter),
        on_appeal=True,
        make_up=decision.make_up,
        rule=decision.rule,
        opened_at=act.received,
        deciders=[decision.decided_by_id] if decision.decided_by_id else [],
        stayable=bool(evaluation and act.rules.hearing.stay_evaluation and items)
        and (decision.make_up, decision.rule) == (evaluation.to, evaluation.rule),  # type: ignore[union-attr]
    )
    hearing.firms = list(dict.fromkeys((*hearing.firms, decision.firm_id)))
    hearing.stayed |= bool(remedy.appealed(matter, act.by_the_portal(matter), True))
    hearing.person_takes_part |= hearing.is_about(act.actor)
    hearing.save()
    if joined:
        _give_the_newcomer_notice(hearing, act)
    decision.state, decision.hearing = Decision.State.APPEALED, hearing
    decision.save()
    rights.time_to_appeal.meet(act.on(decision))
    act.on(decision).record("decision.appealed", f"{decision} is appealed, in {hearing}", rule=decision.rule)
    summary = f"{decision.firm} {'joins' if joined else 'asks for'} a hearing on {matter}"
    notices.tell_staff(CLERK, tell(hearing, act, "requested", summary, grounds=grounds))
    record.gather(hearing, act, matter, decision.firm_id, items)
    asked = [("From", f"{act.actor}, for {decision.person or decision.firm}"), ("Received", act.received)]
    asked += [("Contested", items)] if remedy.item else []
    record.write(hearing, act, "Request for a hearing", [("", asked), ("Grounds", grounds)], decision.firm.name)
    if file:
        record.keep(hearing, act, file, file.name, decision.firm.name)
    if not joined:
        convene(hearing, act, hearing.make_up, named)
    return hearing


@on("panel.filled")
def _name_the_panel(panel: Panel, act: Act) -> None:
    """So that a party can object to someone."""
    if panel.matter_route != Hearing.route:
        return
    hearing = panel.matter()
    act, members = act.by_the_portal(hearing), "; ".join(seat.member for seat in panel.sitting_seats())
    tell(hearing, act, "panel_named", f"The {panel.title} for {hearing} is named", rule=panel.rule, members=members)
    clock = REMEDIES[hearing.matter_route].submissions(act.rules)
    if clock and not Deadline.objects.filter(case_id=hearing.public_id, kind=submissions_due.key).exists():
        submissions_due.start(act, clock, act.at)


@deadlines.deadline("hearing.submissions", "Make any submissions to the panel", staff_role=CLERK, a_right=True)
def submissions_due(hearing: Hearing, act: Act, deadline: Deadline) -> None:
    hearing.record_open = False
    hearing.save()
    tell(hearing, act, "record_closed", f"The time for submissions in {hearing} is over", rule=deadline.rule)


def least_waits(hearing: Hearing, rules: Rules, at: datetime) -> list[tuple[date, Clock, str]]:
    """Each first day on which it may be held if notice is given now, with its clock and what that runs from."""
    calendar, waits = Closure.calendar(rules), []
    if not hearing.on_appeal and (wait := rules_in_force(hearing.opened_at).disqualification.hearing_wait):
        waits.append((calendar.day_of(wait.due(hearing.opened_at, calendar)), wait, "the start of the proceeding"))
    if set(hearing.firms) - set(hearing.notice_waived_by):
        first = calendar.day_of(rules.hearing.notice.due(at, calendar))
        if hearing.held_at and hearing.held_at > at:  # putting a hearing off needs no fresh notice
            first = min(first, calendar.day_of(hearing.held_at))
        waits.append((first, rules.hearing.notice, "this notice, unless the party waives it"))
    return waits


@deadlines.deadline("hearing.date", "Hearing", takes_effect=True)
def date_comes(hearing: Hearing, act: Act, deadline: Deadline) -> None:
    act.open_task("hold", "Record the hearing once it has been held, or set a new date", role=CLERK, rule=hearing.rule)


def call_for_information(hearing: Hearing, act: Act, question: str, who: str) -> None:
    hearing.asked, hearing.record_open = "\n\n".join(filter(None, (hearing.asked, question))), True
    hearing.save()
    rule = provision(hearing, act.rules, "information").rule
    tell(
        hearing, act, "information_requested", f"{who} calls for information in {hearing}", rule=rule, question=question
    )
    for firm_id in hearing.firms:
        act.on(hearing).open_task(f"answer {firm_id}", "File the information called for", rule=rule, firm_id=firm_id)
