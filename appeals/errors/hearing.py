"""What goes before a panel or the tribunal, what a vote means, and what their decision does."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from appeals.errors import course, facts, telling
from appeals.errors.models import Item, Review
from appeals.errors.models.items import result_words
from appeals.panels import sitting
from appeals.panels.ballots import BALLOTS, Ballot
from appeals.panels.models import Panel, Question, Seat, Vote
from membership.billing import charging
from membership.billing.models import Account, Charge
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import pdf
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.rulebook.assessing import ADJUST, NULLIFY, STANDS
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import to_second
from portal.rulebook.errors import dollars
from portal.wording import price_words

TRIBUNAL, APPEAL = "tribunal", "appeal"
UPHOLD = "uphold"


def _sitting(review: Review) -> Panel | None:
    """One that was drawn before another party became known is not asked anything more."""
    panel: Panel | None = Panel.of(review).filter(state=Panel.State.SITTING, firms__contains=review.firms).last()
    return panel


def _ask(panel: Panel, act: Act, items: Sequence[Item]) -> None:
    groups = facts.grouped(item for item in items if not item.question_id)
    titles = [
        telling.heading(each)
        + ("" if panel.make_up == TRIBUNAL else f". Ruling: {result_words(each[0].outcome, each[0].new_price).lower()}")
        for each in groups
    ]
    for question, group in zip(sitting.ask(panel, act, titles), groups, strict=True):
        for item in group:
            item.question = question
    course.save(items, ["question", "appealed_by"])


def put_to_tribunal(review: Review, act: Act) -> None:
    if items := list(review.items.filter(state=Item.State.OPEN, question=None)):
        panel = sitting.convene(act, review, TRIBUNAL)
        _ask(panel, act, items)
        summary = f"{review} goes before the {panel.title}"
        telling.tell(act.by_the_portal(review), review, "convened", summary, items, rule=panel.rule)


def regroup(review: Review, act: Act, items: Sequence[Item]) -> None:
    """Trades whose figures have changed before the first vote are put again, apart from those that they were like."""
    if panel := _sitting(review):
        for item in items:
            item.question = None
        _ask(panel, act, items)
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
    _ask(panel, act, items)
    return panel


def items_in(question: Question, *, still_open: bool = False) -> list[Item]:
    """While the panel sits, those that it has still to decide."""
    rows = question.items.all()
    if still_open or question.panel.state == Panel.State.SITTING:
        rows = rows.exclude(state=Item.State.WITHDRAWN).exclude(decided_by=Item.By.AGREEMENT)
    return list(rows.select_related("review", "ruling").order_by("pk"))


def _choices(panel: Panel) -> list[tuple[str, str]]:
    if panel.make_up == TRIBUNAL:
        return [("find_error", "A catastrophic error occurred: adjust by the table"), ("reject", "None occurred")]
    return [
        (UPHOLD, "Uphold the ruling"),
        ("overturn", "Overturn it: the trade stands as executed or, if relief was refused, gets what the rule gives"),
        ("modify", "Modify it: adjust to the price below"),
        ("nullify", "Modify it: nullify the trade"),
    ]


def _price_help(panel: Panel) -> str:
    if panel.make_up == TRIBUNAL:
        return "The theoretical price, only if the case shows none or the wrong one."
    return "Only to modify the ruling to this price."


def _key(outcome: str, price: Decimal | None) -> str:
    return price_words(price) if outcome == ADJUST else outcome


def _result(question: Question, decision: str, price: Decimal | None) -> tuple[str, str]:
    item = items_in(question)[0]
    if (price is not None) != (decision == "modify") and decision != "find_error":
        raise ValueError("Give the price." if price is None else "This vote takes no price.")
    ruled = (item.outcome, item.new_price)
    if decision == "find_error" or (decision == "overturn" and item.outcome == STANDS):
        found = facts.assessed(item, item.review, **({"theoretical_price": price} if price else {}))[1]
        if found.outcome not in (ADJUST, NULLIFY):
            advice = (
                "Give the theoretical price that you find."
                if decision == "find_error"
                else "Modify the ruling instead."
            )
            raise ValueError(
                f"Question {question.number}: on the figures in the case the rule gives no relief. {advice}"
            )
        result = (found.outcome, found.adjusted_price)
    else:
        result = {UPHOLD: ruled, "modify": (ADJUST, price), "nullify": (NULLIFY, None)}.get(decision, (STANDS, None))
    result = (STANDS, None) if result == (ADJUST, item.price) else result
    if question.panel.make_up == APPEAL and result == ruled:
        return UPHOLD, "Uphold the ruling"
    return _key(*result), result_words(*result)


def brief(question: Question) -> dict[str, Any]:
    items = items_in(question)
    item, review = items[0], items[0].review
    appeals = review.notifications.filter(firm__in={firm for each in items for firm in each.appealed_by})
    return {
        "claim": review.facts()[0][1],
        "trades": [each.source_id for each in items],
        "symbol": item.symbol,
        **{name: item.market.get(name) for name in ("price", "bid", "ask", "buyer", "seller")},
        "executed_at": min(each.executed_at for each in items),
        "received_at": review.received_at,
        "late": item.late,
        "circumstances": list(review.filings.exclude(circumstances="").values_list("circumstances", flat=True)),
        "working": [dict(zip(("label", "text", "rule"), step, strict=True)) for step in item.working],
        "reasons": item.ruling.reasons if item.ruling else "",
        "appeals": [each.grounds for each in appeals.filter(ruling=item.ruling_id).exclude(grounds="")],
    }


def _decided(panel: Panel, act: Act) -> None:
    review: Review = panel.matter()
    act, tribunal, error = act.by_the_portal(review), panel.make_up == TRIBUNAL, act.rules.error
    decided: list[Item] = []
    changed: list[Item] = []
    lost: dict[int, bool] = {}  # by firm, whether every question of its own went against it
    for question in panel.questions.filter(moot=False):
        items, votes = items_in(question, still_open=True), list(question.counted())
        tally = "; ".join(
            f"{count} to {words[0].lower()}{words[1:]}"
            for words, count in Counter(
                each.words.replace("The trade stands", "Let the trade stand") for each in votes
            ).most_common()
        )
        said = f"Votes: {tally}." + (
            "" if question.result else f" No result has {panel.votes_needed} votes, so nothing changes."
        )
        for item in items:
            item.decided_by, item.working = Item.By.PANEL, [*item.working, (panel.title, said, panel.rule)]
            for firm in item.filed_by if tribunal else item.appealed_by:
                lost[firm] = lost.get(firm, True) and question.result == (STANDS if tribunal else UPHOLD)
            if tribunal or question.result not in ("", UPHOLD):
                _change(item, question.result or STANDS, panel, act)
                changed.append(item)
        decided += items
    course.enact(review, act, changed, among=decided)
    charge = error.tribunal_charge if tribunal else error.appeal_charge
    charged = Firm.objects.filter(pk__in=[firm for firm, all_lost in lost.items() if all_lost and charge]).order_by(
        "pk"
    )
    for loser in charged:
        assert charge
        what = f"{review.reference}: {'claim rejected' if tribunal else 'ruling upheld'} by the {panel.title}"
        if not Charge.objects.filter(firm=loser, description=what).exists():  # a charge is per filing
            charging.post(act, loser, charge.amount, what, rule=charge.rule, account=Account.REGULATORY)
    telling.write(
        act, review, "Panel decision", decided, lambda firm, own: _reasons(panel, own, firm in charged and charge)
    )
    summary = f"{review}: the {panel.title} has decided, and that is final"
    telling.tell(act, review, "panel_decided", summary, decided, rule=panel.rule)
    course.advance(review, act)


def _change(item: Item, result: str, panel: Panel, act: Act) -> None:
    course.shut(item)
    item.outcome, item.new_price = (result, None) if result in (STANDS, NULLIFY) else (ADJUST, Decimal(result))
    item.rule, error = panel.rule, act.rules.error
    item.disclosed |= bool(error.disclosure and result != STANDS)
    if panel.make_up == TRIBUNAL and result != STANDS and error.catastrophic_adjustment:
        item.rule = error.catastrophic_adjustment.rule
        course.leave_open_to_agreement(item, act)


def _reasons(panel: Panel, items: Sequence[Item], charge: Any) -> list[pdf.Section]:
    votes = Vote.objects.filter(question__in={each.question_id for each in items}, seat__state=Seat.State.VOTED)
    reasons = sorted({(vote.words, vote.reasons) for vote in votes})
    members = [(seat.kind_title, seat.member) for seat in panel.sitting_seats()]
    cost = (
        cited(f"{dollars(charge.amount)} is charged on your next invoice", charge.rule)
        if charge
        else "Nothing is charged to you"
    )
    final = cited("This is the exchange's final action", panel.rule)
    return [
        ("Reasons", reasons),
        (panel.title, members),
        ("Effect", f"{final}. {cost}. Any right to arbitration remains."),
    ]


BALLOTS[Review.route] = Ballot(_choices, _price_help, _result, brief, _decided, StaffRole.MARKET_CONTROL)
