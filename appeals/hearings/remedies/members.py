from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.db import transaction

from appeals.hearings import ending
from appeals.hearings.models import Decision
from appeals.hearings.remedies import markets
from appeals.hearings.remedy import Overtaken, Relief, conditions, remedy
from membership.applications import progress
from membership.applications.actions import decisions
from membership.applications.models import Application
from membership.members.queries import ADMITTED
from membership.permits import holdings, postings
from membership.permits.actions import requests, transfers
from membership.permits.models import Permit, PermitRequest, Transfer
from membership.sponsorships import actions as sponsorships
from membership.sponsorships.models import Sponsorship
from membership.standing import effects
from membership.standing.actions import measures
from membership.standing.models import Measure
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Deadline
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on
from portal.records import Case
from registration.filings.actions import u5


def _reopened(case: Any, act: Act, relief: Relief) -> None:
    summary = f"The refusal is set aside, and {case} is open again"
    act.record("case.reopened", summary, rule=relief.decision.rule, notify=case.parties, reason=relief.reason)


def _can_be_granted(case: Any, act: Act, relief: Relief) -> bool:
    """A panel overrules the exchange's judgment, but not a requirement that leaves it no choice."""
    unmet = [check.label for check in checks_on(case, act.at) if check.blocks]
    if unmet:
        terms = f" Set these conditions: {relief.conditions}" if relief.conditions else ""
        title = f"Reversed on appeal. Approve it once this is met: {'; '.join(unmet)}.{terms}"
        act.open_task("reversed", title, role=StaffRole.MEMBERSHIP, rule=relief.decision.rule, urgent=True)
    return not unmet


def _recondition(case: Any, act: Act, relief: Relief) -> None:
    issued = case.firm.permits.filter(issued_at=relief.decision.served_at, state__in=Permit.OUTSTANDING)
    for permit in issued.order_by("number"):
        permit.conditions = relief.conditions
        permit.save()
        summary = f"The conditions on {permit} are {'changed' if relief.conditions else 'lifted'}"
        act.on(permit).record("permit.conditions_changed", summary, conditions=relief.conditions, reason=relief.reason)


@remedy(Application, outcomes=conditions)
def application(case: Application, act: Act, relief: Relief) -> None:
    if case.state == Application.State.APPROVED:
        case.conditions = relief.conditions
        case.save()
        _recondition(case, act, relief)
        return
    if case.firm.state in ADMITTED:
        raise Overtaken
    if other := case.firm.applications.filter(closed_at=None).first():
        raise Refusal("already_applying", f"The firm has begun {other} since. It must withdraw that first.")
    # The time under appeal counts as a hold, so it is not lost from any time to complete.
    case.holds.filter(ended_at=None).update(ended_at=case.closed_at)
    case.holds.create(began_at=case.closed_at or act.at, ended_at=act.at)
    case.closed_at, case.grounds, case.posting = None, "", postings.put_back(act, case.posting)
    case.questions.filter(answered_at=None).update(answered_at=act.at, answer="Overtaken by the appeal.")
    progress.restate(case, act)
    progress.set_lapse_clock(case, act)
    _reopened(case, act, relief)
    if _can_be_granted(case, act, relief):
        decisions.approve.function(case, act, reasons=relief.reason, conditions=relief.conditions)


@remedy(PermitRequest, outcomes=conditions)
def permit_request(case: PermitRequest, act: Act, relief: Relief) -> None:
    if case.state == PermitRequest.State.APPROVED:
        _recondition(case, act, relief)
        return
    if case.firm.state not in ADMITTED:
        raise Overtaken
    case.state, case.posting = PermitRequest.State.SUBMITTED, postings.put_back(act, case.posting)
    case.save()
    _reopened(case, act, relief)
    if _can_be_granted(case, act, relief):
        requests.approve.function(case, act, conditions=relief.conditions)


@remedy(Transfer)
def transfer(case: Transfer, act: Act, relief: Relief) -> None:
    """The successor accepts afresh, since time has passed."""
    if case.firm.state != Firm.State.MEMBER:
        raise Overtaken
    if other := Transfer.objects.filter(firm=case.firm, state__in=Transfer.PENDING).first():
        raise Refusal("transfer_pending", f"{other} is open. The firm must withdraw that first.")
    transfers.offer(case, act, f"The refusal is set aside, and {case} is open again. {relief.reason}")


def _stay(kind: deadlines.DeadlineKind) -> Callable[[Case, Act, bool], bool]:
    def hold(case: Case, act: Act, pending: bool) -> bool:
        kind.pause(act, paused=pending)
        return bool(kind.running(case))

    return hold


def _end_of(
    kind: deadlines.DeadlineKind, take_effect: Callable[[Any, Act], None]
) -> Callable[[Case, Act, Decision], None]:
    """With no appeal, the stay runs out by itself."""

    def stands(case: Case, act: Act, decision: Decision) -> None:
        if (stay := kind.running(case)) and stay.state == Deadline.State.PAUSED:
            kind.cancel(act)
            take_effect(case, act)

    return stands


def stayed_by(kind: deadlines.DeadlineKind, take_effect: Callable[[Any, Act], None]) -> dict[str, Any]:
    """For a decision that the rulebook may have wait, behind this deadline, until review ends."""
    return {"appealed": _stay(kind), "stands": _end_of(kind, take_effect)}


def _readmit(case: Measure, act: Act, left_at: datetime, reason: str) -> None:
    """All that ended with the membership comes back, from now. What cannot goes to staff."""
    firm = case.firm
    holdings.restore(firm, act, left_at)
    u5.firm_is_back(firm, act, left_at)
    for letter in firm.letters.all():
        act.on(letter).close_tasks("revoke")
    steps: list[tuple[Any, Callable[[Any, Act, str], None]]] = [
        *((each, markets.register_again) for each in firm.makers.filter(ended_at=left_at).exclude(registered_at=None)),
        *((each, sponsorships.restore) for each in firm.sponsorships.filter(ends_at=left_at)),
    ]
    for each, restore in steps:
        recorded = len(act.events)
        try:
            with transaction.atomic():
                restore(each, act.on(each), reason)
        except Refusal as refusal:
            del act.events[recorded:]
            title = f"{each} could not be given back. {refusal}"
            act.open_task(f"restore {each.reference}", title, role=StaffRole.REGULATION, by_hand=True, urgent=True)
    title = "You are a member again. Check your letters, your paying clearing member and your subscriptions"
    notices.tell_firms(case.parties, act.record("measure.readmitted", title))


@remedy(Measure, outcomes=conditions, **stayed_by(effects.stay_ends, effects.take_effect))
def measure(case: Measure, act: Act, relief: Relief) -> None:
    if case.state == Measure.State.SERVED:
        measures.rescind.function(case, act, reason=relief.reason)
    elif case.state == Measure.State.IN_FORCE:
        effects.lift(case, act, relief.reason)
        if case.kind == Measure.Kind.TERMINATION and case.starts_at:
            _readmit(case, act, case.starts_at, relief.reason)
    else:
        raise Overtaken
    act.record("measure.set_aside", f"{case} is set aside on appeal", conditions=relief.conditions)
    if relief.conditions:
        measures.impose_condition.function(case.firm, act, grounds=relief.reason, terms=relief.conditions)


@on("measure.rescinded")
def _rescinded(case: Measure, act: Act) -> None:
    ending.drop(case, act, f"the exchange has rescinded {case}")


@remedy(Sponsorship)
def sponsorship(case: Sponsorship, act: Act, relief: Relief) -> None:
    if relief.items:
        if not case.directions.filter(public_id=relief.items[0], ends_at=None).exists():
            raise Overtaken
        sponsorships.lift_direction.function(case, act, direction=relief.items[0], reason=relief.reason)
    elif case.state == Sponsorship.State.REJECTED:
        sponsorships.put_before_staff(case, act, f"The rejection of {case} is set aside")
        sponsorships.accept.function(case, act)
    else:
        sponsorships.restore(case, act, relief.reason)
