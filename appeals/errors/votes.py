"""What a vote on a review means for each trade in its question."""

from decimal import Decimal

from appeals.errors.models import Item, Review
from appeals.errors.questions import APPEAL, TRIBUNAL, Result, asked_in, at_price, by_the_rule, is_open, ruled
from appeals.panels.models import Panel, Question
from portal.rulebook.assessing import ADJUST, NULLIFY, STANDS
from portal.rulebook.errors import dollars
from portal.wording import price_words

UPHOLD, OVERTURN, MODIFY, FIND_ERROR, REJECT = "uphold", "overturn", "modify", "find_error", "reject"
# It starts a result that differs from trade to trade. Any theoretical price that the tribunal found follows it.
BY_THE_RULE = "rule:"


def choices(panel: Panel) -> list[tuple[str, str]]:
    if panel.make_up == TRIBUNAL:
        return [(FIND_ERROR, "A catastrophic error occurred: adjust by the table"), (REJECT, "None occurred")]
    return [
        (UPHOLD, "Uphold the ruling"),
        (OVERTURN, "Overturn it: the trade stands as executed or, if relief was refused, gets what the rule gives"),
        (MODIFY, "Modify it: adjust to a price"),
        (NULLIFY, "Modify it: nullify the trade"),
    ]


def price_help(panel: Panel) -> str:
    if panel.make_up == TRIBUNAL:
        return "The theoretical price, only if the case shows none or the wrong one."
    return "Only to modify the ruling to this price."


def for_trade(key: str, item: Item, review: Review) -> Result:
    """What a result's key, other than to uphold, gives one trade."""
    if key.startswith(BY_THE_RULE):
        found = key.removeprefix(BY_THE_RULE)
        return by_the_rule(item, review, Decimal(found) if found else None)
    return Result(key) if key in (STANDS, NULLIFY) else at_price(item, Decimal(key))


def result(question: Question, decision: str, price: Decimal | None) -> tuple[str, str]:
    """A key, which votes share if they give each trade the same, and the result in words."""
    if (price is not None) != (decision == MODIFY) and decision != FIND_ERROR:
        raise ValueError("Give the price." if price is None else "This vote takes no price.")
    if decision == UPHOLD:
        return UPHOLD, "Uphold the ruling"
    # The key is worked out from every trade that was asked, so that it stays the same if some are agreed meanwhile.
    asked = asked_in(question)
    review, live = asked[0].review, [each for each in asked if is_open(each)]
    if decision == FIND_ERROR or (decision == OVERTURN and live[0].outcome == STANDS):
        key, words = _by_the_rule(asked, review, price)
    elif price is not None:
        key, words = price_words(price), Result(ADJUST, price).words
    else:
        key = NULLIFY if decision == NULLIFY else STANDS
        words = Result(key).words
    given = {each: for_trade(key, each, review) for each in asked}
    if key.startswith(BY_THE_RULE) and all(given[each].outcome == STANDS for each in live):
        advice = "Give the theoretical price that you find." if decision == FIND_ERROR else "Modify the ruling instead."
        raise ValueError(f"Question {question.number}: on the figures in the case the rule gives no relief. {advice}")
    if question.panel.make_up == APPEAL and all(given[each] == ruled(each) for each in live):
        return UPHOLD, "Uphold the ruling"
    (first, *others) = set(given.values())
    if others:
        return key, words
    if first.size_left:
        return key, first.words
    return price_words(first.price) or first.outcome, first.words


def _by_the_rule(items: list[Item], review: Review, theoretical_price: Decimal | None) -> tuple[str, str]:
    if theoretical_price and any(
        by_the_rule(each, review, theoretical_price) != by_the_rule(each, review) for each in items
    ):
        words = f"Apply the rule at a theoretical price of {dollars(theoretical_price)}"
        return BY_THE_RULE + price_words(theoretical_price), words
    return BY_THE_RULE, "Give each trade what the rule gives"
