"""What a person owes, and their suspension from association while it is unpaid."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db.models import Value
from django.db.models.functions import Greatest

from appeals.fines.models import Debt, Fine
from appeals.hearings.remedy import Relief, as_it_was_left, remedy
from membership.billing import ledger
from membership.billing.models import Account
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline, Event
from registration.people.models import Person

State = Debt.State


def move(debt: Debt, act: Act, state: Debt.State, summary: str, rule: str, **data: Any) -> Event:
    debt.state = state
    debt.save()
    event = act.record(f"debt.{state}", summary, rule=rule, notify=debt.parties, **data)
    notices.tell_by_address(filter(None, [debt.email]), event)
    return event


def open_for(fine: Fine, act: Act) -> None:
    assert fine.person
    payable_at = act.rules.invoice.payable.due(act.at, act.calendar)
    debt = Debt(firm=fine.firm, person=fine.person, fine=fine, email=fine.email, amount=fine.amount)
    debt.reference, debt.payable_on, act = Counter.reference("DBT"), payable_at.date(), act.on(debt)
    move(
        debt,
        act,
        State.OPEN,
        f"{debt.person} is to pay {wording.money(debt.amount)} by {wording.day(payable_at)}",
        fine.rule,
    )
    ledger.book(act, Account.PEOPLE, Account.REGULATORY, debt.amount, f"Fine {fine.reference}: {fine.title}")
    chase(debt, act, payable_at)


def chase(debt: Debt, act: Act, since: datetime) -> None:
    arrears.start(act, act.rules.invoice.arrears, since)
    act.open_task("collect", f"Record a person's payment of {debt.reference} when it arrives", role=StaffRole.FINANCE)


@deadlines.deadline("debt.arrears", "A person's fine falls into arrears")
def arrears(debt: Debt, act: Act, deadline: Deadline) -> None:
    rule, owed = act.rules.fine.association.rule, f"{debt.person} has not paid {wording.money(debt.balance)}"
    notices.tell_staff(StaffRole.EXECUTIVE, move(debt, act, State.OVERDUE, f"{owed}, and is in arrears", rule))
    title = f"{owed}. The exchange may give notice of a suspension from association"
    act.open_task("decide", title, role=StaffRole.EXECUTIVE, rule=rule, missed=deadline)


@deadlines.deadline("debt.notice", "Pay, or the exchange may suspend the person")
def notice_runs(debt: Debt, act: Act, deadline: Deadline) -> None:
    title = f"The notice has run. The exchange may suspend {debt.person} from association"
    act.open_task("decide", title, role=StaffRole.EXECUTIVE, rule=deadline.rule, missed=deadline)


def settle(debt: Debt, act: Act) -> None:
    """After a payment or a lower fine."""
    debt.save()
    if debt.balance < 0:
        act.open_task("refund", f"Refund {wording.money(-debt.balance)} to {debt.person}", role=StaffRole.FINANCE)
    if debt.balance <= 0 and debt.state != State.PAID:
        deadlines.cancel_all(act)
        act.close_tasks("collect", "decide")
        move(debt, act, State.PAID, f"{debt} is paid in full", debt.fine.rule)
        follow_everywhere(debt.person, act)


@remedy(Debt, in_person=True)
def lift(debt: Debt, act: Act, relief: Relief) -> None:
    """The fine is still owed."""
    as_it_was_left(debt, relief)
    move(
        debt,
        act,
        State.OVERDUE,
        f"The suspension of {debt.person} is set aside",
        relief.decision.rule,
        reason=relief.reason,
    )
    follow_everywhere(debt.person, act)


def follow_everywhere(person: Person, act: Act) -> None:
    """Another firm's record of them follows under that firm's own lock, by a deadline that is due at once."""
    follow(person, act)
    for other in person.everywhere().exclude(pk=person.pk):
        elsewhere.keep_at(act.on(other), act.at)


@deadlines.deadline("person.association", "A suspension follows the person", staff_only=True, takes_effect=True)
def elsewhere(person: Person, act: Act, deadline: Deadline) -> None:
    follow(person, replace(act, at=max(act.at, deadline.opened_at)))


@on("person.linked")
def follow(person: Person, act: Act) -> None:
    owes = Debt.objects.filter(person__in=person.everywhere(), state=State.SUSPENDED).exists()
    standing, act, rule = (
        person.suspensions.filter(ends_at=None),
        act.by_the_portal(person),
        act.rules.fine.association.rule,
    )
    if owes and not standing.exists():
        person.suspensions.create(starts_at=act.at, rule=rule)
        act.record(
            "person.suspended",
            f"{person} is suspended from association, until a fine is paid",
            rule=rule,
            notify=person.parties,
        )
    elif not owes and standing.update(ends_at=Greatest("starts_at", Value(act.at))):
        act.record(
            "person.reinstated", f"{person} is no longer suspended from association", rule=rule, notify=person.parties
        )
