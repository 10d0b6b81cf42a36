"""Which of a month's daily totals are priced alike, so that the database can add them up first.

Totals tell apart every combination of the facts that a schedule mentions. That is thousands, of which it prices only
some dozens differently.
"""

from collections.abc import Callable, Hashable, Iterable
from datetime import date
from functools import lru_cache
from typing import TypeVar

from membership.billing import conditions
from membership.billing.conditions import ALWAYS_KEPT
from membership.billing.models import Fee
from membership.billing.schedule import Schedule
from membership.invoicing.tally import Reading, days_of

Value = TypeVar("Value")


def _stand_ins(values: Iterable[Value], key: Callable[[Value], Hashable]) -> dict[Value, Value]:
    """For each value, the first that has the same key."""
    firsts: dict[Hashable, Value] = {}
    return {each: firsts.setdefault(key(each), each) for each in values}


@lru_cache(maxsize=8)
def _outcomes_under(lines: str) -> dict[str, Hashable]:
    """What this process has worked out so far, for any schedule with these lines."""
    return {}


def facts(reading: Reading, schedule: Schedule, found: Iterable[str]) -> dict[str, str]:
    """Facts are alike if they bring the same fees and meet the same tier tests, on each day of the month."""
    in_force = list(dict.fromkeys(schedule.on(span.start) for span in reading.spans))
    lines = [[(f.kind, f.code, f.conditions, f.applies_to, not f.amount) for f in terms.fees] for terms in in_force]
    known = _outcomes_under(repr((reading.names, lines)))

    def outcome(text: str) -> Hashable:
        if text not in known:
            side = reading.side(text)
            known[text] = (
                *(side[name] for name in (*ALWAYS_KEPT, "unclassified")),
                *(
                    tuple(map(terms.fees.index, terms.on_a_side(side)))
                    for terms in in_force
                    if not side["unclassified"]
                ),
                *(conditions.hold(test.conditions, side) for terms in in_force for test in terms.of(Fee.Kind.TIER)),
            )
        return known[text]

    return _stand_ins(found, outcome)


def days(reading: Reading, left_out: list[set[date]]) -> dict[date, date]:
    """Days are alike if they are in one span, and the same tier tests leave them out."""
    return _stand_ins(days_of(reading.month), lambda day: (reading.span_of(day), *(day in each for each in left_out)))
