from datetime import date
from typing import Any

from membership.members.actions import OFFICER
from membership.members.queries import addressee
from membership.permits.forms import GroundsForm
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.pdf import Section
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist
from registration.people.actions import ACTIVE, REGISTRAR
from registration.people.models import Person
from registration.qualifications import (
    course,
    discontinuing,  # noqa: F401 (it declares an action)
    forms,
)
from registration.qualifications.models import Education, ExamResult, Registration, Representative

PENDING = {Registration.State.PENDING}
State = Representative.State


def write_adverse(case: Any, act: Act, decision: str, grounds: str, rule: str) -> None:
    sections: list[Section] = [("", f"{letters.cited(decision, rule)}."), ("Grounds", grounds)]
    letters.write(
        act,
        f"{case.reference}-{case.state}",
        decision,
        to=addressee(case.firm),
        sections=sections,
        appeal=act.rules.standing.appeal,
    )


@action(Person, label="Record an exam", by=REGISTRAR, form=forms.ExamForm, button=False)
def record_exam(person: Person, act: Act, **fields: Any) -> None:
    """A registration that was waiting only for this takes effect now."""
    result = ExamResult.objects.create(person=person, **fields)
    act.record("person.result_recorded", f"{result} of {wording.day(result.day)}: {result.result.lower()}")


@action(Person, label="Record continuing education", by=REGISTRAR, form=forms.EducationForm, button=False)
def record_education(person: Person, act: Act, **fields: Any) -> None:
    """Someone who was inactive for want of it is active again from now."""
    act.record("person.result_recorded", f"{Education.objects.create(person=person, **fields)} completed")


@action(
    Person,
    label="Record fingerprints",
    by=REGISTRAR,
    when=ACTIVE,
    only_if=lambda person: not person.fingerprints,
    form=forms.FingerprintsForm,
)
def record_fingerprints(person: Person, act: Act, *, received_on: date | None, exemption: str) -> None:
    """A registration that was waiting only for them takes effect now."""
    person.fingerprints = f"Received {wording.day(received_on)}." if received_on else f"Not needed: {exemption}"
    person.save()
    course.fingerprints_due.meet(act)
    act.close_tasks("fingerprints", "fingerprints_overdue")
    act.record("person.fingerprints_recorded", f"Fingerprints of {person} recorded", how=person.fingerprints)


@action(Registration, label="Waive an exam", by=REGISTRAR, when=PENDING, form=forms.WaiverForm)
def waive_exam(registration: Registration, act: Act, *, exam: str, reason: str) -> None:
    """The waiver is for this registration alone."""
    registration.waived[exam] = reason
    registration.save()
    summary = f"{act.rules.exams[exam].title} waived for {registration}"
    act.record(
        "registration.exam_waived",
        summary,
        rule=act.rules.registration.waiver.rule,
        notify=registration.parties,
        reason=reason,
    )
    course.advance(registration.person, act)
    registration.refresh_from_db()


@action(Registration, label="Deny", by=REGISTRAR, when=PENDING, form=GroundsForm, final=True)
def deny(registration: Registration, act: Act, *, grounds: str) -> None:
    """The firm gets a letter with the grounds and its right of appeal."""
    registration.state, rule = Registration.State.DENIED, act.rules.application.statutory_grounds.rule
    registration.save()
    act.record("registration.denied", f"{registration} denied", rule=rule, notify=registration.parties)
    write_adverse(registration, act, f"Registration of {registration} is denied", grounds, rule)


@action(
    Person, label="Ask for approval to trade", by=OFFICER, when=ACTIVE, only_if=lambda person: bool(person.u4_filed_at)
)
def nominate(person: Person, act: Act) -> Representative:
    """Ask the exchange to approve this person to enter the firm's quotes and orders."""
    if other := person.representations.filter(state__in=Representative.LIVE).first():
        raise Refusal("already_nominated", f"{other} is already {other.status.lower()}.")
    case = person.representations.create(firm=person.firm, reference=Counter.reference("TRD"))
    act = act.on(case)
    course.move(case, act, State.REQUESTED, f"Approval asked for {case}")
    act.open_task(
        "decide", "Approve or deny a trader", role=StaffRole.REGISTRATION, rule=act.rules.registration.trader.rule
    )
    return case


@action(
    Representative, label="Approve or set conditions", by=REGISTRAR, when=Representative.LIVE, form=forms.ConditionsForm
)
def approve(case: Representative, act: Act, *, conditions: str) -> None:
    """This also ends a suspension. The trading system is told at once."""
    insist(checks_on(case, act.at))
    if case.state == State.APPROVED and conditions == case.conditions:
        raise Refusal("nothing_changed", "The person is already approved on these terms.")
    case.conditions = conditions
    course.move(
        case, act, State.APPROVED, f"{case} approved{' with conditions' if conditions else ''}", conditions=conditions
    )
    if conditions:
        write_adverse(case, act, f"{case} is approved with conditions", conditions, act.rules.registration.trader.rule)


def _against(case: Representative, act: Act, state: Representative.State, grounds: str) -> None:
    course.move(case, act, state, f"{case} {state}", grounds=grounds)
    write_adverse(case, act, f"Approval of {case} is {state}", grounds, act.rules.registration.trader.rule)


@action(Representative, label="Deny", by=REGISTRAR, when={State.REQUESTED}, form=GroundsForm, final=True)
def deny_approval(case: Representative, act: Act, *, grounds: str) -> None:
    """The firm gets a letter with the grounds and its right of appeal."""
    _against(case, act, State.DENIED, grounds)


@action(Representative, label="Suspend", by=REGISTRAR, when={State.APPROVED}, form=GroundsForm)
def suspend(case: Representative, act: Act, *, grounds: str) -> None:
    """The person may not trade from now until approved again."""
    _against(case, act, State.SUSPENDED, grounds)


@action(Representative, label="Withdraw", by=OFFICER | REGISTRAR, when=Representative.LIVE, form=ReasonForm, final=True)
def withdraw(case: Representative, act: Act, *, reason: str) -> None:
    """The approval ends now."""
    if act.actor.is_staff:
        _against(case, act, State.WITHDRAWN, reason)
    else:
        course.move(case, act, State.WITHDRAWN, f"{case} withdrawn by the firm", reason=reason)
