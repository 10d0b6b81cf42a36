"""Trades that the rule treats alike, as one row of a table."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from hashlib import sha256

from appeals.errors.models import Item, Review
from portal import wording
from portal.rulebook.assessing import ADJUST, NULLIFY, SETS_PRICE, STANDS, VERIFIES

TONES = {ADJUST: "ruled", NULLIFY: "pending", SETS_PRICE: "overdue", VERIFIES: "overdue"}  # classes of a badge


def _decision(item: Item) -> tuple[object, ...]:
    """A late filing has rows of its own, since it is excused or not apart from the others."""
    return (
        item.symbol,
        item.theoretical_price,
        item.catastrophic,
        item.ground,
        item.result,
        item.rule,
        item.state,
        item.decided_by,
        item.question_id,
        item.late and item.review_id,
    )


@dataclass
class Group:
    """Of one series, theoretical price and outcome. The execution prices may differ."""

    items: list[Item]

    @property
    def first(self) -> Item:
        return self.items[0]

    @cached_property
    def key(self) -> str:
        """It changes if the trades or their outcome do, so that nobody rules on a row that they have not seen."""
        seen = [wording.price_words(self.first.theoretical_price), self.first.result, self.first.late]
        return sha256(repr([seen, sorted(str(each.public_id) for each in self.items)]).encode()).hexdigest()[:16]

    @property
    def series(self) -> str:
        return wording.series(self.first.symbol)

    @property
    def contracts(self) -> int:
        return sum(each.size for each in self.items)

    @property
    def prices(self) -> str:
        prices = sorted(each.price for each in self.items)
        return " to ".join(dict.fromkeys(map(wording.price_words, (prices[0], prices[-1]))))

    @property
    def theoretical(self) -> str:
        return wording.price_words(self.first.theoretical_price)

    @cached_property
    def effect(self) -> Decimal:
        return effect_of(self.items)

    @property
    def has_no_figure(self) -> bool:
        """It is nullified with no theoretical price to measure that by."""
        return self.first.outcome == NULLIFY and self.first.theoretical_price is None

    @property
    def claim(self) -> str:
        """Blank for the usual one, an obvious error in the price."""
        review = self.first.review
        return review.claim_title if review.catastrophic else review.grounds.title * (review.ground != "price")

    @property
    def reviews(self) -> list[Review]:
        return list(dict.fromkeys(each.review for each in self.items))

    @property
    def tone(self) -> str:
        return TONES.get(self.first.outcome, STANDS)

    @property
    def is_ready(self) -> bool:
        """It needs no price or finding before a ruling."""
        return self.first.outcome not in (SETS_PRICE, VERIFIES)

    @property
    def filers(self) -> int:
        return len({firm for each in self.items for firm in each.filed_by})

    @property
    def ids(self) -> str:
        return wording.some([str(each) for each in self.items], 40)


def effect_of(items: Iterable[Item]) -> Decimal:
    """The dollars that change hands. A trade that is under several claims counts once, at its largest."""
    largest: dict[str, Decimal] = defaultdict(Decimal)
    for item in items:
        if item.state != Item.State.WITHDRAWN:
            largest[str(item)] = max(largest[str(item)], item.effect)
    return sum(largest.values(), Decimal("0.00"))


def in_groups(items: Iterable[Item]) -> list[Group]:
    """Those that wait for an official's figure come first, and then the most dollars."""
    alike: dict[tuple[object, ...], list[Item]] = defaultdict(list)
    for item in items:
        alike[_decision(item)].append(item)
    groups = [Group(each) for each in alike.values()]
    return sorted(groups, key=lambda each: (each.first.state not in Item.UNDECIDED, each.is_ready, -each.effect))
