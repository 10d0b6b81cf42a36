"""The course of a person's registrations: taking effect, going inactive, and ending."""

from collections.abc import Iterable
from datetime import datetime, time
from itertools import count
from typing import Any

from django.utils import timezone

from membership.billing.models import Charge
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline
from portal.casework.requirements import checks_on
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import Clock
from registration.people.models import Person
from registration.qualifications.models import Education, Registration, Representative

State = Registration.State


@on("person.linked", "person.result_recorded", "person.fingerprints_recorded", "person.reinstated")
def advance(person: Person, act: Act) -> None:
    """Start each registration whose last condition is now met. One may be the next one's prerequisite."""
    act = act.on(person)
    follow_education(person, act)
    while ready := next(
        (each for each in _pending(person) if not any(check.blocks for check in checks_on(each, act.at))), None
    ):
        ready.state, ready.starts_at = State.EFFECTIVE, act.at
        ready.save()
        about = act.on(ready)
        about.close_tasks()
        about.record(
            "registration.effective",
            f"{ready} is effective",
            rule=act.rules.registration.effective.rule,
            notify=ready.parties,
        )
        follow_education(person, act)


def _pending(person: Person) -> Iterable[Registration]:
    return person.registrations.filter(state=State.PENDING, approved_at__isnull=False).order_by("pk")


@on("charge.paid")
def fee_paid(charge: Charge, act: Act) -> None:
    for person in Person.objects.filter(registrations__fee=charge).distinct():
        advance(person, act)


def end(
    registrations: Iterable[Registration],
    act: Act,
    why: str,
    *,
    rule: str = "",
    since: datetime | None = None,
    revoked: bool = False,
) -> None:
    """`since` is a fact from outside, such as the day someone left, which may be earlier than now."""
    ended = list(registrations)
    for each in ended:
        each.state, each.revoked = State.ENDED, revoked and bool(each.starts_at)
        each.ends_at = max(min(since or act.at, act.at), each.starts_at) if each.starts_at else None
        each.save()
    for each in ended:
        about = act.on(each)
        about.close_tasks()
        about.record("registration.ended", f"{each} ended: {why}", rule=rule, ended_at=each.ends_at)
    if ended:
        follow_education(ended[0].person, act.on(ended[0].person))


def end_all(person: Person, act: Act, why: str, **how: Any) -> None:
    end(person.registrations.filter(state__in=Registration.LIVE).order_by("pk"), act, why, **how)
    for case in person.representations.filter(state__in=Representative.LIVE):
        move(case, act.on(case), Representative.State.WITHDRAWN, f"{case} ended: {why}")


def restore(person: Person, act: Act, ended_at: datetime, *, were_revoked: bool = True) -> None:
    """Give back, from now, the registrations and the approval that the exchange ended at that instant."""
    revoked = list(person.registrations.filter(revoked=were_revoked, ends_at__gte=ended_at).order_by("pk"))
    person.registrations.filter(pk__in=[each.pk for each in revoked]).update(revoked=False)
    if person.state != Person.State.ACTIVE:
        return
    for old in revoked:
        if not person.registrations.filter(category=old.category, state__in=Registration.LIVE).exists():
            kept = {name: getattr(old, name) for name in ("firm", "category", "waived")}
            person.registrations.create(
                reference=Counter.reference("REG"), requested_at=act.at, approved_at=act.at, **kept
            )
    advance(person, act)
    if not person.representations.filter(state__in=Representative.LIVE).exists():
        for case in person.representations.filter(approvals__ends_at=ended_at)[:1]:
            move(case, act.on(case), Representative.State.APPROVED, f"{case} approved again")


def move(case: Representative, act: Act, state: Representative.State, summary: str, **data: Any) -> None:
    case.state = state
    case.save()
    for approval in case.approvals.filter(ends_at=None):
        approval.ends_at = max(act.at, approval.starts_at or act.at)
        approval.save()
    if state == Representative.State.APPROVED:
        case.approvals.create(name=str(case.person), conditions=case.conditions, starts_at=act.at)
    act.close_tasks()
    act.record(f"representative.{state}", summary, rule=act.rules.registration.trader.rule, notify=case.parties, **data)


def follow_education(person: Person, act: Act) -> None:
    """Keep one deadline running, for the first year that is not done, and end an inactivity once none is overdue."""
    rule, categories = act.rules.registration.education, act.rules.categories
    held = [
        each.starts_at
        for each in person.registrations.filter(state__in=Registration.HELD)
        if each.starts_at and each.category in categories and categories[each.category].exams
    ]
    due_on, running = None, education_due.running(person)
    if rule and held:
        done = set(Education.objects.filter(Education.of(person)).values_list("year", flat=True))
        first = timezone.localdate(min(held)).year + rule.first_after_years
        if live_on := person.firm.live_on:  # what fell due before then was the earlier system's to follow
            first = max(first, live_on.year + (rule.due_in(live_on.year) < live_on))
        due_on = rule.due_in(next(year for year in count(first) if year not in done))
    if running and act.calendar.day_of(running.due_at) == due_on:
        return
    if running:
        (education_due.meet if due_on else education_due.cancel)(act)
    inactive = person.inactivities.filter(ends_at=None)
    if inactive.exists():
        if due_on and due_on < act.day:
            return
        inactive.update(ends_at=act.at)
        inactivity_ends.cancel(act)
        act.close_tasks("education")
        if person.registrations.filter(state=State.INACTIVE).update(state=State.EFFECTIVE):
            act.record(
                "person.active", f"{person} is active again", rule=rule.rule if rule else "", notify=person.parties
            )
    if rule and due_on:
        clock = Clock(same_day=END_OF_DAY, remind_days=rule.remind_days, rule=rule.rule, default=rule.default)
        education_due.start(act, clock, act.calendar.at(due_on, time.min))


@deadlines.deadline("person.education", "Complete continuing education")
def education_due(person: Person, act: Act, deadline: Deadline) -> None:
    act = act.after(deadline)
    person.inactivities.create(starts_at=act.at)
    person.registrations.filter(state=State.EFFECTIVE).update(state=State.INACTIVE)
    summary = f"{person} is inactive: continuing education was due by {wording.day(deadline.due_at)}"
    act.record("person.inactive", summary, rule=deadline.rule, notify=person.parties)
    act.open_task(
        "education", f"{person} may not act until continuing education is done", rule=deadline.rule, missed=deadline
    )
    if clock := act.rules.registration.inactivity:
        inactivity_ends.start(act, clock, deadline.due_at)


@deadlines.deadline("person.inactivity", "Inactive registrations end")
def inactivity_ends(person: Person, act: Act, deadline: Deadline) -> None:
    act = act.after(deadline)
    end_all(person, act, "inactive for too long", rule=deadline.rule)
    act.record("person.lapsed", f"The registrations of {person} have ended", rule=deadline.rule, notify=person.parties)


@deadlines.deadline("person.fingerprints", "Send fingerprints")
def fingerprints_due(person: Person, act: Act, deadline: Deadline) -> None:
    act.record(
        "person.fingerprints_overdue",
        f"Fingerprints of {person} are overdue",
        rule=deadline.rule,
        notify=person.parties,
    )
    act.open_task("fingerprints", f"Send the fingerprints of {person}", rule=deadline.rule, missed=deadline)
    act.open_task(
        "fingerprints_overdue",
        "Fingerprints are overdue",
        role=StaffRole.REGISTRATION,
        rule=deadline.rule,
        missed=deadline,
    )
