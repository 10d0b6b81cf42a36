"""What a panelist reads of a review's trades, on a page and through the API."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils.text import Truncator

from appeals.errors import outcomes, questions
from appeals.errors.models import Item, Notification, Review
from appeals.errors.prices import theoretical
from appeals.errors.questions import TRIBUNAL, by_the_rule, price_range, ruled
from appeals.errors.votes import FIND_ERROR, MODIFY, OVERTURN, REJECT, UPHOLD
from appeals.panels.ballots import Evidence, Exhibit, Option
from appeals.panels.models import Panel, Question
from appeals.panels.rules import in_runs
from portal import wording
from portal.casework.letters import cited
from portal.clock import rules_in_force
from portal.figures import Figures
from portal.records import Facts
from portal.rulebook.assessing import NULLIFY, STANDS
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars

FIRST_WORDS = 70  # characters


def _grounds(items: Sequence[Item], notifications: Sequence[Notification]) -> list[str]:
    appeals = {(each.ruling_id, firm) for each in items for firm in each.appealed_by}
    return [each.grounds for each in notifications if each.grounds and (each.ruling_id, each.firm_id) in appeals]


def _circumstances(review: Review) -> list[str]:
    return list(review.filings.exclude(circumstances="").values_list("circumstances", flat=True))


def _quote(item: Item) -> str:
    """The one that the rule compares with."""
    bid, ask = item.trade.quote(rules_in_force(item.executed_at))
    return "Missing or crossed" if bid is ask is None else wording.quote_words(bid, ask, dollars)


def _at_stake(items: Sequence[Item]) -> Decimal | None:
    """Unknown while there is no price to measure from."""
    unpriced = any(each.theoretical_price is None and each.new_price is None for each in items)
    return None if unpriced else sum((each.at_stake for each in items), Decimal(0))


def _ruling(question: Question, item: Item) -> str:
    """As it was put to the panel, or for a tribunal what the rule gives. Blank if a decision has replaced it unkept."""
    replaced = item.decided_by == Item.By.PANEL and question.result != UPHOLD
    return question.before.get(outcomes.RULING) or ("" if replaced else ruled(item).words)


def brief(question: Question) -> dict[str, Any]:
    """Where its trades differ, the single figures and the working are those of the first."""
    items = questions.items_in(question)
    item, review, at_stake = items[0], items[0].review, _at_stake(items)
    market = ("price", "bid", "ask", "buyer", "seller")
    return {
        "claim": review.facts()[0][1],
        "trades": [each.source_id for each in items],
        "symbol": item.symbol,
        **{name: item.market.get(name) for name in market},
        "executed_at": min(each.executed_at for each in items),
        "received_at": review.received_at,
        "late": item.late,
        "circumstances": _circumstances(review),
        "working": [dict(zip(("label", "text", "rule"), step, strict=True)) for step in item.working],
        "reasons": item.ruling.reasons if item.ruling else "",
        "appeals": _grounds(items, list(review.notifications.order_by("pk"))),
        "series": wording.series(item.symbol),
        "contracts": sum(each.size for each in items),
        "theoretical_price": wording.price_words(theoretical(item)) or None,
        "ruling": _ruling(question, item),
        "at_stake": None if at_stake is None else f"{at_stake:.2f}",
        "executions": [
            {"trade": each.source_id, "size": each.size, **{name: each.market.get(name) for name in market}}
            for each in items
        ],
    }


def _options(panel: Panel, item: Item) -> list[Option]:
    if panel.make_up == TRIBUNAL:
        given = by_the_rule(item, item.review)
        effect = "Needs your theoretical price" if given.outcome == STANDS else given.words
        return [Option(REJECT, "No error", "Stands as executed"), Option(FIND_ERROR, "Catastrophic error", effect)]
    effect = "Stands as executed"
    if item.outcome == STANDS:
        given = by_the_rule(item, item.review)
        effect = "The rule gives no relief, so modify instead" if given.outcome == STANDS else given.words
    options = [Option(UPHOLD, "Uphold", ruled(item).words), Option(OVERTURN, "Overturn", effect)]
    if not item.is_nullified:
        options.append(Option(NULLIFY, "Nullify", "The whole trade" * item.is_partly_nullified))
    return [*options, Option(MODIFY, "Modify")]


def _trades(question: Question, items: Sequence[Item]) -> Figures:
    header = ["Trade", "Executed", "Price", "Contracts", "Quote", "Buyer", "Seller", "At stake"]
    rows = [
        [
            str(each),
            each.executed_at,
            wording.Rate(each.price),
            each.size,
            _quote(each),
            *(wording.sentence(each.market[side].replace("_", " ")) for side in ("buyer", "seller")),
            _at_stake([each]),
        ]
        for each in items
    ]
    return Figures(f"The trades in question {question.number}", header, rows)


def _exhibit(panel: Panel, question: Question, items: Sequence[Item], statements: Facts) -> Exhibit:
    item, quotes, at_stake = items[0], list(dict.fromkeys(map(_quote, items))), _at_stake(items)
    figures: Facts = [
        ("Executed at", price_range(each.price for each in items)),
        ("Quote", quotes[0] + (f", and {plural(len(quotes) - 1, 'other')}" if quotes[1:] else "")),
        ("Theoretical", "None" if (fair := theoretical(item)) is None else dollars(fair)),
        ("The rule gives" if panel.make_up == TRIBUNAL else "Ruling", _ruling(question, item)),
        # A decision changes what `at_stake` is measured from, and the outcome has the dollars by then.
        ("At stake", None if panel.decided_at else "Not known" if at_stake is None else at_stake),
    ]
    return Exhibit(
        question,
        heading=wording.series(item.symbol),
        caption=questions.counted(items) + ". Filed late" * item.late,
        figures=[each for each in figures if each[1] not in (None, "")],
        statements=statements,
        detail=_trades(question, items),
        working=[
            *([("Worked for", f"Trade {item}")] if items[1:] else []),
            *((label, cited(text, rule)) for label, text, rule in item.working),
        ],
        options=_options(panel, item) if panel.state == Panel.State.SITTING else [],
    )


def of(panel: Panel, asked: Sequence[Question]) -> Evidence:
    review: Review = panel.matter()
    items, notifications = questions.items_by_question(panel, asked), list(review.notifications.order_by("pk"))

    def statements(own: Sequence[Item]) -> Facts:
        reasons = own[0].ruling.reasons if own[0].ruling else ""
        appeals = [("Grounds of appeal", each) for each in _grounds(own, notifications)]
        return [("The official's reasons", reasons), *appeals] if reasons else [*appeals]

    said = {question: statements(items[question.pk]) for question in asked}
    numbers: dict[tuple[str, str], list[int]] = defaultdict(list)
    for question, own in said.items():
        for each in dict.fromkeys(own):
            numbers[each].append(question.number)
    # What is said of several questions is given whole above them. Unless it is of all, each row has its first words.
    of_all = [each for each in numbers if len(numbers[each]) == len(asked)]
    of_some = [each for each in numbers if 1 < len(numbers[each]) < len(asked)]
    exhibits = []
    for question, own in said.items():
        beside = [
            (label, Truncator(text).chars(FIRST_WORDS) if (label, text) in of_some else text)
            for label, text in own
            if (label, text) not in of_all
        ]
        exhibits.append(_exhibit(panel, question, items[question.pk], beside))
    trades = [item for own in items.values() for item in own]
    shared: Facts = [
        ("Claim", review.facts()[0][1]),
        ("Filed", review.received_at),
        ("Decision due", panel.due_at if panel.state == Panel.State.SITTING else None),
        ("Trades", f"{questions.counted(trades)}, in {len({each.symbol for each in trades}):,} series"),
        ("At stake", None if panel.decided_at else _at_stake(trades)),
        *(("Why it was late", each) for each in _circumstances(review)),
        *of_all,
        *((f"{label}, on questions {in_runs(numbers[label, text])}", text) for label, text in of_some),
    ]
    if panel.make_up == TRIBUNAL:
        for_all = [Option(REJECT, "No error"), Option(FIND_ERROR, "Catastrophic error")]
        return Evidence(shared, exhibits, for_all, "Theoretical price, if you find another")
    return Evidence(shared, exhibits, [Option(UPHOLD, "Uphold"), Option(OVERTURN, "Overturn")], "Price, to modify")
