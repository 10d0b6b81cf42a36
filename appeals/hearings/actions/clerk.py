"""What the exchange's staff do in a hearing."""

from datetime import datetime

from appeals.hearings import course, deciding, ending, forms, record
from appeals.hearings.models import Hearing
from appeals.hearings.remedy import REMEDIES, REVERSE
from appeals.panels.models import Seat
from portal import wording
from portal.accounts.roles import StaffRole, staff
from portal.casework import documents
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.letters import cited
from portal.casework.refusals import Refusal
from portal.rulebook.clocks import to_second

State = Hearing.State
CLERK = staff(course.CLERK)


@action(Hearing, label="Set the date", by=CLERK, when=Hearing.UNHEARD, form=forms.ScheduleForm)
def schedule(hearing: Hearing, act: Act, *, held_at: datetime, minutes: int, place: str) -> None:
    """The parties and the panel get written notice, and can add it to their calendars."""
    for first, clock, since in course.least_waits(hearing, act.rules, act.at):
        if act.calendar.day_of(held_at) < first:
            message = f"It cannot be held before {wording.day(first)}: {clock.describe()} from {since}."
            raise Refusal("too_soon", message, rule=clock.rule)
    hearing.state, hearing.held_at, hearing.minutes, hearing.place = State.SCHEDULED, to_second(held_at), minutes, place
    hearing.sequence += 1
    hearing.save()
    course.date_comes.keep_at(act, held_at, rule=hearing.rule)
    act.close_tasks("schedule", "hold")
    rights = cited("You may bring counsel", course.provision(hearing, act.rules, "counsel").rule)
    when = [("Matter", hearing.matter_label), ("Date", hearing.held_at), ("Place", place)]
    sections = [("", when), ("", f"{rights}, and may present information, arguments and witnesses.")]
    record.write(hearing, act, "Notice of hearing", [*sections], record.THE_EXCHANGE)  # type: ignore[list-item]
    summary = f"{hearing} is set for {wording.instant(held_at)}"
    course.tell(hearing, act, "scheduled", summary, place=place)
    course.tell_the_panel(hearing, act, "seat.scheduled", summary)


@action(Hearing, label="Record the hearing", by=CLERK, when={State.SCHEDULED}, form=forms.HeldForm, final=True)
def record_hearing(
    hearing: Hearing, act: Act, *, attended: bool, minutes: str, transcript: documents.File | None
) -> None:
    """The record closes, and the panel votes."""
    assert hearing.panel and hearing.held_at
    if act.at < hearing.held_at:
        raise Refusal("not_yet_held", f"It is set for {wording.instant(hearing.held_at)}.")
    if absent := [str(seat.number) for seat in hearing.panel.sitting_seats() if seat.state != Seat.State.DECLARED]:
        message = f"Every seat needs someone who has declared no conflict. These have none: {', '.join(absent)}."
        raise Refusal("panel_incomplete", message, rule=hearing.panel.rule)
    held = [("Held", hearing.held_at), ("Place", hearing.place), ("The party attended", attended)]
    record.write(hearing, act, "Minutes of the hearing", [("", held), ("", minutes)], record.THE_EXCHANGE)
    if transcript:
        record.keep(hearing, act, transcript, "Transcript", record.THE_EXCHANGE)
    # A rule's own time for submissions outlasts an early hearing.
    hearing.record_open = bool(hearing.asked or course.submissions_due.running(hearing))
    act.close_tasks("hold")
    deciding.put_the_question(hearing, act, State.HEARD)
    course.tell(hearing, act, "held", f"{hearing} has been held")
    course.tell_the_panel(hearing, act, "seat.to_vote", f"{hearing} has been held, and you can vote")


@action(Hearing, label="Call for information", by=CLERK, when=(*Hearing.UNHEARD, State.HEARD), form=forms.QuestionForm)
def request_information(hearing: Hearing, act: Act, *, question: str) -> None:
    """The party is to file it promptly, and the record is open for it."""
    course.call_for_information(hearing, act, question, record.THE_EXCHANGE)


@action(
    Hearing,
    label="Enter the signed decision",
    by=CLERK,
    when={State.DRAFTING},
    form=forms.SignedDecisionForm,
    final=True,
)
def enter_decision(hearing: Hearing, act: Act, *, findings: str, conditions: str, signed: documents.File) -> None:
    """For a panel that wrote its decision outside the portal. Copy its words."""
    record.keep(hearing, act, signed, "The decision as signed", record.THE_EXCHANGE)
    deciding.issue(hearing, act, findings=findings, conditions=conditions, author=f"The panel; entered by {act.actor}")


@action(
    Hearing,
    label="Concede the appeal",
    by=CLERK,
    when=(*Hearing.UNHEARD, State.HEARD),
    # Where another firm could lose by it, only a panel decides.
    only_if=lambda hearing: hearing.on_appeal and len(hearing.parties) == 1,
    form=ReasonForm,
    final=True,
)
def concede(hearing: Hearing, act: Act, *, reason: str) -> None:
    """The decision is reversed now, without a hearing."""
    hearing.outcome, hearing.findings = REVERSE, f"The exchange conceded the appeal. {reason}"
    act.record("hearing.conceded", f"The exchange concedes the appeal in {hearing}", reason=reason)
    ending.finalize(hearing, act, hearing.rule)


@action(
    Hearing,
    label="Stay the decision",
    by=staff(StaffRole.EXECUTIVE),
    only_if=lambda hearing: hearing.stayable,
    form=ReasonForm,
    final=True,
)
def stay(hearing: Hearing, act: Act, *, reason: str) -> None:
    """The firm has its classes back until the review ends."""
    hearing.stayable, hearing.stayed, matter = False, True, hearing.matter()
    hearing.save()
    relief = ending.relief_in(hearing, REVERSE, f"The decision is stayed until {hearing} ends.")
    REMEDIES[matter.route].change(matter, act.on(matter), relief)
    allowed = act.rules.hearing.stay_evaluation
    course.tell(
        hearing,
        act,
        "stayed",
        f"The decision in {hearing} is stayed",
        rule=allowed.rule if allowed else "",
        reason=reason,
    )


@action(Hearing, label="Carry it out again", by=CLERK, only_if=lambda hearing: hearing.effect_failed)
def give_effect(hearing: Hearing, act: Act) -> None:
    """Once what stood in the way is gone."""
    act.close_tasks("effect")
    act.record("hearing.effect_tried", f"The decision in {hearing} is put to {hearing.matter_label} again", audience=())
    ending.give_effect(hearing, act)
