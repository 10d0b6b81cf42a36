"""Which lines of a schedule can never match, and which trades no line matches. Nothing here reads the database.

A line's conditions accept a box: for each fact, a set of values. Each in turn is cut out of what is still unpriced.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations, groupby
from typing import Any

from membership.billing import conditions
from membership.billing.conditions import AWAY_MARKET, FIGURES, LISTED, YES_OR_NO, Conditions

Box = dict[str, frozenset[Any]]
MOST_BOXES, MOST_JOINED = 5000, 150
OTHER_SYMBOLS = ""


class TooIntricate(Exception):
    pass


@dataclass(frozen=True)
class Coverage:
    never_match: list[int]  # places among the lines
    gaps: list[str]
    never_added: list[int]  # places among those that go on top


def coverage(lines: Sequence[Conditions], on_top: Sequence[tuple[Conditions, Collection[int]]] = ()) -> Coverage:
    """Each of `on_top` is a surcharge's conditions, and the places of the lines to which it is added."""
    whole = _every_value(conditions.grain_of([*lines, *(own for own, _ in on_top)]))
    left, never = _possible(whole), []
    unmet = {number: (_box_of(own, whole), places) for number, (own, places) in enumerate(on_top)}
    for place, line in enumerate(lines):
        box = _box_of(line, whole)
        hit = [_overlap(each, box) for each in left]
        if not any(hit):
            never.append(place)
        for number in [number for number, (_, places) in unmet.items() if place in places]:
            both = box | {name: values & box.get(name, values) for name, values in unmet[number][0].items()}
            if any(_overlap(each, both) for each in left):
                del unmet[number]
        left = [part for each, cut in zip(left, hit, strict=True) for part in (_less(each, box) if cut else [each])]
        if len(left) > MOST_BOXES:
            raise TooIntricate
    gaps = [_in_words(part, whole) for each in _joined(left) for part in _unbroken(each, whole)]
    return Coverage(never, gaps, list(unmet))


def _box_of(line: Conditions, whole: Box) -> Box:
    """Only the facts that the line narrows."""
    return {name: accepted for name, values in whole.items() if (accepted := _accepted(line, name, values)) != values}


def _overlap(box: Box, narrowed: Box) -> bool:
    return all(box[name] & values for name, values in narrowed.items())


def _every_value(grain: conditions.Grain) -> Box:
    """A figure stands for all from it up to the next."""

    def values(name: str) -> Any:
        if name in FIGURES:
            least = Decimal(1 if name == "size" else 0)
            return {least, *(max(Decimal(cut), least) for cut in grain[name])}
        return [*grain[name], OTHER_SYMBOLS] if name == "symbols" else LISTED.get(name) or YES_OR_NO[name]

    return {name: frozenset(values(name)) for name in grain}


def _possible(whole: Box) -> list[Box]:
    """An index option is in the index group and no other is. A trade against an away market was routed."""
    never: list[dict[str, Any]] = [
        {"class_group": {"index"}, "class_kind": {"equity", "etf"}},
        {"class_group": {"penny", "non_penny"}, "class_kind": {"index"}},
        {"contra_capacity": {AWAY_MARKET}, "routed": {False}},
    ]
    boxes = [whole]
    for each in never:
        if each.keys() <= whole.keys():
            boxes = [part for box in boxes for part in _less(box, each)]
    return boxes


def _accepted(line: Conditions, name: str, values: frozenset[Any]) -> frozenset[Any]:
    own = {key: wanted for key, wanted in line.items() if key in (name, f"{name}_from", f"{name}_below")}
    return frozenset(value for value in values if conditions.hold(own, {name: value})) if own else values


def _less(box: Box, cut: Any) -> Iterator[Box]:
    for name, values in cut.items():
        if outside := box[name] - values:
            yield {**box, name: outside}
        if not (inside := box[name] & values):
            return
        box = {**box, name: inside}


def _joined(boxes: list[Box]) -> list[Box]:
    """Two that differ in one fact only read better as one."""
    while len(boxes) <= MOST_JOINED:
        pairs = ((a, b) for a, b in combinations(boxes, 2) if sum(a[name] != b[name] for name in a) == 1)
        if not (pair := next(pairs, None)):
            break
        boxes = [{name: pair[0][name] | pair[1][name] for name in pair[0]}, *(e for e in boxes if e not in pair)]
    return boxes


def _unbroken(box: Box, whole: Box) -> list[Box]:
    """Sizes or premiums on both sides of a range that is priced are two gaps."""
    boxes = [box]
    for name in (each for each in FIGURES if each in box):
        ranges = [frozenset(own) for inside, own in groupby(sorted(whole[name]), box[name].__contains__) if inside]
        boxes = [{**each, name: own} for each in boxes for own in ranges]
    return boxes


def _in_words(box: Box, whole: Box) -> str:
    said: dict[str, Any] = {}
    others = ""
    for name, values in box.items():
        if values == whole[name]:
            continue
        if name in FIGURES:
            ends = {"from": min(values) > min(whole[name]) and min(values)}
            ends["below"] = min((each for each in whole[name] if each > max(values)), default=False)
            said |= {f"{name}_{end}": figure for end, figure in ends.items() if figure}
        elif name == "symbols" and OTHER_SYMBOLS in values:
            others = f"other than {', '.join(sorted(whole[name] - values))}"
        else:
            said[name] = (
                min(values) if name in YES_OR_NO else [e for e in LISTED.get(name, sorted(values)) if e in values]
            )
    return ", ".join(filter(None, [conditions.in_words(said), others])) or "every trade"
