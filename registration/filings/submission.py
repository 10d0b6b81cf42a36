"""What follows from filing a Form U4, and the clocks for amending one."""

from datetime import date, time

from membership.billing import charging
from membership.billing.models import Fee
from membership.billing.queries import fee_on
from portal import wording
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


def weigh_disclosures(filing: U4, act: Act) -> bool:
    """Flag each new matter that points to a disqualification. True if an amendment reports any matter late."""
    person, rules = filing.person, act.rules
    before = filing.previous.answers["disclosures"] if filing.previous else []
    new = [page for page in filing.answers["disclosures"] if page not in before]

    def is_late(clock: Clock, since: str) -> bool:
        return to_second(act.received) > clock.due(act.calendar.at(date.fromisoformat(since), time.min), act.calendar)

    # An edit to an old page, such as its disposition, does not make the firm learn of the matter again.
    learned = {page["learned_on"] for page in new} - {page["learned_on"] for page in before} - {None}
    late = any(is_late(rules.u4.amendment, day) for day in learned)
    for page, reason in flags(new, rules.disclosures, act.day):
        answer, same_day = (
            f"{page['question']}:{page['outcome']}",
            person.disqualifications.filter(event_on=page["occurred_on"]),
        )
        if any(each.answer == answer or (not each.answer and each.state != each.State.DISMISSED) for each in same_day):
            continue
        disqualifications.enter(
            filing.firm,
            act,
            source=Disqualification.Source.U4,
            person=person,
            answer=answer,
            nature=f"{reason} {page['what']} ({page['where']}). Disposition: {page['disposition']}",
            event_on=date.fromisoformat(page["occurred_on"]),
            learned_on=page["learned_on"],
        )
        late = late or is_late(rules.u4.amendment_disqualifying, page["occurred_on"])
    for case in person.disqualifications.filter(event_on__in=[page["occurred_on"] for page in new]):
        late = amendment_made(case, act) or late
    return late and bool(filing.previous)


def amendment_made(subject: Person | Disqualification, act: Act) -> bool:
    """Stop the subject's clock. True if it had run out."""
    late = amendment_overdue(subject)
    amendment_due.meet(act.on(subject))
    act.on(subject).close_tasks("amend", "amendment_overdue")
    return late


def start_amendment_clock(subject: Person | Disqualification, act: Act, clock: Clock, since: date) -> None:
    """It hangs on the person or the disqualification, so that withdrawing a draft does not stop it."""
    act, start = act.on(subject), act.calendar.at(since, time.min)
    running = amendment_due.running(subject)
    if not running or clock.due(start, act.calendar) < running.due_at:
        amendment_due.cancel(act)
        amendment_due.start(act, clock, start)
        if not amendment_overdue(subject):
            act.open_task("amend", _what_to_do(subject), rule=clock.rule)


def _what_to_do(subject: Person | Disqualification) -> str:
    if isinstance(subject, Person):
        return f"Amend the Form U4 of {subject}"
    return f"Amend the Form U4 of {subject.person}, with a disclosure page dated {wording.day(subject.event_on)}"


def amendment_overdue(subject: Person | Disqualification) -> bool:
    return Task.objects.filter(case_id=subject.public_id, key="amendment_overdue", closed_at=None).exists()


@deadlines.deadline("u4.amendment", "Amend Form U4")
def amendment_due(subject: Person | Disqualification, act: Act, deadline: Deadline) -> None:
    act.record("u4.amendment_overdue", f"Overdue: {_what_to_do(subject)}", rule=deadline.rule, notify=subject.parties)
    act.open_task("amend", _what_to_do(subject), rule=deadline.rule, missed=deadline)
    title = "An amendment to Form U4 is overdue"
    act.open_task("amendment_overdue", title, role=StaffRole.REGISTRATION, rule=deadline.rule, missed=deadline)


@on("disqualification.open")
def disqualified(case: Disqualification, act: Act) -> None:
    if case.person and case.person.u4_filed_at and case.source != Disqualification.Source.U4:
        on_file = case.person.u4s.exclude(filed_at=None).latest("pk").answers["disclosures"]
        if case.event_on.isoformat() not in [page["occurred_on"] for page in on_file]:
            start_amendment_clock(case, act, act.rules.u4.amendment_disqualifying, case.event_on)
