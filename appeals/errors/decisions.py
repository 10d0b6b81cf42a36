"""Carries out a panel's decision on a review: the trades, any charge, and each party's letter and notice."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from django.db.models import QuerySet

from appeals.errors import complex_orders, course, outcomes, progress, questions, telling, votes
from appeals.errors.models import Item, Review
from appeals.errors.outcomes import Outcome
from appeals.errors.questions import TRIBUNAL, Result
from appeals.errors.votes import UPHOLD
from appeals.panels.models import Panel, Question, Seat, Vote
from membership.billing import charging
from membership.billing.models import Account, Charge
from membership.members.queries import addressee
from membership.trades.correcting import prices_now
from portal import wording
from portal.accounts.models import Firm
from portal.casework import letters, notices, pdf
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.casework.models import Event
from portal.records import Facts
from portal.rulebook.assessing import STANDS

NO_CHARGE = "Nothing is charged to you"


def carry_out(panel: Panel, act: Act) -> None:
    review: Review = panel.matter()
    act, tribunal = act.by_the_portal(review), panel.make_up == TRIBUNAL
    asked = list(panel.questions.filter(moot=False))
    by_question = questions.items_by_question(panel, asked)
    decided: list[Item] = []
    changed: list[Item] = []
    for question in asked:
        items, said = [each for each in by_question[question.pk] if questions.is_open(each)], _count(question)
        question.before = outcomes.before_the_decision(items)
        for item in items:
            item.decided_by, item.working = Item.By.PANEL, [*item.working, (panel.title, said, panel.rule)]
            if tribunal or question.result not in ("", UPHOLD):
                _change(item, votes.for_trade(question.result or STANDS, item, review), panel, act)
                changed.append(item)
        decided += items
    Question.objects.bulk_update(asked, ["before"])
    course.enact(review, act, changed, among=decided)
    _refer_other_legs(panel, act, changed)
    trades = outcomes.decided_by([panel], decided)
    _tell(review, panel, act, trades, _charge(review, panel, act, _losers(trades, tribunal)))
    course.advance(review, act)


def _losers(trades: Sequence[outcomes.Decided], tribunal: bool) -> list[int]:
    """The firms that lost on every trade that they brought."""
    lost: dict[int, bool] = {}
    for each in trades:
        for firm in each.item.filed_by if tribunal else each.item.appealed_by:
            lost[firm] = lost.get(firm, True) and each.verdict in (outcomes.UPHELD, outcomes.REJECTED)
    return [firm for firm, on_all in lost.items() if on_all]


def _count(question: Question) -> str:
    cast = question.counted().values_list("words", flat=True)
    tally = Counter(each.replace("The trade stands", "Let the trade stand") for each in cast).most_common()
    said = "; ".join(f"{count} to {words[0].lower()}{words[1:]}" for words, count in tally)
    split = "" if question.result else f" No result has {question.panel.votes_needed} votes, so nothing changes."
    return f"Votes: {said}.{split}"


def _change(item: Item, result: Result, panel: Panel, act: Act) -> None:
    course.shut(item)
    item.outcome, item.new_price, item.size_left = result
    item.rule, error = panel.rule, act.rules.error
    item.disclosed |= bool(error.disclosure and result.outcome != STANDS)
    if panel.make_up == TRIBUNAL and result.outcome != STANDS and error.catastrophic_adjustment:
        item.rule = error.catastrophic_adjustment.rule
        course.leave_open_to_agreement(item, act)


def _refer_other_legs(panel: Panel, act: Act, changed: Sequence[Item]) -> None:
    """A panel decides only what was appealed, so market control is told of a complex order that it leaves in part."""
    if not (provision := act.rules.error.complex_orders):
        return
    legs = complex_orders.legs_of(list(changed))
    gone = {source_id for source_id, price in prices_now(legs).items() if price is None}
    if gone and gone != legs:
        others = sorted(legs - {each.source_id for each in changed}) or sorted(legs)
        title = f"A complex order is nullified only in part. Decide on its other legs: {wording.some(others, 5)}"
        act.on(panel).open_task("legs", title, role=progress.OFFICIAL, rule=provision.rule, by_hand=True, urgent=True)


def _description(review: Review, panel: Panel) -> str:
    what = "claim rejected" if panel.make_up == TRIBUNAL else "ruling upheld"
    return f"{review.reference}: {what} by the {panel.title}"


def charges_on(review: Review, panels: Sequence[Panel]) -> QuerySet[Charge]:
    return Charge.objects.filter(firm__in=review.firms, description__in={_description(review, each) for each in panels})


def _charge(review: Review, panel: Panel, act: Act, losers: Sequence[int]) -> dict[int, tuple[Decimal, str]]:
    """By firm, what it is charged now and that in words. A charge is per filing, so a second loss costs nothing."""
    if not (fee := act.rules.error.tribunal_charge if panel.make_up == TRIBUNAL else act.rules.error.appeal_charge):
        return {}
    earlier, charged = dict(charges_on(review, [panel]).values_list("firm", "amount")), {}
    for firm in Firm.objects.filter(pk__in=losers).order_by("pk"):
        if firm.pk in earlier:
            said = f"Nothing more is charged: {wording.money(earlier[firm.pk])} was charged on this review already"
            charged[firm.pk] = Decimal(0), cited(said, fee.rule)
        else:
            charging.post(act, firm, fee.amount, _description(review, panel), rule=fee.rule, account=Account.REGULATORY)
            charged[firm.pk] = (
                fee.amount,
                cited(f"{wording.money(fee.amount)} is charged on your next invoice", fee.rule),
            )
    return charged


def _tell(
    review: Review, panel: Panel, act: Act, trades: list[outcomes.Decided], charged: dict[int, tuple[Decimal, str]]
) -> None:
    """Staff hear of the whole decision, and each party of its own trades and its own charge."""
    parties = Firm.objects.filter(pk__in=telling.firms_of(each.item for each in trades))
    firms = list(parties.select_related("profile").order_by("pk"))
    fees = {firm: fee for firm in firms if (fee := charged.get(firm.pk, (Decimal(0), ""))[0])}
    said = "; ".join(f"{wording.money(fee)} to {firm}" for firm, fee in fees.items()) or "Nothing is charged"
    whole = _record(review, panel, act, Outcome(trades, None), sum(fees.values(), Decimal(0)), said)
    notices.tell_staff(progress.OFFICIAL, whole)
    for firm in firms:
        outcome, (fee, said) = outcomes.for_firm(trades, firm.pk), charged.get(firm.pk, (Decimal(0), NO_CHARGE))
        _write(review, panel, act, firm, outcome, said)
        _record(review, panel, act, outcome, fee, said, staff_data={"firm": firm.name})


def _record(
    review: Review,
    panel: Panel,
    act: Act,
    outcome: Outcome,
    fee: Decimal,
    charge: str,
    staff_data: dict[str, str] | None = None,
) -> Event:
    items, audience = [each.item for each in outcome.trades], [outcome.firm_id] if outcome.firm_id else []
    amounts = {"against_execution": outcome.against_execution, "against_ruling": outcome.against_ruling, "charge": fee}
    return act.record(
        "error.panel_decided",
        f"{review}: {outcome.headline}, and that is final",
        rule=panel.rule,
        audience=audience,
        notify=audience,
        staff_data=staff_data,
        decision=outcome.decision,
        now=outcome.standing,
        dollars="; ".join(f"{label.lower()}, {words}" for label, words in outcome.money).capitalize(),
        charge=charge,
        trades=telling.ids(items),
        outcome=wording.some(sorted({each.outcome_title for each in items}), 3),
        figures={
            "verdicts": outcome.verdicts,
            **{name: None if amount is None else f"{amount:.2f}" for name, amount in amounts.items()},
        },
    )


def _write(review: Review, panel: Panel, act: Act, firm: Firm, outcome: Outcome, charge: str) -> None:
    items = [each.item for each in outcome.trades]
    cast = Vote.objects.filter(question__in={each.question_id for each in items}, seat__state=Seat.State.VOTED)
    summary: Facts = [*outcome.money, ("Charge", charge)]
    final = cited("This is the exchange's final action", panel.rule)
    sections: list[pdf.Section] = [
        (wording.sentence(outcome.headline), summary),
        ("", outcome.table()),
        *([("", outcome.valuation)] if outcome.valuation else []),
        ("Effect", f"{final}. Any right to arbitration remains."),
        ("Reasons", _reasons(list(cast.select_related("question")))),
        (panel.title, [(seat.kind_title, seat.member) for seat in panel.sitting_seats()]),
        ("The claim", review.facts()),
        *telling.rulings(items),
    ]
    title = f"Panel decision on {review.reference}, for {firm}"
    name, to = f"{review.reference}-panel-decision", addressee(firm)
    letters.write(act, name, title, to=to, sections=sections, audience=[firm.pk])


def _reasons(cast: Sequence[Vote]) -> Facts:
    """Each statement once, with the votes that it was given for. Their order does not show whose they are."""
    votes_for: dict[str, set[str]] = {}
    for vote in cast:
        votes_for.setdefault(vote.reasons, set()).add(vote.words)
    return sorted(("; ".join(sorted(words)), reasons) for reasons, words in votes_for.items())
