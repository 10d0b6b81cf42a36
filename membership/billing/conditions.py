"""The facts of one side of a trade that a fee can go by, and the test of a line's conditions against them.

Conditions are plain data, such as `{"capacity": ["customer"], "size_from": 100}`. One that is left out always holds.
"""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.db import models

from membership.members.orders import AuctionRole, OrderCapacity, OrderLiquidity, liquidity_words
from portal import wording

Conditions = Mapping[str, Any]
Side = Mapping[str, Any]
Grain = dict[str, Any]


class ClassGroup(models.TextChoices):
    PENNY = "penny", "Penny classes"
    NON_PENNY = "non_penny", "Non-penny classes"
    INDEX = "index", "Index classes"


AWAY_MARKET, NONE = "away_market", "none"
# Facts that take one of several values. A condition lists those that it accepts.
LISTED: dict[str, dict[str, Any]] = {
    "class_group": dict(ClassGroup.choices),
    "class_kind": {"equity": "Equity", "etf": "ETF", "index": "Index"},
    "capacity": dict(OrderCapacity.choices),
    "liquidity": dict(OrderLiquidity.choices),
    "auction_role": {**dict(AuctionRole.choices), NONE: "Not in an auction"},
    "contra_capacity": {**dict(OrderCapacity.choices), AWAY_MARKET: "Away market"},
    "contra_liquidity": dict(OrderLiquidity.choices),
}
# Facts that are true or false, and how each answer reads.
YES_OR_NO = {
    "at_open": {True: "at the open", False: "not at the open"},
    "complex": {True: "complex", False: "simple"},
    "routed": {True: "routed", False: "not routed"},
    "contra_complex": {True: "against a complex order", False: "against a simple order"},
    "affiliated": {True: "against itself or an affiliate", False: "not against itself or an affiliate"},
}
# Facts that are figures. A condition gives `NAME_from`, which is included, or `NAME_below`, which is not.
FIGURES = ("size", "premium")
BOUNDS = [f"{name}_{end}" for name in FIGURES for end in ("from", "below")]
NAMES = (*LISTED, "symbols", *YES_OR_NO, *BOUNDS)
ALWAYS_KEPT = ("class_group", "capacity", "liquidity")


def hold(conditions: Conditions, side: Side) -> bool:
    return all(_holds(name, wanted, side) for name, wanted in conditions.items())


def _holds(name: str, wanted: Any, side: Side) -> bool:
    if name in BOUNDS:
        figure, _, end = name.partition("_")
        return (Decimal(side[figure]) >= Decimal(wanted)) == (end == "from")
    return side[name] == wanted if name in YES_OR_NO else side[name] in wanted


def grain_of(lines: Iterable[Conditions]) -> Grain:
    """What daily totals must tell apart for these lines: the facts, the symbols, and where figures are cut."""
    grain: dict[str, set[Any]] = {name: set() for name in ALWAYS_KEPT}
    for name, wanted in (each for conditions in lines for each in conditions.items()):
        if name in BOUNDS:
            grain.setdefault(name.partition("_")[0], set()).add(Decimal(wanted).normalize())
        else:
            grain.setdefault(name, set()).update(wanted if name == "symbols" else ())
    return {
        name: [each if name == "symbols" else f"{each:f}" for each in sorted(values)]
        for name, values in sorted(grain.items())
    }


def in_words(conditions: Conditions) -> str:
    def either(name: str, before: str = "", after: str = "") -> str:
        labels = [
            liquidity_words(each) if "liquidity" in name else _lowered(LISTED[name][each])
            for each in conditions.get(name, ())
        ]
        return f"{before}{' or '.join(labels)}{after}" if labels else ""

    def between(name: str, worded: Any, before: str = "", after: str = "") -> str:
        ends = [
            f"{end} {worded(conditions[key])}" for end in ("from", "below") if (key := f"{name}_{end}") in conditions
        ]
        return f"{before}{' to '.join(ends)}{after}" if ends else ""

    parts = [
        " or ".join(conditions.get("symbols", ())),
        either("class_group"),
        either("class_kind", after=" options"),
        either("capacity"),
        either("liquidity"),
        either("auction_role", "" if conditions.get("auction_role") == [NONE] else "in an auction as "),
        either("contra_capacity", "against "),
        either("contra_liquidity", "other side "),
        *(words[conditions[name]] for name, words in YES_OR_NO.items() if name in conditions),
        between("size", lambda size: f"{int(size):,}", after=" contracts"),
        between("premium", lambda price: wording.words(wording.Rate(price)), "premium "),
    ]
    return ", ".join(filter(None, parts))


def _lowered(label: str) -> str:
    return label if label.isupper() else label.lower()
