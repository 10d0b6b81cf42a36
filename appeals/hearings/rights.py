"""The right of appeal: it opens with an adverse letter, and ends in a hearing or when its time runs out."""

from appeals.hearings.models import Decision
from appeals.hearings.remedy import REMEDIES, person_in
from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import FirmRole
from portal.casework import deadlines, letters, notices
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline
from portal.records import Case
from portal.rulebook.clocks import to_second
from portal.team.actions import invite_guest

State = Decision.State
OFFICERS = [FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE]


@letters.on_adverse.append
def open_the_way(act: Act, adverse: letters.Adverse) -> None:
    matter, appeal = act.case, adverse.appeal
    person = person_in(matter)
    email = person.email.lower() if person and REMEDIES[matter.route].in_person else ""
    for firm_id in adverse.letter.audience:
        decision = Decision.objects.create(
            **Decision.on(matter),
            firm_id=firm_id,
            others=[each for each in matter.parties if each != firm_id],
            person=person,
            email=email,
            reference=Counter.reference("DEC"),
            kind=matter.state,
            letter=adverse.letter,
            items=list(adverse.items),
            decided_by=act.user,
            served_at=act.at,
            under=appeal.under,
            rule=appeal.rule,
            make_up=appeal.to,
            appeal_by=adverse.within.due(act.at, act.calendar),
            time_rule=adverse.within.rule,
        )
        time_to_appeal.start(act.on(decision), adverse.within, act.at)
        summary = f"{matter}: the decision may be appealed until {wording.instant(decision.appeal_by)}"
        event = act.by_the_portal(decision).record("decision.served", summary, rule=appeal.rule)
        notices.tell(User.objects.filter(firm_id=firm_id, roles__overlap=OFFICERS), event)
        if email:
            invite_guest(act, email)
            notices.tell_by_address([email], event)


@deadlines.deadline("decision.appeal", "Appeal the decision", a_right=True)
def time_to_appeal(decision: Decision, act: Act, deadline: Deadline) -> None:
    let_stand(decision, act.after(deadline), f"The time to appeal {decision} has run out, and it is final")


@on("deadline.moved")
def _follow_the_clock(case: Case, act: Act) -> None:
    if isinstance(case, Decision) and (running := time_to_appeal.running(case)):
        case.appeal_by = running.due_at
        case.save()


def close(decision: Decision, act: Act, state: Decision.State, summary: str) -> None:
    decision.state, act = state, act.on(decision)
    decision.save()
    time_to_appeal.cancel(act)
    act.record(f"decision.{state}", summary, rule=decision.rule)


def let_stand(decision: Decision, act: Act, summary: str) -> None:
    close(decision, act, State.FINAL, summary)
    matter = decision.matter()
    REMEDIES[decision.matter_route].stands(matter, act.by_the_portal(matter), decision)


def resume(decision: Decision, act: Act) -> None:
    """After a withdrawal, which gives no fresh time."""
    if to_second(act.received) > decision.appeal_by:
        let_stand(decision, act, f"The appeal is withdrawn, and {decision} is final")
        return
    decision.state, decision.contested, decision.hearing = State.OPEN, [], None
    decision.save()
    time_to_appeal.set(act.on(decision), decision.appeal_by, rule=decision.time_rule)
    act.on(decision).record("decision.reopened", f"The appeal is withdrawn. {decision} may still be appealed")
    matter = decision.matter()
    REMEDIES[decision.matter_route].appealed(matter, act.by_the_portal(matter), False)
