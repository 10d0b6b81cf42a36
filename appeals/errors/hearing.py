"""Puts a review's trades before an appeal panel or the tribunal."""

from collections.abc import Sequence
from datetime import datetime

from appeals.errors import course, decisions, evidence, questions, telling, votes
from appeals.errors.models import Item, Review
from appeals.errors.prices import outside_span
from appeals.errors.questions import APPEAL, TRIBUNAL, items_in
from appeals.panels import sitting
from appeals.panels.ballots import BALLOTS, Ballot
from appeals.panels.models import Panel
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import to_second


def _sitting(review: Review) -> Panel | None:
    """One that was drawn before another party became known is not asked anything more."""
    panel: Panel | None = Panel.of(review).filter(state=Panel.State.SITTING, firms__contains=review.firms).last()
    return panel


def _ask(panel: Panel, review: Review, act: Act, items: Sequence[Item]) -> None:
    groups = questions.grouped(review, [item for item in items if not item.question_id])
    titles = [questions.title(panel, each) for each in groups]
    for question, group in zip(sitting.ask(panel, act, titles), groups, strict=True):
        for item in group:
            item.question = question
    course.save(items, ["question", "appealed_by"])


def put_to_tribunal(review: Review, act: Act) -> None:
    if items := list(review.items.filter(state=Item.State.OPEN, question=None)):
        panel = sitting.convene(act, review, TRIBUNAL)
        _ask(panel, review, act, items)
        summary = f"{review} goes before the {panel.title}"
        telling.tell(act.by_the_portal(review), review, "convened", summary, items, rule=panel.rule)


def regroup(review: Review, act: Act, items: Sequence[Item]) -> None:
    """Trades whose figures have changed before the first vote are put again, apart from those that they were like."""
    if panel := _sitting(review):
        for item in items:
            item.question = None
        _ask(panel, review, act, items)
        course.release_questions(review, act)


def _decision_due(act: Act, items: Sequence[Item]) -> datetime | None:
    if not (rule := act.rules.error.decision):
        return None
    calendar = act.calendar
    day = calendar.day_of(max(item.executed_at for item in items))
    if to_second(act.received) > calendar.at(day, rule.after):
        day = calendar.trading_day_after(day)
    return calendar.at(max(day, act.day), END_OF_DAY)


def put_to_panel(review: Review, act: Act, items: Sequence[Item]) -> Panel:
    """A second party's appeal joins the first."""
    officials = {each for row in review.rulings.values_list("official", "second_official") for each in row if each}
    rule = act.rules.error.decision.rule if act.rules.error.decision else ""
    panel = _sitting(review) or sitting.convene(
        act, review, APPEAL, barred=officials, due_at=_decision_due(act, items), rule=rule
    )
    _ask(panel, review, act, items)
    return panel


BALLOTS[Review.route] = Ballot(
    choices=votes.choices,
    price_help=votes.price_help,
    result=votes.result,
    brief=evidence.brief,
    decided=decisions.carry_out,
    clerk=StaffRole.MARKET_CONTROL,
    series=lambda question: wording.series(items_in(question)[0].symbol),
    query=lambda question, price: outside_span(items_in(question), price),
    evidence=evidence.of,
)
