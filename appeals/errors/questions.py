"""Which of a review's trades make one question for a panel."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Prefetch, prefetch_related_objects

from appeals.errors import facts
from appeals.errors.models import Item, Review
from appeals.errors.models.items import result_words
from appeals.errors.prices import theoretical
from appeals.panels.models import Panel, Question
from portal import wording
from portal.rulebook.assessing import ADJUST, NULLIFY, STANDS
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars

TRIBUNAL, APPEAL = "tribunal", "appeal"  # their keys in the rulebook
IN_ORDER = ("executed_at", "source_id")


class Result(NamedTuple):
    """What becomes of one trade. `size_left` is set where only part of it is nullified."""

    outcome: str
    price: Decimal | None = None
    size_left: int | None = None

    @property
    def words(self) -> str:
        if self.size_left:
            return f"Nullify all but {plural(self.size_left, 'contract')}"
        return result_words(self.outcome, self.price)


def ruled(item: Item) -> Result:
    return Result(item.outcome, item.new_price, item.size_left if item.is_partly_nullified else None)


def at_price(item: Item, price: Decimal | None) -> Result:
    return Result(STANDS) if price == item.price else Result(ADJUST, price)


def by_the_rule(item: Item, review: Review, theoretical_price: Decimal | None = None) -> Result:
    """What the rule gives this trade, however late it was filed, and even if an official found its ground wanting."""
    priced = {"theoretical_price": theoretical_price} if theoretical_price else {}
    found = facts.assessed(item, review, **priced)[1]
    if found.outcome == STANDS and item.market.get("verified") is False:
        found = facts.assessed(item, review, **priced, verified=True)[1]
    if found.outcome == ADJUST:
        return at_price(item, found.adjusted_price)
    return Result(NULLIFY, size_left=found.size_left) if found.outcome == NULLIFY else Result(STANDS)


def grouped(review: Review, items: Iterable[Item]) -> list[list[Item]]:
    """Trades are alike if they are on one side of one theoretical price in a series, and had the same ruling.

    Their prices and sizes may differ. Those refused relief are also kept apart by what overturning would give them.
    """
    groups: dict[tuple[object, ...], list[Item]] = defaultdict(list)
    for item in sorted(items, key=lambda each: (each.symbol, each.executed_at, each.source_id)):
        fair = theoretical(item)
        market = (item.price,) if fair is None else (fair, item.price > fair)
        relief = by_the_rule(item, review) if item.outcome == STANDS else None
        groups[item.symbol, market, item.ruling_id, ruled(item), item.late, relief].append(item)
    return list(groups.values())


def price_range(prices: Iterable[Decimal]) -> str:
    known = sorted(set(prices))
    return " to ".join(map(dollars, dict.fromkeys(known[:1] + known[-1:])))


def counted(items: Sequence[Item]) -> str:
    return f"{plural(len(items), 'trade')}, {plural(sum(each.size for each in items), 'contract')}"


def title(panel: Panel, group: Sequence[Item]) -> str:
    ruling = "" if panel.make_up == TRIBUNAL else f". Ruling: {ruled(group[0]).words.lower()}"
    return f"{wording.series(group[0].symbol)} at {price_range(each.price for each in group)}: {counted(group)}{ruling}"


def is_open(item: Item) -> bool:
    """A panel does not decide what has been withdrawn or agreed."""
    return item.state != Item.State.WITHDRAWN and item.decided_by != Item.By.AGREEMENT


def items_by_question(panel: Panel, questions: Iterable[Question]) -> dict[int, list[Item]]:
    """By the question's key. While the panel sits, only the trades that it has still to decide."""
    found: dict[int, list[Item]] = defaultdict(list)
    for item in Item.objects.filter(question__in=questions).prefetch_related("review", "ruling").order_by(*IN_ORDER):
        if panel.state != Panel.State.SITTING or is_open(item):
            found[item.question_id or 0].append(item)
    return found


def asked_in(question: Question) -> list[Item]:
    """Every trade that was put in it. They stay on the instance, which one request reads several times."""
    prefetch_related_objects([question], Prefetch("items", Item.objects.select_related("review").order_by(*IN_ORDER)))
    return list(question.items.all())


def items_in(question: Question) -> list[Item]:
    return [each for each in asked_in(question) if question.panel.state != Panel.State.SITTING or is_open(each)]
