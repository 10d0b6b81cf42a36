"""Leaving a firm or a category, and the Form U5 that reports it."""

from datetime import date, datetime, time
from typing import Any

from django.conf import settings
from django.db.models import Q, Value
from django.db.models.functions import Greatest, Least
from django.urls import reverse

from membership.members.actions import OFFICER
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, mail
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.casework.models import Counter, Deadline, Event
from portal.casework.refusals import Refusal
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import Clock
from registration.disqualification import course as disqualifications
from registration.filings import forms, record
from registration.filings.actions import u4
from registration.filings.models import COPY_LIFE, U4, U5
from registration.people.actions import ACTIVE, REGISTRAR
from registration.people.models import Person
from registration.qualifications import course
from registration.qualifications.models import Registration


@action(
    Person,
    label="Record a departure",
    by=OFFICER | REGISTRAR,
    when=ACTIVE,
    form=forms.DepartureForm,
    final=True,
    effect=lambda person: f"{person} is no longer registered with {person.firm}.",
)
def record_departure(person: Person, act: Act, *, ended_on: date) -> U5 | None:
    """Their registrations end as of that day. If they had filed a Form U4, a full Form U5 falls due."""
    person.state, person.left_on = Person.State.LEFT, ended_on
    person.save()
    course.end_all(person, act, "left the firm", since=act.calendar.at(ended_on, END_OF_DAY))
    deadlines.cancel_all(act)
    act.close_tasks()
    for filing in person.u4s.filter(state__in=[*U4.UNFILED, U4.State.FILED, U4.State.DEFICIENT]):
        u4.set_aside(filing, act.on(filing), U4.State.WITHDRAWN)
    act.record("person.left", f"{person} left the firm on {wording.day(ended_on)}")
    if person.u4_filed_at:
        return _owe(person, act, act.rules.u5.filing, ended_on, ended_on=ended_on)
    disqualifications.close_all(person.disqualifications, act, "the person has left the firm")
    return None


@action(
    Person,
    label="End some registrations",
    by=OFFICER,
    when=ACTIVE,
    only_if=lambda person: bool(person.u4_filed_at),
    form=forms.PartialForm,
    final=True,
)
def end_registrations(person: Person, act: Act, *, ended_on: date, categories: list[str]) -> U5:
    """The person stays with the firm. A partial Form U5 falls due."""
    ending = person.registrations.filter(state__in=Registration.LIVE, category__in=categories).order_by("pk")
    course.end(ending, act, "given up by the firm", since=act.calendar.at(ended_on, END_OF_DAY))
    return _owe(person, act, act.rules.u5.filing, ended_on, ended_on=ended_on, categories=categories)


@action(U5, label="Amend", by=OFFICER, when={U5.State.FILED}, form=forms.U5AmendmentForm)
def amend(filed: U5, act: Act, *, learned_on: date, ended_on: date | None) -> U5:
    """It starts from this filing. The time to amend runs from the day on which the firm learned the facts."""
    if later := U5.objects.filter(previous=filed).first():
        raise Refusal("already_amended", f"{later} already amends it.")
    fields = {
        "previous": filed,
        "ended_on": ended_on or filed.ended_on,
        "categories": filed.categories,
        "sealed": filed.sealed,
    }
    return _owe(filed.person, act, act.rules.u5.amendment, learned_on, **fields)


def _owe(person: Person, act: Act, clock: Clock, since: date, **fields: Any) -> U5:
    owed = person.u5s.create(firm=person.firm, reference=Counter.reference("U5"), **fields)
    act = act.on(owed)
    due_at = filing_due.start(act, clock, act.calendar.at(since, time.min)).due_at
    act.record("u5.due", f"{owed} is due by {wording.instant(due_at)}", rule=clock.rule, notify=owed.parties)
    act.open_task("file", f"File the Form U5 of {person}", rule=clock.rule)
    return owed


@deadlines.deadline("u5.filing", "File Form U5")
def filing_due(owed: U5, act: Act, deadline: Deadline) -> None:
    owed.state, owed.late = U5.State.OVERDUE, True
    owed.save()
    act.record("u5.overdue", f"{owed} is overdue", rule=deadline.rule, notify=owed.parties)
    act.open_task("file", f"File the Form U5 of {owed.person}", rule=deadline.rule, missed=deadline)
    act.open_task("overdue", "A Form U5 is overdue", role=StaffRole.REGISTRATION, rule=deadline.rule, missed=deadline)


@action(U5, label="File", by=OFFICER, when=U5.OWED, form=forms.U5Form, final=True)
def submit(owed: U5, act: Act, *, name: str, position: str, copy_to: str, copy_given: bool, **answers: Any) -> None:
    """The person gets their copy at the same time. This does not file it with CRD."""
    owed.answers, owed.state, owed.filed_by = storable(answers), U5.State.FILED, f"{name}, {position}"
    owed.signed_at = owed.filed_at = act.received
    owed.copy = f"Emailed to {copy_to}" if copy_to else "Given by the firm" if copy_given else "None: deceased"
    owed.save()
    filing_due.meet(act)
    act.close_tasks()
    rule = (act.rules.u5.amendment if owed.previous else act.rules.u5.filing).rule
    act.record("u5.filed", f"{owed} filed{' late' if owed.late else ''}", rule=rule, notify=owed.parties)
    record.keep(
        owed,
        act,
        [("", forms.U5Answers().read_back(owed.answers))] if answers else [],
        ended_on=owed.ended_on,
        categories=owed.categories,
    )
    if copy_to:
        _send_copy(owed, act, copy_to)
    if answers.get("reason") not in (None, "voluntary", "deceased") or any(answers.get("questions", {}).values()):
        title = f"Review the Form U5 of {owed.person}: it has a disclosure, or was not voluntary"
        act.open_task("review", title, role=StaffRole.REGISTRATION, rule=rule, by_hand=True)
    before: Any = owed.previous
    if before and owed.ended_on != before.ended_on:
        _last_day_corrected(owed, before, act)
    if owed.kind == "Full" and owed.person.left_on == owed.ended_on:  # and not one from before they came back
        disqualifications.close_all(owed.person.disqualifications, act, f"the firm has filed {owed}")


def _last_day_corrected(amendment: U5, before: Any, act: Act) -> None:
    """An earlier day shortens the registrations. A later one cannot give back rights that had ended."""
    person, old_end = amendment.person, act.calendar.at(before.ended_on, END_OF_DAY)
    if person.left_on == before.ended_on and not amendment.categories:
        person.left_on = amendment.ended_on
        person.save()
    ended = person.registrations.filter(ends_at__range=(act.calendar.at(before.ended_on, time.min), old_end))
    new_end = Least("ends_at", Greatest("starts_at", Value(act.calendar.at(amendment.ended_on, END_OF_DAY))))
    (ended.filter(category__in=amendment.categories) if amendment.categories else ended).update(ends_at=new_end)
    title = f"The last day of {person} is corrected from {wording.day(before.ended_on)}: was the first U5 in time?"
    act.open_task("last_day", title, role=StaffRole.REGISTRATION, rule=act.rules.u5.filing.rule, by_hand=True)


@on("firm.former")
def firm_left(firm: Firm, act: Act) -> None:
    """A registration is with a member, so each ends, and its Form U5 falls due."""
    for person in firm.people.filter(
        Q(u4_filed_at__isnull=False) | Q(u4s__state__in=U4.UNFILED), state=Person.State.ACTIVE
    ).distinct():
        record_departure.function(person, act.by_the_portal(person), ended_on=act.day)


def firm_is_back(firm: Firm, act: Act, left_at: datetime) -> None:
    """Its leaving is undone. Someone whose Form U5 has been filed needs a new Form U4, and the rest carry on."""
    by_the_portal = Event.objects.filter(kind="u5.due", at=left_at, actor=None, audience__contains=[firm.pk])
    for owed in U5.objects.filter(public_id__in=by_the_portal.values("case_id"), person__state=Person.State.LEFT):
        person, own = owed.person, act.on(owed)
        if owed.state not in U5.OWED:
            act.on(person).open_task("return", f"If {person} is still with you, record a return and file a Form U4")
            continue
        owed.state, person.state, person.left_on = U5.State.CANCELLED, Person.State.ACTIVE, None
        owed.save()
        person.save()
        filing_due.cancel(own)
        own.close_tasks()
        own.record("u5.cancelled", f"{owed} is no longer owed", notify=owed.parties)
        act.on(person).record("person.returned", f"{person} is with the firm as before")
        course.restore(person, act.on(person), left_at, were_revoked=False)


def _send_copy(filed: U5, act: Act, address: str) -> None:
    secret = filed.new_link(act.at + COPY_LIFE)
    filed.save()
    body = (
        f"{filed.firm} has filed a Form U5 about you with {act.rules.exchange}. Your copy:\n\n"
        f"{settings.SITE_URL}{reverse('u5-copy', args=[secret])}\n\n"
        f"The link works until {wording.day(act.at + COPY_LIFE)}."
    )
    mail.compose(address, "Your copy of Form U5", body, secret=True, firm_id=filed.firm_id).save()
