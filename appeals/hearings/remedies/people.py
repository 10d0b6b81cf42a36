from dataclasses import replace

from appeals.hearings import course, ending, record
from appeals.hearings.models import Hearing
from appeals.hearings.remedies.members import stayed_by
from appeals.hearings.remedy import CONDITION, Overtaken, Relief, as_it_was_left, conditions, remedy
from membership.standing.models import Measure
from portal.casework import notices
from portal.casework.act import Act, on
from portal.casework.models import Deadline, Event
from registration.disqualification import actions as disqualifications
from registration.disqualification import course as disqualifying
from registration.disqualification.models import PANEL, Disqualification
from registration.people.models import Person
from registration.qualifications import actions as qualifications
from registration.qualifications import course as registrations
from registration.qualifications import discontinuing
from registration.qualifications.models import Registration, Representative

DISCONTINUE = "discontinue"
CONTINUANCE = {
    "permit": "Continuance is permitted",
    CONDITION: "Continuance is permitted on conditions",
    DISCONTINUE: "Continuance is not permitted",
}


@remedy(Registration)
def registration(case: Registration, act: Act, relief: Relief) -> None:
    person = case.person
    if (
        person.state != Person.State.ACTIVE
        or person.registrations.filter(category=case.category, state__in=Registration.LIVE).exists()
    ):
        raise Overtaken
    case.state, case.approved_at = Registration.State.PENDING, act.at
    case.save()
    act.record("registration.approved", f"{case} approved", rule=relief.decision.rule, notify=case.parties)
    registrations.advance(person, act)


@remedy(Person, in_person=True, **stayed_by(discontinuing.stay_ends, discontinuing.take_effect))
def association(person: Person, act: Act, relief: Relief) -> None:
    discontinuing.stay_ends.cancel(act)
    act.close_tasks("depart")
    summary = f"The discontinuance of {person} is set aside"
    act.record("person.reinstated", summary, rule=relief.decision.rule, notify=person.parties, reason=relief.reason)
    since = Event.objects.filter(case_id=person.public_id, at__gte=relief.decision.served_at)
    if ended := since.filter(kind=discontinuing.IN_FORCE).first():
        registrations.restore(person, act, ended.at)


@remedy(Representative, outcomes=conditions)
def representative(case: Representative, act: Act, relief: Relief) -> None:
    as_it_was_left(case, relief)
    other = case.person.representations.filter(state__in=Representative.LIVE).exclude(pk=case.pk)
    if case.person.state != Person.State.ACTIVE or other.exists():
        raise Overtaken
    earlier = "" if case.state == Representative.State.APPROVED else case.conditions
    case.state = Representative.State.REQUESTED
    qualifications.approve.function(case, act, conditions=relief.conditions or earlier)


@remedy(
    Disqualification,
    outcomes=conditions,
    in_person=True,
    **stayed_by(disqualifying.stay_ends, disqualifying.end_association),
)
def disqualification(case: Disqualification, act: Act, relief: Relief) -> None:
    disqualifying.stay_ends.cancel(act)
    act.close_tasks("depart")
    ended = Event.objects.filter(case_id=case.public_id, kind="disqualification.association_ended").first()
    disqualifications.permit.function(case, act, grounds=relief.reason, conditions=relief.conditions)
    if case.person and ended:
        registrations.restore(case.person, act, ended.at)


@on("measure.set_aside")
def _termination_set_aside(measure: Measure, act: Act) -> None:
    if case := Disqualification.objects.filter(termination=measure, state=Disqualification.State.DISCONTINUED).first():
        terms = act.events[-1].data["conditions"]
        disqualifications.permit.function(case, act.on(case), grounds=f"{measure} is set aside.", conditions=terms)


@on("disqualification.applied", "disqualification.overdue")
def _before_a_panel(case: Disqualification, act: Act) -> None:
    if not case.is_for_a_panel:
        return
    hearing = Hearing.of(case).filter(state__in=Hearing.LIVE).first()
    if hearing:
        course.tell(hearing, act, "applied", f"The application to continue is filed in {hearing}, late")
    else:
        # A case that is overdue on arrival is dated back. The wait for its hearing is not.
        entered = Deadline.objects.filter(case_id=case.public_id).latest("pk").opened_at
        rule, act = act.rules.panels[PANEL].rule, replace(act.by_the_portal(case), at=max(act.at, entered))
        hearing = course.begin(
            case, act, case.firm, CONTINUANCE, on_appeal=False, make_up=PANEL, rule=rule, opened_at=act.at
        )
        why = "on the application to continue" if case.applied_at else "since no application came in time"
        notices.tell_staff(course.CLERK, course.tell(hearing, act, "opened", f"{hearing} is opened in {case}, {why}"))
        course.convene(hearing, act, PANEL)
    record.gather(hearing, act, case, case.firm_id)


def _continuance_decided(case: Disqualification, act: Act, hearing: Hearing) -> None:
    if hearing.outcome == DISCONTINUE:
        disqualifications.discontinue.function(case, act, grounds=hearing.findings)
    else:
        disqualifications.permit.function(case, act, grounds=hearing.findings, conditions=hearing.conditions)


ending.FIRST_INSTANCE[Disqualification.route] = _continuance_decided


@on(*(f"disqualification.{state}" for state in ("dismissed", "closed", "deferred", "permitted")))
def _needs_no_hearing(case: Disqualification, act: Act) -> None:
    ending.drop(case, act, f"{case} is {case.status.lower()}")
