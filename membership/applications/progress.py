"""A filed application's state, clocks and tasks, which every action keeps in step through these functions."""

from datetime import time

from membership.applications import filing
from membership.applications.models import Application
from membership.billing.models import Charge
from membership.permits import postings
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Deadline
from portal.clock import rules_in_force

State = Application.State


def restate(application: Application, act: Act) -> None:
    """Work out the state of a pending application from its holds and questions, and whose move it is."""
    held = application.holds.filter(ended_at=None).exists()
    asked = application.asked = application.questions.filter(answered_at=None).exists()
    application.state = State.ON_HOLD if held else State.INFORMATION_REQUESTED if asked else State.SUBMITTED
    application.save()
    rules = act.rules.application
    title, provision = {
        State.ON_HOLD: ("On hold: release it when the matter is resolved", rules.hold),
        State.INFORMATION_REQUESTED: ("Waiting for the firm's answer", rules.information),
        State.SUBMITTED: ("Review and decide", rules.decision),
    }[State(application.state)]
    act.open_task("review", title, role=StaffRole.MEMBERSHIP, rule=provision.rule)


def close(application: Application, act: Act, state: Application.State) -> None:
    if application.amending:
        filing.discard_amendment(application, act)
    application.state, application.closed_at = state, act.at
    application.save()
    if state in (State.APPROVED, State.DENIED):
        lapse.meet(act)
        decision_notice.meet(act)
    if state != State.APPROVED:
        postings.take_down(act, application.posting)
    deadlines.cancel_all(act)
    act.close_tasks()


@on("charge.paid")
def fee_paid(charge: Charge, act: Act) -> None:
    if application := Application.objects.filter(fee=charge, state__in=Application.PENDING).first():
        act = act.on(application)
        act.record("application.fee_paid", f"The fee for {application} is paid", rule=charge.rule)
        set_lapse_clock(application, act)


@on("charge.reopened")
def fee_unpaid_again(charge: Charge, act: Act) -> None:
    """The clock runs from payment, and there has been none after all."""
    if application := Application.objects.filter(fee=charge, state__in=Application.PENDING).first():
        lapse.cancel(act.on(application))


def set_lapse_clock(application: Application, act: Act) -> None:
    """It runs from the later of filing and payment, stands still during a hold, and gains the hold's days."""
    if not (application.filed_at and application.fee and application.fee.paid_on):
        return
    day_of = act.calendar.day_of
    since = max(application.filed_at, act.calendar.at(application.fee.paid_on, time.min))
    clock = rules_in_force(since).application.lapse
    deadline = lapse.running(application) or (clock and lapse.start(act, clock, since))
    if deadline:
        holds = [(max(hold.began_at, since), hold.ended_at) for hold in application.holds.all()]
        deadline.extra_days = sum(max((day_of(end) - day_of(start)).days, 0) for start, end in holds if end)
        deadline.state = Deadline.State.OPEN if all(end for _, end in holds) else Deadline.State.PAUSED
        deadline.recount(act.calendar, act.at)
        deadline.save()


@deadlines.deadline("application.lapse", "Application lapses unless completed", staff_role=StaffRole.MEMBERSHIP)
def lapse(application: Application, act: Act, deadline: Deadline) -> None:
    close(application, act, State.LAPSED)
    summary = f"{application} was not completed in time, and is deemed withdrawn"
    event = act.record("application.lapsed", summary, rule=deadline.rule, notify=application.parties)
    notices.tell_staff(StaffRole.MEMBERSHIP, event)


@deadlines.deadline("application.answer", "Answer the exchange's question")
def answer_due(application: Application, act: Act, deadline: Deadline) -> None:
    """No rule ends an application for this, so it goes to staff."""
    summary = f"The answer on {application} was due by {wording.instant(deadline.due_at)}, and has not come"
    act.record("application.answer_overdue", summary, rule=deadline.rule, notify=application.parties)
    title = "The firm missed the date for its answer: ask again, or decide"
    act.close_tasks("review")
    act.open_task("overdue", title, role=StaffRole.MEMBERSHIP, rule=deadline.rule, missed=deadline)
    act.open_task("answer", deadline.title, rule=deadline.rule, missed=deadline)


@deadlines.deadline(
    "application.decision_notice", "Exchange gives notice of its decision", staff_role=StaffRole.MEMBERSHIP
)
def decision_notice(application: Application, act: Act, deadline: Deadline) -> None:
    summary = f"The exchange missed the date for notice of its decision on {application}"
    notices.tell_staff(StaffRole.REGULATION, act.record("application.notice_overdue", summary, rule=deadline.rule))
    act.open_task(
        "late_notice",
        "Notice of the decision is overdue",
        role=StaffRole.REGULATION,
        rule=deadline.rule,
        missed=deadline,
    )
