"""What staff do between filing and decision."""

from datetime import date, datetime

from membership.applications import progress
from membership.applications.checks import claims
from membership.applications.forms import staff as forms
from membership.applications.models import Application, Finding
from membership.members.actions import REVIEWER
from portal import wording
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.clock import rules_in_force

State, Kind, PENDING = Application.State, Finding.Kind, Application.PENDING


@action(Application, label="Verify", by=REVIEWER, when=PENDING, form=forms.VerifyForm)
def verify(application: Application, act: Act, *, verified: list[str]) -> None:
    """If the firm amends one of these, it must be verified again."""
    for kind, (claim, rule) in claims(application, act.rules).items():
        if kind in verified:
            application.findings.create(kind=kind, subject=claim, day=act.day, by=act.actor)
            act.record("application.verified", f"{Kind(kind).label} verified", rule=rule, audience=(), claim=claim)


@action(Application, label="Ask for information", by=REVIEWER, when=PENDING, form=forms.QuestionForm)
def request_information(application: Application, act: Act, *, question: str, answer_by: datetime | None) -> None:
    """The firm is told at once. Waiting for its answer does not stop any time limit."""
    rule = act.rules.application.information.rule
    application.questions.create(question=question, asked_at=act.at)
    if answer_by:
        progress.answer_due.cancel(act)
        answer_by = progress.answer_due.set(act, answer_by, rule=rule).due_at
        application.questions.filter(answered_at=None).update(answer_by=answer_by)
    act.record(
        "application.information_requested",
        f"The exchange has a question on {application}",
        rule=rule,
        notify=application.parties,
        question=question,
        due_at=answer_by,
    )
    act.close_tasks("overdue")
    act.open_task("answer", "Answer the exchange's question", rule=rule)
    progress.restate(application, act)


@action(Application, label="Record an interview", by=REVIEWER, when=PENDING, form=forms.InterviewForm)
def record_interview(application: Application, act: Act, *, held_on: date, attendees: str, summary: str) -> None:
    """Only staff see the record."""
    application.findings.create(kind=Kind.INTERVIEW, subject=attendees, day=held_on, notes=summary, by=act.actor)
    title, rule = f"Interview of {wording.day(held_on)} recorded", act.rules.application.information.rule
    act.record("application.interviewed", title, rule=rule, audience=(), attendees=attendees, notes=summary)


@action(Application, label="Record an investigation", by=REVIEWER, when=PENDING, form=forms.InvestigationForm)
def record_investigation(
    application: Application,
    act: Act,
    *,
    summary: str,
    completed_on: date | None,
    fingerprints_on: date | None,
    fingerprints_by: str,
) -> None:
    """Only staff see the record."""
    application.findings.create(kind=Kind.INVESTIGATION, day=completed_on, notes=summary, by=act.actor)
    fingerprints = ""
    if fingerprints_on:
        maker = fingerprints_by or act.rules.exchange
        person = application.filed_answers["representative_name"]
        application.findings.create(
            kind=Kind.FINGERPRINTS, subject=person, notes=maker, day=fingerprints_on, by=act.actor
        )
        fingerprints = f"{maker}, {wording.day(fingerprints_on)}"
    title = f"Investigation completed on {wording.day(completed_on)}" if completed_on else "Investigation under way"
    rule = act.rules.application.investigation.rule
    act.record("application.investigated", title, rule=rule, audience=(), notes=summary, fingerprints=fingerprints)


@action(Application, label="Hold", by=REVIEWER, when={State.SUBMITTED, State.INFORMATION_REQUESTED}, form=ReasonForm)
def hold(application: Application, act: Act, *, reason: str) -> None:
    """Put off the decision for just cause, such as another regulator's inquiry. The firm reads the reason."""
    application.holds.create(began_at=act.at)
    rule = act.rules.application.hold.rule
    act.record("application.held", f"{application} put on hold", rule=rule, notify=application.parties, reason=reason)
    progress.restate(application, act)
    progress.set_lapse_clock(application, act)


@action(Application, label="Release the hold", by=REVIEWER, when={State.ON_HOLD})
def release(application: Application, act: Act) -> None:
    """The review goes on, and any time limit for completing it is extended by the days on hold."""
    application.holds.filter(ended_at=None).update(ended_at=act.at)
    progress.restate(application, act)
    progress.set_lapse_clock(application, act)
    lapse = progress.lapse.running(application)
    act.record(
        "application.released",
        f"{application} is no longer on hold",
        rule=act.rules.application.hold.rule,
        notify=application.parties,
        lapses_at=lapse.due_at if lapse else None,
    )


def _notice_clock_waits(application: Application) -> bool:
    return rules_in_force().application.decision_notice is not None and not application.review_ended_at


@action(
    Application, label="End the review", by=REVIEWER, when={State.SUBMITTED}, only_if=_notice_clock_waits, final=True
)
def end_review(application: Application, act: Act) -> None:
    """Record that the exchange has finished considering it. This starts the clock for notice of the decision."""
    clock = act.rules.application.decision_notice
    assert clock
    application.review_ended_at = act.at
    application.save()
    due_at = progress.decision_notice.start(act, clock).due_at
    act.record("application.review_ended", f"Review of {application} ended", rule=clock.rule, due_at=due_at)
