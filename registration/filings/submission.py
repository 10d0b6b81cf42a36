"""What follows from filing a Form U4, and the clocks for amending one."""

from datetime import date, time

from membership.billing import charging
from membership.billing.models import Fee
from membership.billing.queries import fee_on
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline, Task
from portal.casework.personal import PERSONAL
from portal.rulebook.clocks import Clock, to_second
from registration.disqualification import course as disqualifications
from registration.disqualification.models import Disqualification
from registration.filings.models import U4
from registration.filings.rules import flags
from registration.people.models import Person
from registration.qualifications import course
from registration.qualifications.models import Registration


def update_person(filing: U4, act: Act) -> None:
    person, answers = filing.person, filing.answers
    for name in ("first_name", "middle_name", "last_name", "position"):
        setattr(person, name, answers[name])
    person.crd_number, person.started_on = (
        answers["crd_number"] or person.crd_number,
        date.fromisoformat(answers["started_on"]),
    )
    person.answers, person.exemption = {name: answers[name] for name in PERSONAL}, ""
    first, person.u4_filed_at = not person.u4_filed_at, act.at
    person.save()
    act = act.on(person)
    act.record("person.u4_filed", f"{filing} filed for {person}")
    if first and not person.fingerprints and (clock := act.rules.u4.fingerprints):
        course.fingerprints_due.start(act, clock)
        act.open_task("fingerprints", f"Send the fingerprints of {person}", rule=clock.rule)


def request_registrations(filing: U4, act: Act) -> None:
    """One fee covers all that a person asks for while they have anything registered or pending."""
    person, wanted = filing.person, filing.answers["categories"]
    live = list(person.registrations.filter(state__in=Registration.LIVE).order_by("pk"))
    dropped = [each for each in live if each.state == Registration.State.PENDING and each.category not in wanted]
    course.end(dropped, act, f"left out of {filing}")
    fee = live[0].fee if live else None
    for category in (each for each in wanted if each not in [held.category for held in live]):
        fee = fee or charging.charge(
            act,
            filing.firm,
            fee_on(act.day, Fee.Kind.REGISTRATION),
            f"Registration of {person}",
            rule=act.rules.registration.effective.rule,
        )
        new = person.registrations.create(
            firm=filing.firm, reference=Counter.reference("REG"), category=category, requested_at=act.received, fee=fee
        )
        act.on(new).record("registration.requested", f"{new} requested", rule=act.rules.u4.filing.rule)


def flag_disclosures(filing: U4, act: Act) -> bool:
    """Open a case for each new matter that points to a disqualification. True if an amendment was late for one."""
    late, person = False, filing.person
    for page, reason in flags(filing.answers["disclosures"], act.rules.disclosures, act.day):
        event_on = date.fromisoformat(page["occurred_on"])
        known = person.disqualifications.filter(event_on=event_on).exclude(state=Disqualification.State.CLOSED)
        if (filing.previous and page in filing.previous.answers["disclosures"]) or known.exists():
            continue
        nature = f"{reason} {page['what']} ({page['where']}). Disposition: {page['disposition']}"
        fields = {"person": person, "nature": nature, "event_on": event_on, "learned_on": page["learned_on"]}
        disqualifications.enter(filing.firm, act, source=Disqualification.Source.U4, **fields)
        due = act.rules.u4.amendment_disqualifying.due(act.calendar.at(event_on, time.min), act.calendar)
        late = late or (bool(filing.previous) and to_second(act.received) > due)
    return late


def start_amendment_clock(person: Person, act: Act, clock: Clock, since: date) -> None:
    """It hangs on the person, so that withdrawing a draft does not stop it. The earlier of two dates stands."""
    act, start = act.on(person), act.calendar.at(since, time.min)
    running = amendment_due.running(person)
    if not running or clock.due(start, act.calendar) < running.due_at:
        amendment_due.cancel(act)
        amendment_due.start(act, clock, start)
        if not amendment_overdue(person):
            act.open_task("amend", f"Amend the Form U4 of {person}", rule=clock.rule)


def amendment_overdue(person: Person) -> bool:
    return Task.objects.filter(case_id=person.public_id, key="amendment_overdue", closed_at=None).exists()


@deadlines.deadline("person.u4_amendment", "Amend Form U4")
def amendment_due(person: Person, act: Act, deadline: Deadline) -> None:
    act.record(
        "person.amendment_overdue",
        f"The amendment to the Form U4 of {person} is overdue",
        rule=deadline.rule,
        notify=person.parties,
    )
    act.open_task("amend", f"Amend the Form U4 of {person}", rule=deadline.rule, missed=deadline)
    act.open_task(
        "amendment_overdue",
        "An amendment to Form U4 is overdue",
        role=StaffRole.REGISTRATION,
        rule=deadline.rule,
        missed=deadline,
    )


@on("disqualification.open")
def disqualified(case: Disqualification, act: Act) -> None:
    if case.person and case.person.u4_filed_at and case.source != Disqualification.Source.U4:
        on_file = case.person.u4s.exclude(filed_at=None).latest("pk").answers["disclosures"]
        if case.event_on.isoformat() not in [page["occurred_on"] for page in on_file]:
            start_amendment_clock(case.person, act, act.rules.u4.amendment_disqualifying, case.event_on)
