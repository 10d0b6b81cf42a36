"""Works out what a request would do to a market maker's appointments. It changes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from appointments.assignments import limits, rules
from appointments.assignments.catalog import Catalog, Item
from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from portal import wording
from portal.casework.act import Act
from portal.rulebook.clocks import Clock

State, Role = Appointment.State, Appointment.Role
LONGEST_CLASS = 15  # a longer symbol is a series'


class Why(NamedTuple):
    code: str
    message: str
    rule: str = ""


# Each gives, for a market maker, the classes that it may not have and why. Higher apps add their own.
bars: list[Callable[[MarketMaker, Act], dict[int, Why]]] = []


def barred(maker: MarketMaker, act: Act) -> dict[int, Why]:
    return {pk: why for bar in bars for pk, why in bar(maker, act).items()}


@bars.append
def _left_or_removed(maker: MarketMaker, act: Act) -> dict[int, Why]:
    ended = maker.firm.appointments.filter(maker__capacity=maker.capacity, barred_until__gt=act.day).order_by(
        "barred_until"
    )
    terms = act.rules.appointment
    return {
        pk: Why(
            "barred",
            f"The firm may not have it again before {wording.day(day)}.",
            (terms.return_bar if terms.return_bar and own else terms.removal).rule,
        )
        for pk, day, own in ended.values_list("option_class", "barred_until", "ended_by__author__firm")
        if day
    }


def outcome(kind: str, symbols: Iterable[str], why: Why, at: datetime | None = None) -> dict[str, Any]:
    """A group of symbols that fare alike. Without `at` it is at once, or waits for something other than a clock."""
    return {
        "outcome": kind,
        "symbols": list(symbols),
        **why._asdict(),
        "rule": why.rule or None,
        "at": at and at.isoformat(),
    }


class Plan:
    def __init__(
        self,
        maker: MarketMaker,
        act: Act,
        add: Sequence[str] = (),
        remove: Sequence[str] = (),
        replace: Sequence[str] | None = None,
    ) -> None:
        self.maker, self.act, self.terms = maker, act, act.rules.appointment
        self.groups: dict[tuple[str, Why, datetime | None], list[str]] = defaultdict(list)
        self.adding: list[tuple[Item, str]] = []  # with the state that each starts in
        self.ending_now: list[int] = []
        self.ending_later: list[int] = []
        self.keeping: list[int] = []
        self.start: Clock | None = None

        catalog = Catalog([*add, *remove, *(replace or ())], act.day, by_series=maker.regime == "series")
        for word in catalog.unknown:
            what = "class with open series, nor an open series," if maker.regime == "series" else "class"
            self.refuse(word, Why("unknown_symbol", f"No {what} has this symbol."))
        rows = maker.appointments.filter(Appointment.LIVE, role=Role.QUOTER).order_by("symbol")
        self.live = {
            symbol: (pk, state, class_id)
            for symbol, pk, state, class_id in rows.values_list("symbol", "pk", "state", "option_class")
        }
        self.wanted = catalog.of([*add, *(replace or ())])
        self.unwanted = set(catalog.of(remove)) | (set() if replace is None else self.live.keys() - self.wanted.keys())
        # A series that is named is an exception to its whole class on the other side.
        to_add, to_drop = (
            catalog.of([each for each in own if len(each) > LONGEST_CLASS]).keys() for own in (add, remove)
        )
        self.unwanted -= to_add - to_drop
        self.wanted = {
            symbol: item for symbol, item in self.wanted.items() if symbol in to_add or symbol not in to_drop
        }
        for symbol in sorted(self.unwanted & self.wanted.keys()):
            self.refuse(symbol, Why("added_and_dropped", "It is both to add and to drop."))
            self.unwanted.remove(symbol)
            del self.wanted[symbol]

        self.budget = limits.budget_of(maker, act.rules, act.day)
        self.before = self.after = sum((self.cost(class_id) for _, _, class_id in self.live.values()), Decimal(0))
        self._drop()
        self._add([item for symbol, item in self.wanted.items() if symbol not in self.live], catalog.closed)

    def cost(self, class_id: int) -> Decimal:
        return self.budget.cost(class_id) if self.budget else Decimal(0)

    def refuse(self, symbol: str, why: Why) -> None:
        self.groups["refused", why, None].append(symbol)

    def _drop(self) -> None:
        notice = self.terms.withdrawal
        if notice:
            ends_at = notice.due(self.act.received, self.act.calendar)
            back = self.terms.return_bar and rules.may_return_on(ends_at.date(), self.terms.return_bar)
            noticed = Why(
                "notice",
                "It ends when the notice has run."
                + (f" The firm cannot return before {wording.day(back)}." if back else ""),
                notice.rule,
            )
        for symbol, (pk, state, class_id) in self.live.items():
            if state == State.ENDING and symbol in self.wanted:
                self.keeping.append(pk)
                self.groups["kept", Why("kept", "The notice of withdrawal is taken back."), None].append(symbol)
            elif symbol not in self.unwanted or state == State.ENDING:
                continue
            elif notice and state == State.ACTIVE:
                self.ending_later.append(pk)
                self.groups["dropped", noticed, ends_at].append(symbol)
            else:
                self.ending_now.append(pk)
                self.after -= self.cost(class_id)
                lost = "The place on the waiting list is lost." if state == State.WAITING else ""
                self.groups["dropped", Why("dropped", lost), None].append(symbol)

    def _add(self, items: list[Item], closed: set[int]) -> None:
        if not items:
            return
        bar, (state, kind, why, at) = barred(self.maker, self.act), self._manner()
        crowds = limits.Crowds(self.act.rules) if self.maker.regime == "class_limit" else None
        already_over = bool(self.budget and self.after > self.budget.limit)
        for item in items:
            if self.maker.state != MarketMaker.State.ACTIVE:
                self.refuse(
                    item.symbol,
                    Why(
                        "registration_suspended",
                        "A suspended market maker can add nothing.",
                        self.terms.discipline.rule,
                    ),
                )
            elif item.class_id in closed:
                self.refuse(item.symbol, Why("delisted", "The class is no longer listed."))
            elif item.class_id in bar:
                self.refuse(item.symbol, bar[item.class_id])
            elif self.budget and (already_over or self.after + self.cost(item.class_id) > self.budget.limit):
                limit = f"{self.budget.words(self.budget.limit)} {self.budget.unit}"
                said = (
                    f"The firm is over its {limit}, and can add nothing until it is within them."
                    if already_over
                    else f"It does not fit in the firm's {limit}."
                )
                self.refuse(item.symbol, Why("over_budget", said, self.budget.rule))
            elif (
                crowds and self.terms.class_limit and (crowds.waiting[item.class_id] or not crowds.room(item.class_id))
            ):
                place = (
                    f"The class is full. The firm is number {crowds.waiting[item.class_id] + 1} on its waiting list."
                )
                self.adding.append((item, State.WAITING))
                self.groups["waitlisted", Why("class_full", place, self.terms.class_limit.rule), None].append(
                    item.symbol
                )
            else:
                self.adding.append((item, state))
                self.after += self.cost(item.class_id)
                self.groups[kind, why, at].append(item.symbol)

    def _manner(self) -> tuple[str, str, Why, datetime | None]:
        """The state in which an addition starts, its outcome, why, and from when."""
        cut_off, act = self.terms.cut_off, self.act
        if self.maker.regime == "permits" and self.terms.per_permit:
            return (
                State.REQUESTED,
                "requested",
                Why("approval", "It starts when the exchange approves it.", self.terms.per_permit.rule),
                None,
            )
        if cut_off and not rules.makes_the_cut_off(act.received, cut_off, act.calendar):
            self.start = Clock(next_trading_day=time.min, rule=cut_off.rule, default=cut_off.default)
            why = Why("after_cut_off", f"It was not asked for by {cut_off.by:%H:%M} on a trading day.", cut_off.rule)
            return State.SCHEDULED, "added", why, self.start.due(act.received, act.calendar)
        return State.ACTIVE, "added", Why("added", "", self.terms.request.rule), None

    @property
    def outcomes(self) -> list[dict[str, Any]]:
        found = [outcome(kind, symbols, why, at) for (kind, why, at), symbols in self.groups.items()]
        return sorted(found, key=lambda each: each["outcome"] != "refused")

    @property
    def budget_figures(self) -> dict[str, str] | None:
        if not (budget := self.budget):
            return None
        figures = {"limit": budget.limit, "before": self.before, "after": self.after}
        return {
            "unit": budget.unit,
            "rule": budget.rule,
            **{name: budget.words(each) for name, each in figures.items()},
        }
