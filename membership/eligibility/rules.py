"""From the conditions that each app contributes to one verdict. Nothing here needs a database."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

from portal.casework.requirements import Check, Weight


class Unless(Enum):
    """What follows while a condition is not met."""

    NO_TRADING = "no trading"
    CLOSING_ONLY = "closing trades only"
    NO_FLEX = "no FLEX trading"
    NO_QUOTING = "no quoting"
    NOTHING = "nothing"


@dataclass(frozen=True)
class Condition(Check):
    """A line of a firm's checklist. Its words depend on nothing later than the instant asked about."""

    unless: Unless = Unless.NO_TRADING
    capacities: tuple[str, ...] = ()  # those it bears on; none means all
    remedy: str = ""
    mend: Any = None  # the case to open, or the model whose list to open

    @property
    def blocks(self) -> bool:
        return not self.met and self.unless is Unless.NO_TRADING

    def as_reason(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.detail, "rule": self.rule or None}


@dataclass(frozen=True)
class Verdict:
    may_trade: bool
    closing_only: bool
    reasons: tuple[Condition, ...]

    @property
    def state(self) -> str:
        return "closing_only" if self.closing_only else "may_trade" if self.may_trade else "may_not_trade"

    @property
    def status(self) -> str:
        return STATUSES[self.state]

    def as_json(self) -> dict[str, Any]:
        reasons = [reason.as_reason() for reason in self.reasons]
        return {"may_trade": self.may_trade, "closing_only": self.closing_only, "reasons": reasons}


STATUSES = {"may_trade": "May trade", "closing_only": "Closing trades only", "may_not_trade": "May not trade"}


@dataclass
class Entitlement:
    """One firm at one instant. `lists` is what apps add for the trading system, such as `guarantors`."""

    capacities: list[str] = field(default_factory=list)
    makers: list[str] = field(default_factory=list)  # the capacities in which it could quote
    conditions: list[Condition] = field(default_factory=list)
    lists: dict[str, list[Any]] = field(default_factory=dict)
    about_a_class: bool = False  # if so, its reasons include those why it may not quote

    def require(self, code: str, label: str, met: bool, detail: str, rule: str, **options: Any) -> None:
        self.conditions.append(Condition(code, label, met, detail, rule, Weight.INFORMATIVE, **options))

    def _unmet(self, capacity: str | None) -> list[Condition]:
        return [
            each for each in self.conditions if not each.met and (not each.capacities or capacity in each.capacities)
        ]

    def quoting(self, capacity: str | None = None) -> Verdict:
        """Whether it may quote, which a firm that may only close may not."""
        if capacity is None and self.makers:
            return _freest(self.quoting(each) for each in self.makers)
        bars = tuple(each for each in self._unmet(capacity) if each.unless not in (Unless.NO_FLEX, Unless.NOTHING))
        return Verdict(capacity in self.makers and not bars, False, bars)

    def verdict(self, capacity: str | None = None, *, flex: bool = False) -> Verdict:
        """In one capacity or, with none named, in whichever the firm is freest."""
        if capacity is None and self.capacities:
            return _freest(self.verdict(each, flex=flex) for each in self.capacities)
        unmet = self._unmet(capacity)
        bars = [each for each in unmet if each.blocks or (flex and each.unless is Unless.NO_FLEX)]
        limits = [each for each in unmet if each.unless is Unless.CLOSING_ONLY]
        return Verdict(not bars, bool(limits) and not bars, (*bars, *limits))

    def as_json(self, capacity: str | None = None, *, flex: bool = False) -> dict[str, Any]:
        capacities = [
            {
                "capacity": each,
                **self.verdict(each).as_json(),
                "flex": self.verdict(each, flex=True).may_trade,
                "may_quote": self.quoting(each).may_trade,
            }
            for each in self.capacities
        ]
        answer, quoting = self.verdict(capacity, flex=flex), self.quoting(capacity)
        if self.about_a_class:
            answer = replace(answer, reasons=tuple(dict.fromkeys((*answer.reasons, *quoting.reasons))))
        return {**answer.as_json(), "may_quote": quoting.may_trade, "capacities": capacities, **self.lists}


def _freest(verdicts: Iterable[Verdict]) -> Verdict:
    ranked = sorted(verdicts, key=lambda verdict: list(STATUSES).index(verdict.state))
    best = [verdict for verdict in ranked if verdict.state == ranked[0].state]
    reasons = dict.fromkeys(reason for verdict in best for reason in verdict.reasons)
    return Verdict(best[0].may_trade, best[0].closing_only, tuple(reasons))
