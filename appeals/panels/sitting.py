"""Convenes a panel, keeps its seats filled, and counts its votes. The act holds the matter's parties."""

from collections import Counter as Tally
from collections.abc import Iterable, Sequence
from datetime import datetime

from django.db.models import F, QuerySet

from appeals.panels import rules
from appeals.panels.ballots import BALLOTS
from appeals.panels.models import Panel, Panelist, Question, Seat, kind_title
from membership.members import rules as affiliation
from membership.members.models import Profile
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, locks, notices
from portal.casework.act import Act
from portal.casework.deadlines import deadline
from portal.casework.models import Counter, Deadline, Task
from portal.clock import rules_in_force
from portal.records import Case


def clerk(panel: Panel) -> str:
    return BALLOTS[panel.matter_route].clerk


@deadline("panel.decision", "The panel decides", staff_only=True)
def decision(panel: Panel, act: Act, missed: Deadline) -> None:
    act.open_task("late", f"{panel} is late: reach its members", role=clerk(panel), rule=missed.rule, missed=missed)
    act.record("panel.overdue", f"{panel} has not decided in time", rule=missed.rule, audience=())


def convene(
    act: Act,
    matter: Case,
    make_up: str,
    *,
    barred: Iterable[int] = (),
    due_at: datetime | None = None,
    rule: str = "",
    people: Iterable[str] = (),
    named: Panelist | None = None,
) -> Panel:
    """`rule` is the one that sets `due_at`. `named` is a party's own choice for one seat."""
    given = act.rules.panels[make_up]
    panel = Panel.objects.create(
        reference=Counter.reference("PNL"),
        make_up=make_up,
        title=given.title,
        rule=given.rule,
        votes_needed=given.votes,
        **Panel.on(matter),
        voting=False,
        people=list(people),
        firms=list(matter.parties),
        barred=list(barred),
        convened_at=act.at,
        due_at=due_at,
    )
    kinds = [kind for kind, count in given.seats.items() for _ in range(count)]
    Seat.objects.bulk_create(Seat(panel=panel, number=number, kind=kind) for number, kind in enumerate(kinds, 1))
    act = act.by_the_portal(panel)
    act.record("panel.convened", f"{panel} convened on {matter}", rule=given.rule, audience=())
    if due_at:
        decision.set(act, due_at, rule=rule)
    fill(panel, act, named)
    return panel


def ask(panel: Panel, act: Act, titles: Sequence[str]) -> list[Question]:
    if not panel.voting:
        panel.voting = True
        panel.save(update_fields=["voting"])
    first = panel.questions.count() + 1
    asked = [Question(panel=panel, number=number, title=title[:300]) for number, title in enumerate(titles, first)]
    for seat in panel.seats.filter(state=Seat.State.VOTED) if asked else ():
        seat.state = Seat.State.DECLARED
        seat.save()
        tell(seat, act, "seat.asked_again", f"{panel} has a further question for your vote")
    return Question.objects.bulk_create(asked)


def linked_to(parties: Iterable[int]) -> set[int]:
    """The parties, and every firm linked to one of them, whichever side declared the link."""
    answers, found = dict(Profile.objects.values_list("firm_id", "answers")), set(parties)
    linked: set[int] = set()
    control = rules_in_force().permit.control
    for firm_id in found & answers.keys():
        if firm_id not in linked:
            linked |= affiliation.affiliate_group(firm_id, answers, control.percent if control else None).keys()
    return found | linked


def free_of_conflict(kinds: Iterable[str], parties: Iterable[int]) -> QuerySet[Panelist]:
    firms = linked_to(parties)
    return Panelist.available().filter(kind__in=kinds).exclude(employer__in=firms).exclude(ties__in=firms)


def fill(panel: Panel, act: Act, named: Panelist | None = None) -> None:
    """Draw for the empty seats, and tell staff of those that stay empty."""
    locks.register()
    act, seats = act.by_the_portal(panel), list(panel.sitting_seats())
    empty = [seat for seat in seats if not seat.panelist]
    called = panel.seats.exclude(panelist=None).values("panelist__user")  # someone can be on the roster as two kinds
    roster = Panelist.available().exclude(user__in=called).exclude(user__in=panel.barred).prefetch_related("ties")
    roster = roster.exclude(user__email__in=BALLOTS[panel.matter_route].with_a_part(panel))
    candidates = (
        rules.Candidate(
            each.pk,
            each.kind,
            each.employer_id,
            frozenset(firm.pk for firm in each.ties.all()),
            -1 if each == named else each.last_drawn,
        )
        for each in roster
    )
    employers = [seat.panelist.employer_id for seat in seats if seat.panelist]
    drawn = rules.draw(candidates, Tally(seat.kind for seat in empty), linked_to(panel.parties), employers)
    for seat in empty:
        key, title = f"empty:{seat.number}", kind_title(seat.kind)
        if chosen := next((each for each in drawn if each.kind == seat.kind), None):
            drawn.remove(chosen)
            Panelist.objects.filter(pk=chosen.key).update(last_drawn=Counter.next("draws"), served=F("served") + 1)
            seat.panelist, seat.state = Panelist.objects.get(pk=chosen.key), Seat.State.CALLED
            seat.called_at = act.at
            seat.save()
            act.close_tasks(key)
            act.record("panel.seated", f"{seat.panelist} drawn for seat {seat.number}", rule=panel.rule, audience=())
            tell(seat, act, "seat.called", f"You are called to serve on {panel}")
        elif not Task.objects.filter(case_id=panel.public_id, key=key, closed_at=None).exists():
            summary = f"Seat {seat.number} of {panel} is empty: {title}. Nobody on the roster is free of conflict"
            act.open_task(key, summary, role=clerk(panel), rule=panel.rule, urgent=True)
            notices.tell_staff(clerk(panel), act.record("panel.seat_empty", summary, rule=panel.rule, audience=()))
    if empty and all(seat.panelist for seat in seats):
        act.record("panel.filled", f"Every seat of {panel} is filled", rule=panel.rule, audience=())


def fill_all(act: Act) -> None:
    """After a change to the roster, which holds the whole exchange."""
    for panel in (
        Panel.objects.filter(state=Panel.State.SITTING, seats__state=Seat.State.EMPTY).distinct().order_by("pk")
    ):
        fill(panel, act)


def tell(seat: Seat, act: Act, kind: str, summary: str) -> None:
    assert seat.panelist and seat.panelist.user
    event = act.by_the_portal(seat).record(kind, summary, rule=seat.panel.rule, audience=())
    notices.tell([seat.panelist.user], event)
    act.on(seat).close_tasks()
    if (
        seat.panelist.user.is_staff
        and seat.state in (Seat.State.CALLED, Seat.State.DECLARED)
        and seat.panel.state == Panel.State.SITTING
    ):
        roles = seat.panelist.user.roles
        role = StaffRole.REGULATION if StaffRole.REGULATION in roles else roles[0]
        act.on(seat).open_task("serve", f"{seat.panelist} is to vote on {seat.panel}", role=role, urgent=True)


def vacate(seat: Seat, act: Act, state: str, reason: str) -> None:
    """Any vote from the seat stops counting, and a replacement is drawn."""
    seat.state, panel = state, seat.panel
    seat.save()
    summary = f"{seat.panelist} {'stepped aside' if state == Seat.State.RECUSED else 'is replaced'}"
    act.on(panel).record(f"panel.{state}", summary, rule=panel.rule, audience=(), reason=reason)
    tell(seat, act, "seat.vacated", f"You no longer serve on {panel}")
    Seat.objects.create(panel=panel, number=seat.number, kind=seat.kind)
    fill(panel, act)


def unanswered(seat: Seat) -> QuerySet[Question]:
    return seat.panel.questions.filter(moot=False).exclude(votes__seat=seat)


def count(panel: Panel, act: Act) -> None:
    """Decide once every seat has answered every question. With no question left, the panel is dissolved."""
    questions, seats = list(panel.questions.filter(moot=False)), list(panel.sitting_seats())
    for seat in seats:
        if questions and seat.state == Seat.State.DECLARED and not unanswered(seat).exists():
            seat.state = Seat.State.VOTED
            seat.save()
            act.on(seat).close_tasks()
    if questions and any(seat.state != Seat.State.VOTED for seat in seats):
        return
    act = act.by_the_portal(panel)
    for question in questions:
        question.result = rules.carried([vote.result for vote in question.counted()], panel.votes_needed) or ""
        question.save()
    panel.state, panel.decided_at = (Panel.State.DECIDED, act.at) if questions else (Panel.State.DISSOLVED, None)
    panel.save()
    act.close_tasks()
    (decision.meet if questions else deadlines.cancel_all)(act)
    summary = f"{panel} has decided" if questions else f"{panel} is dissolved: nothing is left to decide"
    act.record(f"panel.{panel.state}", summary, rule=panel.rule, audience=())
    for seat in seats:
        seat.panel = panel
        if seat.panelist:
            tell(seat, act, "seat.ended", summary)
    if questions:
        BALLOTS[panel.matter_route].decided(panel, act)
    else:
        panel.sitting_seats().update(state=Seat.State.RELEASED)
