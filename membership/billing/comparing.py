"""What a schedule changes in the fees that it would replace."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from difflib import SequenceMatcher
from typing import Any

from membership.billing.models import Fee, FeeSchedule
from membership.billing.schedule import DRAFTED, FIRST_MATCH, Schedule
from portal import clock

ADDED, REMOVED, CHANGED, MOVED = "added", "removed", "changed", "moved"


@dataclass(frozen=True)
class Change:
    change: str
    before: Fee | None
    after: Fee | None

    @property
    def fee(self) -> Fee:
        fee = self.after or self.before
        assert fee
        return fee


def changes_in(version: FeeSchedule) -> list[Change]:
    """Against the fees of its first day or, until it has one, of today. An approved one meets those of its eve."""
    day = version.effective_on or clock.today()
    day = day - timedelta(days=1) if version.state == FeeSchedule.State.APPROVED else max(day, clock.today())
    return changes(Schedule().on(day).of(*DRAFTED), [Fee.of_line(line) for line in version.plain_lines])


def _by_identity(fees: Iterable[Fee]) -> dict[Any, Fee]:
    seen: Counter[Any] = Counter()
    found = {}
    for fee in fees:
        seen[name := (fee.kind, fee.code or fee.scope)] += 1
        found[*name, seen[name]] = fee
    return found


def changes(before: Sequence[Fee], after: Sequence[Fee]) -> list[Change]:
    old, new, moved = _by_identity(before), _by_identity(after), set()
    for kind in (*FIRST_MATCH, Fee.Kind.TIER_RATE):  # only their order matters
        was, now = ([key for key in own if key[0] == kind and key in other] for own, other in ((old, new), (new, old)))
        blocks = SequenceMatcher(None, was, now, autojunk=False).get_matching_blocks()
        moved |= {*now} - {key for _, start, size in blocks for key in now[start : start + size]}
    found = []
    for key in {**new, **old}:
        if key not in old or key not in new:
            found.append(Change(ADDED if key in new else REMOVED, old.get(key), new.get(key)))
        elif old[key].line != new[key].line or key in moved:
            found.append(Change(CHANGED if old[key].line != new[key].line else MOVED, old[key], new[key]))
    return found


def summary(found: Iterable[Change]) -> str:
    return ", ".join(f"{count} {change}" for change, count in Counter(each.change for each in found).items()) or "none"
