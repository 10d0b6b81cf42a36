"""What panelists and the board do in a hearing, beyond declaring and voting."""

from appeals.hearings import course, deciding, ending, forms
from appeals.hearings.models import Hearing
from appeals.panels.actions import ITS_HOLDER, is_sitting
from appeals.panels.models import Seat
from portal.accounts.roles import StaffRole, Who
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.clock import rules_in_force

State = Hearing.State
DESIGNEE = Who(
    lambda user, hearing: user.has_role(StaffRole.EXECUTIVE) and user.pk not in hearing.deciders,
    "an executive who did not take the decision",
)
DIRECTOR = Who(lambda user, hearing: user.is_active and user.pk in hearing.directors, "a director")


@action(
    Seat,
    label="Call for information",
    by=ITS_HOLDER,
    when=Seat.READING,
    only_if=lambda seat: is_sitting(seat) and seat.panel.matter_route == Hearing.route,
    form=forms.QuestionForm,
)
def request_information(seat: Seat, act: Act, *, question: str) -> None:
    """The party is to file it promptly, and the record is open for it."""
    act.record("seat.asked", "The parties are asked for information", audience=())
    hearing = seat.panel.matter()
    course.call_for_information(hearing, act.by_the_portal(hearing), question, f"The {seat.panel.title}")


@action(
    Seat,
    label="Write the decision",
    by=ITS_HOLDER,
    when={Seat.State.VOTED},
    only_if=lambda seat: seat.number in seat.panel.authors,
    form=forms.FindingsForm,
    final=True,
)
def write_decision(seat: Seat, act: Act, *, findings: str, conditions: str) -> None:
    """You write for the panel. It is issued at once, and the panel's work and its access then end."""
    act.record("seat.wrote", f"{seat.panelist} wrote the decision", audience=())
    deciding.issue(seat.panel.matter(), act, findings=findings, conditions=conditions, author=str(seat.panelist))
    seat.refresh_from_db()


@action(Hearing, label="Order review", by=DIRECTOR | DESIGNEE, when={State.DECIDED}, form=forms.ReviewForm, final=True)
def order_review(hearing: Hearing, act: Act, *, reason: str, open_the_record: bool) -> None:
    """A panel of directors is drawn, and the decision has no effect until it has ruled."""
    assert hearing.panel
    rule = course.provision(hearing, act.rules, "board_review").rule
    deciding.board_window.meet(act)
    hearing.record_open = open_the_record
    hearing.directors = [each for each in hearing.directors if each == act.actor.pk]
    summary = f"The board orders review of {hearing}"
    notices.tell_staff(
        course.CLERK,
        course.tell(hearing, act, "review_ordered", summary, rule=rule, reason=reason, record_open=open_the_record),
    )
    course.convene(hearing, act, rules_in_force(hearing.opened_at).panels[hearing.make_up].reviewed_by)
    deciding.put_the_question(hearing, act, State.REVIEW)


@action(
    Hearing,
    label="Decline review",
    by=DESIGNEE,
    when={State.DECIDED},
    # A disqualification waits until the time for review has run.
    only_if=lambda hearing: hearing.on_appeal,
    final=True,
)
def decline_review(hearing: Hearing, act: Act) -> None:
    """For the board. The panel's decision is final now."""
    rule = act.rules.hearing.board_review.rule
    deciding.board_window.meet(act)
    act.record("hearing.review_declined", f"The board declines to review {hearing}", rule=rule)
    ending.finalize(hearing, act, rule)
