"""Which lines of the fee schedule apply on a day, and which of them apply to a side of a trade."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property

from membership.billing import conditions
from membership.billing.conditions import ALWAYS_KEPT, Side
from membership.billing.models import Fee, FeeSchedule
from membership.billing.models.fees import Line

Kind = Fee.Kind
FIRST_MATCH = (Kind.CONTRACT, Kind.REGULATORY)  # of these, the first line whose conditions hold is the one
DRAFTED = [kind for kind in Kind.values if kind != Kind.SALES_VALUE]  # the SEC sets that one


class Terms:
    """The lines of one day, in order."""

    def __init__(self, fees: Sequence[Fee]) -> None:
        self.fees = fees

    @cached_property
    def _by_kind(self) -> dict[str, list[Fee]]:
        return {kind: [fee for fee in self.fees if fee.kind == kind] for kind in Kind.values}

    def of(self, *kinds: str) -> list[Fee]:
        return [fee for kind in kinds for fee in self._by_kind[kind]]

    def first(self, kind: str, side: Side) -> Fee | None:
        return next((fee for fee in self._by_kind[kind] if conditions.hold(fee.conditions, side)), None)

    def on_a_side(self, side: Side) -> list[Fee]:
        """Its one fee code, the surcharges on top, and its regulatory fee. In a gap of the schedule it has none."""
        if not (code := self.first(Kind.CONTRACT, side)):
            return []
        surcharges = [
            fee
            for fee in self.of(Kind.SURCHARGE)
            if conditions.hold(fee.conditions, side) and code.code in (fee.applies_to or [code.code])
        ]
        regulatory = self.first(Kind.REGULATORY, side)
        return [code, *surcharges, *([regulatory] if regulatory and regulatory.amount else [])]

    def tier_rate(self, fee: Fee, reached: Callable[[str], bool]) -> Fee | None:
        """Of a code's tier rates, the last one whose tiers are reached."""
        rates = (each for each in reversed(self.of(Kind.TIER_RATE)) if fee.code in each.applies_to)
        return next((each for each in rates if all(map(reached, each.needs))), None)

    def flat(self, kind: str, scope: str = "") -> Fee | None:
        """A fee that is not for trading. `scope` is a permit's capacity or a product's code."""
        if kind == Kind.PRODUCT:
            return next((fee for fee in self.of(kind) if fee.code == scope), None)
        return max((fee for fee in self.of(kind) if fee.capacity in (scope, "")), key=_precedence, default=None)


class Schedule:
    """Every approved fee and schedule, read once. Fees set on their own amend the schedule that is in force."""

    def __init__(self, *kinds: str) -> None:
        approved = Fee.objects.filter(state=Fee.State.APPROVED, kind__in=kinds or Kind.values).order_by("pk")
        self.by_id = {fee.pk: fee for fee in approved}
        self.fees: dict[str, list[Fee]] = defaultdict(list)
        for fee in self.by_id.values():
            self.fees[fee.kind].append(fee)
        versions = FeeSchedule.objects.filter(state=FeeSchedule.State.APPROVED).defer("lines")
        self.versions = list(versions.order_by("effective_on", "approved_at", "pk"))
        self._changes = {fee.effective_on for fee in self.by_id.values()}
        self._changes |= {each.effective_on for each in self.versions if each.effective_on}
        self._terms: dict[date, Terms] = {}

    def version_on(self, day: date) -> FeeSchedule | None:
        return next((each for each in reversed(self.versions) if (each.effective_on or date.max) <= day), None)

    def on(self, day: date) -> Terms:
        since = max((each for each in self._changes if each <= day), default=date.min)
        if since not in self._terms:
            self._terms[since] = Terms(self._lines_on(since))
        return self._terms[since]

    def _lines_on(self, day: date) -> list[Fee]:
        singles = [fee for fee in self.by_id.values() if not fee.schedule_id and fee.effective_on <= day]
        if not (version := self.version_on(day)):
            return _standing(singles)
        lines = [self.by_id[pk] for pk in version.fee_ids if pk in self.by_id]
        later = [
            fee
            for fee in singles
            if fee.kind not in DRAFTED
            or (fee.effective_on >= (version.effective_on or day) and fee.pk not in version.replaced_ids)
        ]
        for fee in reversed(_standing(later)):
            _amend(lines, fee)
        return lines

    def find(self, day: date, kind: str, scope: str = "") -> Fee | None:
        return self.on(day).flat(kind, scope)

    def in_force(self, day: date, *kinds: str) -> list[Fee]:
        fees = self.on(day).of(*kinds)
        if self.version_on(day):
            return fees
        return sorted(fees, key=lambda fee: (kinds.index(fee.kind), fee.class_group, fee.capacity, fee.liquidity))

    def as_fees(self, lines: Iterable[Line], day: date) -> list[Fee]:
        """A line that is in force on that day keeps its fee, so that invoices go on counting it as one thing.

        The others are not yet saved.
        """
        unused, fees = self.on(day).of(*DRAFTED), []
        for line in lines:
            if same := next((fee for fee in unused if fee.line == line), None):
                unused.remove(same)
            fees.append(same or Fee.of_line(line, effective_on=day))
        return fees


class Supposed(Schedule):
    """As if a draft had always been in force."""

    def __init__(self, draft: FeeSchedule, day: date) -> None:
        super().__init__()
        self.drafted: list[Fee] | None = None
        fees = self.as_fees(draft.plain_lines, day)
        for number, fee in enumerate(fees, 1):
            if not fee.pk:
                fee.pk, fee.effective_on = -number, date.min
        self.drafted, self._terms = fees, {}

    def _lines_on(self, day: date) -> list[Fee]:
        real = super()._lines_on(day)
        return real if self.drafted is None else [*self.drafted, *(fee for fee in real if fee.kind not in DRAFTED)]


def _precedence(fee: Fee) -> tuple[bool, bool, bool, date, int]:
    """The exchange's own fee beats any example. Then one for the capacity wins, then one for maker or taker."""
    return not fee.example, bool(fee.capacity), bool(fee.liquidity), fee.effective_on, fee.pk


def _standing(singles: list[Fee]) -> list[Fee]:
    """In order of precedence, without those that an earlier one in that order leaves nothing to."""
    kept: dict[tuple[str, str], list[Fee]] = defaultdict(list)
    for fee in sorted(singles, key=_precedence, reverse=True):
        alike = kept[fee.kind, fee.class_group]
        if not any(each.capacity in (fee.capacity, "") and each.liquidity in (fee.liquidity, "") for each in alike):
            alike.append(fee)
    return [fee for key in sorted(kept) for fee in kept[key]]


def _amend(lines: list[Fee], single: Fee) -> None:
    """It replaces the line with the same conditions, or else goes before the first general line that it overlaps."""
    own = single.conditions

    def gives_way(fee: Fee) -> bool:
        theirs = fee.conditions
        overlaps = all(own[name][0] in theirs[name] for name in own.keys() & theirs.keys())
        narrower = all(theirs.get(name) == own[name] for name in own)
        return fee.kind == single.kind and theirs.keys() <= {*ALWAYS_KEPT} and overlaps and not narrower

    for place, fee in enumerate(lines):
        if fee.has_the_scope_of(single):
            lines[place] = single
            return
        if single.kind in FIRST_MATCH and gives_way(fee):
            lines.insert(place, single)
            return
    lines.append(single)
