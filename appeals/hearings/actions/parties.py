"""What a firm, the person heard and their counsel do."""

from typing import Any

from appeals.hearings import course, ending, forms, record, rights
from appeals.hearings.course import CLERK
from appeals.hearings.models import Decision, Hearing
from appeals.hearings.models.hearings import COUNSEL, SUBJECT
from appeals.panels.models import Seat
from membership.members.actions import OFFICER
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import THE_PERSON, Who, staff
from portal.casework import documents, notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import ServedInPerson, Task
from portal.casework.refusals import NotAllowed, Refusal

State = Hearing.State
APPELLANT = OFFICER | THE_PERSON
PARTY = Who(
    lambda user, case: bool(case.side_of(user, SUBJECT)),
    "a party's administrator or compliance user, or the person heard",
)
SPEAKER = Who(lambda user, case: bool(case.side_of(user, SUBJECT, COUNSEL)), "a party or its counsel")


def _side(hearing: Hearing, act: Act) -> Firm:
    return Firm.objects.get(pk=hearing.side_of(act.actor, SUBJECT, COUNSEL) or 0)


def _too_late(decision: Decision, user: User) -> Refusal | None:
    if decision.state == Decision.State.OPEN:
        return None
    message = "The decision is final, and can no longer be appealed."
    if decision.appeal_by < clock.now():
        message += f" The last day was {wording.instant(decision.appeal_by)}."
    return Refusal("too_late", message, rule=decision.time_rule)


@action(
    Decision,
    label="Appeal",
    by=APPELLANT,
    when={Decision.State.OPEN, Decision.State.FINAL},
    unless=_too_late,
    form=forms.AppealForm,
)
def appeal(decision: Decision, act: Act, **request: Any) -> Hearing:
    """A panel that had no part in the decision hears it. You can add exhibits and name counsel afterwards."""
    return course.appeal(decision, act, **request)


def is_the_persons_own(case: ServedInPerson, user: User) -> Refusal | None:
    if not case.email or THE_PERSON.allows(user, case):
        return None
    return NotAllowed("not_allowed", "Only the person on whom it is served can give up their right of appeal.")


@action(
    Decision,
    label="Accept the decision",
    by=APPELLANT,
    when={Decision.State.OPEN},
    unless=is_the_persons_own,
    final=True,
)
def accept(decision: Decision, act: Act) -> None:
    """You give up your right of appeal, and the decision is final now."""
    rights.time_to_appeal.meet(act.on(decision))
    rights.let_stand(decision, act, f"{decision} is accepted, and is final")


def _record_is_closed(hearing: Hearing, user: User) -> Refusal | None:
    if hearing.record_open:
        return None
    return Refusal("record_closed", "The record is closed, unless the panel calls for more.", rule=hearing.rule)


@action(
    Hearing,
    label="File an exhibit",
    by=SPEAKER | staff(CLERK),
    when=Hearing.SITTING,
    unless=_record_is_closed,
    form=forms.ExhibitForm,
)
def file_exhibit(hearing: Hearing, act: Act, *, title: str, file: documents.File | None, statement: str) -> None:
    """It takes the next number in the record."""
    side = None if act.actor.is_staff else _side(hearing, act)
    source = side.name if side else record.THE_EXCHANGE
    if file:
        exhibit = record.keep(hearing, act, file, title, source)
    else:
        exhibit = record.write(hearing, act, title, [("", statement), ("", f"{act.actor}, for {source}")], source)
    hearing.person_takes_part |= hearing.is_about(act.actor)
    hearing.save()
    summary = f"Exhibit {exhibit.number} filed in {hearing}: {title}"
    notices.tell_staff(CLERK, course.tell(hearing, act, "exhibit_filed", summary, by=source))
    if side and hearing.asked:
        act.close_tasks(f"answer {side.pk}")
        if not Task.objects.filter(case_id=hearing.public_id, key__startswith="answer", closed_at=None).exists():
            hearing.asked = ""
            hearing.save()
        course.tell_the_panel(hearing, act, "seat.answered", f"What was called for in {hearing} is filed")


@action(Hearing, label="Name counsel", by=PARTY, when=Hearing.LIVE, form=forms.CounselForm)
def name_counsel(hearing: Hearing, act: Act, *, name: str, email: str) -> None:
    """They read the whole record, get every notice and can file for you, until shortly after the case ends."""
    side = _side(hearing, act)
    course.admit(hearing, act, name=name, email=email, role=COUNSEL, firm_id=side.pk)
    rule = course.provision(hearing, act.rules, "counsel").rule
    course.tell(hearing, act, "counsel_named", f"{name} is counsel for {side} in {hearing}", rule=rule)


@action(
    Hearing,
    label="Release counsel",
    by=PARTY,
    only_if=lambda hearing: any(each["role"] == COUNSEL for each in hearing.attendees),
    form=forms.ReleaseForm,
)
def release_counsel(hearing: Hearing, act: Act, *, email: str) -> None:
    """Their access ends now."""
    name = next(each["name"] for each in hearing.attendees if each["email"] == email)
    hearing.attendees = [each for each in hearing.attendees if each["email"] != email]
    hearing.save()
    act.record("hearing.counsel_released", f"{name} is no longer counsel in {hearing}")


def _has_waived(hearing: Hearing, user: User) -> Refusal | None:
    waived = hearing.side_of(user, SUBJECT, COUNSEL) in hearing.notice_waived_by
    return Refusal("already_waived", "You have waived it already.") if waived else None


@action(Hearing, label="Waive the notice period", by=SPEAKER, when=Hearing.UNHEARD, unless=_has_waived, final=True)
def waive_notice(hearing: Hearing, act: Act) -> None:
    """The exchange can then set an earlier date than its usual notice allows."""
    side = _side(hearing, act)
    hearing.notice_waived_by.append(side.pk)
    hearing.save()
    summary = f"{side} waives the notice period for {hearing}"
    notices.tell_staff(CLERK, act.record("hearing.notice_waived", summary, rule=act.rules.hearing.notice.rule))


@action(Hearing, label="Object to a panelist", by=SPEAKER, when=Hearing.SITTING, form=forms.ObjectionForm, button=False)
def object_(hearing: Hearing, act: Act, *, seat: Seat, reason: str) -> None:
    """The exchange decides whether to replace them."""
    summary = f"{_side(hearing, act)} objects to {seat.panelist}"
    notices.tell_staff(CLERK, act.record("hearing.objected", summary, rule=seat.panel.rule, reason=reason))
    title = f"Rule on an objection to {seat.panelist}, in seat {seat.number} of {seat.panel}"
    act.open_task(f"objection {seat.pk}", title, role=CLERK, rule=seat.panel.rule, by_hand=True, urgent=True)


def _is_the_persons_appeal(hearing: Hearing, user: User) -> Refusal | None:
    if not hearing.person_takes_part or hearing.is_about(user):
        return None
    return NotAllowed("not_allowed", "The person heard has taken this up, so only they can withdraw it.")


@action(
    Hearing,
    label="Withdraw the appeal",
    unless=_is_the_persons_appeal,
    by=PARTY,
    when=(*Hearing.UNHEARD, State.HEARD),
    only_if=lambda hearing: hearing.on_appeal,
    form=ReasonForm,
    final=True,
)
def withdraw(hearing: Hearing, act: Act, *, reason: str) -> Decision | None:
    """If the time to appeal has run out, the decision is final now and any stay ends."""
    side = _side(hearing, act)
    own, rest = list(hearing.decisions.filter(firm=side)), [each for each in hearing.firms if each != side.pk]
    if rest:
        course.tell(hearing, act, "party_withdrew", f"{side} has withdrawn from {hearing}", reason=reason)
        act.close_tasks(f"answer {side.pk}")
        hearing.firms, hearing.firm_id = rest, rest[0]
        hearing.attendees = [each for each in hearing.attendees if each["firm"] != side.pk]
        hearing.save()
    else:
        ending.close(hearing, act, State.WITHDRAWN, f"The appeal in {hearing} is withdrawn", reason=reason)
    for decision in own:
        rights.resume(decision, act)
    return own[0] if rest else None
