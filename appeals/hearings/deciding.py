"""A hearing from its votes to its written decision, and the board's window."""

from collections import Counter as Tally
from decimal import Decimal

from django.db.models import Q

from appeals.hearings import course, ending, record
from appeals.hearings.course import CLERK
from appeals.hearings.models import Hearing
from appeals.hearings.remedy import AFFIRM, AMOUNT, CONDITION, REMEDIES
from appeals.panels import sitting
from appeals.panels.ballots import BALLOTS, Ballot
from appeals.panels.models import Panel, Panelist, Question, Seat
from membership.members.queries import addressee
from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, letters, notices, pdf
from portal.casework.act import Act, on
from portal.casework.letters import cited
from portal.casework.models import Deadline
from portal.wording import price_words

State = Hearing.State


def put_the_question(hearing: Hearing, act: Act, state: Hearing.State) -> None:
    assert hearing.panel
    hearing.state = state
    hearing.save()
    earlier = f" The first panel's answer: {hearing.result.lower()}." if hearing.outcome else ""
    sitting.ask(hearing.panel, act, [f"What is to become of {hearing.matter_label}?{earlier}"])
    decision_due.start(act.on(hearing), act.rules.hearing.decision, act.at)


@deadlines.deadline("hearing.decision", "The panel gives its decision", staff_only=True)
def decision_due(hearing: Hearing, act: Act, deadline: Deadline) -> None:
    act.record("hearing.overdue", f"The decision in {hearing} is late", rule=deadline.rule, audience=())
    act.open_task("late", "The decision is late: reach the panel", role=CLERK, rule=deadline.rule, missed=deadline)


def _key(outcome: str, amount: Decimal | None) -> str:
    return outcome if amount is None else f"{outcome}:{price_words(amount)}"


def _result(question: Question, outcome: str, amount: Decimal | None) -> tuple[str, str]:
    hearing = question.panel.matter()
    if (amount is not None) != (outcome == AMOUNT):
        raise ValueError("Give the amount." if amount is None else "This vote takes no amount.")
    if amount is not None:
        REMEDIES[hearing.matter_route].check_amount(hearing.matter(), ending.contested(hearing), amount)
    return _key(outcome, amount), hearing.in_words(outcome, amount)


def _query(question: Question, amount: Decimal) -> str:
    hearing = question.panel.matter()
    return REMEDIES[hearing.matter_route].query_amount(hearing.matter(), ending.contested(hearing), amount)


def carried(hearing: Hearing) -> tuple[str, Decimal | None]:
    """What the votes come to. With no majority nothing changes, and a disqualification gets the middle course."""
    assert hearing.panel
    outcome, _, amount = hearing.panel.questions.get().result.partition(":")
    if outcome:
        return outcome, Decimal(amount) if amount else None
    if hearing.outcome:
        return hearing.outcome, hearing.amount
    return AFFIRM if hearing.on_appeal else CONDITION, None


def _voted(panel: Panel, act: Act) -> None:
    hearing, question = panel.matter(), panel.questions.get()
    hearing.state, hearing.record_open, hearing.asked = State.DRAFTING, False, ""
    hearing.save()
    majority = [vote.seat for vote in question.counted() if question.result in ("", vote.result)]
    panel.authors = [seat.number for seat in majority]
    panel.save()
    for seat in majority:
        sitting.tell(seat, act, "seat.to_write", f"One of the majority is to write the decision in {hearing}")
    act = act.by_the_portal(hearing)
    act.close_tasks(*(f"answer {each}" for each in hearing.firms))
    act.open_task("write", "The votes are in: see that the decision is written", role=CLERK, rule=panel.rule)
    act.record("hearing.voted", f"The {panel.title} has voted", rule=panel.rule)


BALLOTS[Hearing.route] = Ballot(
    choices=lambda panel: [(key, words) for key, words in panel.matter().outcomes],
    price_help=lambda panel: "Only for a vote that sets one." * (AMOUNT in dict(panel.matter().outcomes)),
    result=_result,
    brief=lambda question: {"hearing": question.panel.matter_id, "outcomes": dict(question.panel.matter().outcomes)},
    decided=_voted,
    clerk=CLERK,
    price_label="Amount",
    with_a_part=lambda panel: panel.matter().ever_attending,
    query=_query,
)


def _letter(hearing: Hearing, act: Act, panel: Panel, author: str, effect: str) -> None:
    votes = list(panel.questions.get().counted())
    tally = Tally(vote.words for vote in votes).most_common()
    split = "" if tally[0][1] >= panel.votes_needed else f" No result had {panel.votes_needed} votes."
    sections: list[pdf.Section] = [
        (
            "",
            cited(f"On {hearing.matter_label}, the {panel.title} decides", panel.rule)
            + f": {hearing.result.lower()}.{split}",
        ),
        *([("Conditions", hearing.conditions)] if hearing.conditions else []),
        ("Findings", hearing.findings),
        ("Votes", sorted((vote.words, vote.reasons) for vote in votes)),
        (
            panel.title,
            [*((f"Seat {seat.number}", seat.member) for seat in panel.sitting_seats()), ("Written by", author)],
        ),
        ("Effect", effect),
    ]
    to = "\n\n".join(addressee(firm) for firm in Firm.objects.filter(pk__in=hearing.firms).order_by("name"))
    title = f"Decision of the {panel.title} in {hearing.reference}"
    letter = letters.write(act.by_the_portal(hearing), f"{panel.reference}-decision", title, to=to, sections=sections)
    record.enter(hearing, act, letter, panel.title)


def issue(hearing: Hearing, act: Act, *, findings: str, conditions: str, author: str) -> None:
    panel, act = hearing.panel, act.on(hearing)
    assert panel
    (hearing.outcome, hearing.amount), hearing.findings, hearing.conditions = carried(hearing), findings, conditions
    panel.authors, panel.discharged = [], True
    panel.save()
    decision_due.meet(act)
    act.close_tasks("write", "late")
    board = act.rules.panels[panel.make_up].reviewed_by if panel.make_up in act.rules.panels else ""
    if not board:
        _letter(hearing, act, panel, author, cited("This is the exchange's final decision", panel.rule) + ".")
        ending.finalize(hearing, act, panel.rule)
        return
    window = board_window.start(act, course.provision(hearing, act.rules, "board_review"), act.at)
    until = wording.instant(window.due_at)
    _letter(
        hearing,
        act,
        panel,
        author,
        cited(f"It becomes final unless the board orders review by {until}", window.rule) + ".",
    )
    sat = Seat.objects.filter(panel=panel).exclude(panelist=None).values("panelist__user")
    free = sitting.free_of_conflict(act.rules.panels[board].seats, hearing.parties).exclude(user__in=panel.barred)
    free = free.exclude(user__email__in=hearing.ever_attending)
    hearing.state = State.DECIDED
    hearing.directors = sorted(set(free.exclude(user__in=sat).values_list("user", flat=True)))
    hearing.save()
    summary = f"The {panel.title} has decided in {hearing}. The board may order review until {until}"
    event = course.tell(
        hearing, act.by_the_portal(hearing), "decided", summary, rule=window.rule, decision=hearing.result
    )
    board_members = Q(pk__in=hearing.directors) | Q(firm=None, roles__contains=[StaffRole.EXECUTIVE])
    notices.tell(User.objects.filter(board_members), event, regardless=True)


@on("panelist.retired")
def _left_the_board(panelist: Panelist, act: Act) -> None:
    for hearing in Hearing.objects.filter(directors__contains=[panelist.user_id or 0]):
        hearing.directors = [each for each in hearing.directors if each != panelist.user_id]
        hearing.save(update_fields=["directors"])


@deadlines.deadline("hearing.board_review", "The board may order review", a_right=True)
def board_window(hearing: Hearing, act: Act, deadline: Deadline) -> None:
    ending.finalize(hearing, act.after(deadline), deadline.rule)
