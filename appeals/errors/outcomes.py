"""What a panel's decision came to, in words and dollars, for one firm or for staff."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from appeals.errors import questions
from appeals.errors.models import Item
from appeals.errors.prices import theoretical
from appeals.errors.questions import TRIBUNAL, Result, at_price, ruled
from appeals.errors.votes import OVERTURN, UPHOLD
from appeals.panels.models import Panel, Question, Seat, Vote
from membership.trades.correcting import prices_now
from portal import wording
from portal.figures import Figures
from portal.rulebook.assessing import ADJUST, NULLIFY, STANDS
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars

RULING, GAINS = "ruling", "gains"  # the keys of `Question.before`
UPHELD, OVERTURNED, MODIFIED, NO_MAJORITY = "upheld", "overturned", "modified", "no_majority"
ERROR_FOUND, REJECTED = "error_found", "rejected"
DID = {
    UPHELD: "upheld the ruling",
    OVERTURNED: "overturned the ruling",
    MODIFIED: "modified the ruling",
    ERROR_FOUND: "found a catastrophic error",
    REJECTED: "rejected the claim",
    NO_MAJORITY: "found no majority for a change",
}
ON_EXECUTION, ON_RULING = "Compared with the execution", "Compared with the ruling"
MOST_SAID = 8  # results in a notice. The page and the PDF have them all


def buyers_gain(item: Item, result: Result) -> Decimal | None:
    """Against the trade as executed. A nullification is valued at the theoretical price, and without one not at all."""
    if result.outcome not in (ADJUST, NULLIFY):
        return Decimal(0)
    if (price := result.price if result.outcome == ADJUST else theoretical(item)) is None:
        return None
    return (item.price - price) * (item.size - (result.size_left or 0)) * item.multiplier


def before_the_decision(items: Sequence[Item]) -> dict[str, object]:
    """For `Question.before`: the ruling, and by each trade's key what the buyer gained by it."""
    gains = {str(each.pk): buyers_gain(each, ruled(each)) for each in items}
    kept = {key: None if gain is None else f"{gain:f}" for key, gain in gains.items()}
    return {RULING: ruled(items[0]).words, GAINS: kept}


@dataclass(frozen=True)
class Decided:
    """One trade that a panel decided, as it stands now."""

    item: Item
    question: Question
    verdict: str
    now: Result
    note: str  # why it does not simply stand as the panel left it

    @property
    def standing(self) -> str:
        if self.now.outcome == NULLIFY:
            words = f"Nullified beyond {plural(self.now.size_left, 'contract')}" if self.now.size_left else "Nullified"
        else:
            words = f"Adjusted to {dollars(self.now.price)}" if self.now.price else "As executed"
        return words + self.note

    @property
    def gain(self) -> Decimal | None:
        return buyers_gain(self.item, self.now)

    @property
    def gain_on_ruling(self) -> Decimal | None:
        """A question that release 0.1.0 decided has no record of the ruling, unless that was left in place."""
        if not self.question.before and self.verdict in (UPHELD, NO_MAJORITY):
            return Decimal(0)
        was = self.question.before.get(GAINS, {}).get(str(self.item.pk))
        return None if was is None or self.gain is None else self.gain - Decimal(was)


def _verdict(item: Item, question: Question, overturned: bool) -> str:
    """A price that changes the other trades in a question can leave this one as it was."""
    if not question.result:
        return NO_MAJORITY
    stands = item.decided_by == Item.By.PANEL and item.outcome == STANDS
    if question.panel.make_up == TRIBUNAL:
        return REJECTED if stands else ERROR_FOUND
    if question.result == UPHOLD or (stands and question.before.get(RULING) == Result(STANDS).words):
        return UPHELD
    return OVERTURNED if overturned or question.result == STANDS else MODIFIED


def _now(item: Item, prices: dict[str, Decimal | None]) -> tuple[Result, str]:
    if item.state == Item.State.PENDING:
        return ruled(item), ", unless the parties agree otherwise"
    own, price = ruled(item), prices.get(item.source_id, item.price)
    if own.size_left and price == item.price:
        return own, ""
    now = Result(NULLIFY) if price is None else at_price(item, price)
    if now != own:
        return now, ", by another decision"
    return now, ", by a later agreement" if item.decided_by == Item.By.AGREEMENT else ""


def decided_by(panels: Sequence[Panel], items: Iterable[Item]) -> list[Decided]:
    """Those of these trades that the panels decided, in the order of the questions."""
    asked = {each.pk: each for each in Question.objects.filter(panel__in=panels, moot=False).select_related("panel")}
    votes = Vote.objects.filter(question__in=asked, decision=OVERTURN, seat__state=Seat.State.VOTED)
    overturning = set(votes.values_list("question", "result"))
    heard = [
        (item, question)
        for item in items
        if (question := asked.get(item.question_id or 0))
        and (item.decided_by == Item.By.PANEL or str(item.pk) in question.before.get(GAINS, ()))
    ]
    prices = prices_now([item.source_id for item, _ in heard])
    return [
        Decided(item, each, _verdict(item, each, (each.pk, each.result) in overturning), *_now(item, prices))
        for item, each in sorted(heard, key=lambda pair: (pair[1].pk, pair[0].executed_at, pair[0].source_id))
    ]


@dataclass(frozen=True)
class Outcome:
    """For one firm, of its own trades. With no firm it is for staff, and its dollars have no direction."""

    trades: Sequence[Decided]
    firm_id: int | None

    @property
    def verdicts(self) -> dict[str, int]:
        counts = Counter(each.verdict for each in self.trades)
        return {verdict: counts[verdict] for verdict in DID if verdict in counts}

    @property
    def on_appeal(self) -> bool:
        return self.trades[0].question.panel.make_up != TRIBUNAL

    @property
    def decision(self) -> str:
        """As in “Upheld”, or “20 upheld, 6 modified”."""
        words = [f"{count:,} " * (len(self.verdicts) > 1) + verdict for verdict, count in self.verdicts.items()]
        return wording.sentence(", ".join(words).replace("_", " "))

    @property
    def headline(self) -> str:
        """As in “the panel has upheld the ruling on 20 trades and modified it on 6”."""
        (first, count), *rest = self.verdicts.items()
        parts = [DID[first] + f" on {plural(count, 'trade')}" * bool(rest)]
        parts += [f"{DID[verdict].replace('the ruling', 'it')} on {count:,}" for verdict, count in rest]
        did = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        return f"the {self.trades[0].question.panel.title} has {did}"

    def _total(self, gains: Iterable[Decimal | None]) -> Decimal | None:
        total = Decimal(0)
        for each, gain in zip(self.trades, gains, strict=True):
            if gain is None:
                return None
            side = (each.item.buyer_id == self.firm_id) - (each.item.seller_id == self.firm_id)
            total += gain * side if self.firm_id else abs(gain)
        return total.quantize(Decimal("0.01")) + 0  # adding nothing turns a negative zero into zero

    @property
    def against_execution(self) -> Decimal | None:
        return self._total(each.gain for each in self.trades)

    @property
    def against_ruling(self) -> Decimal | None:
        return self._total(each.gain_on_ruling for each in self.trades) if self.on_appeal else None

    def in_words(self, amount: Decimal | None) -> str:
        if not amount:
            return "Not known" if amount is None else "No change"
        direction = " moved" if not self.firm_id else " in your favor" if amount > 0 else " against you"
        return wording.money(abs(amount)) + direction

    @property
    def money(self) -> list[tuple[str, str]]:
        figures = [(ON_EXECUTION, self.in_words(self.against_execution))]
        if self.against_ruling is not None:
            figures.append((ON_RULING, self.in_words(self.against_ruling)))
        return figures

    @property
    def valuation(self) -> str:
        nullified = any(each.now.outcome == NULLIFY for each in self.trades) or any(
            each.question.before.get(RULING, "").startswith(Result(NULLIFY).words) for each in self.trades
        )
        return "A nullification is valued at the theoretical price." if nullified and self.on_appeal else ""

    def parts(self, *, by_question: bool = True) -> list["Outcome"]:
        """Trades in one series that ended alike."""
        groups: dict[tuple[object, ...], list[Decided]] = defaultdict(list)
        for each in self.trades:
            groups[each.item.symbol, by_question and each.question.pk, each.verdict, each.standing].append(each)
        return [Outcome(group, self.firm_id) for group in groups.values()]

    @property
    def standing(self) -> str:
        """A line for each series and result, with what the panel changed first."""
        lines, parts = [], sorted(self.parts(by_question=False), key=lambda part: UPHELD in part.verdicts)
        for part in parts[:MOST_SAID]:
            first, items = part.trades[0], [each.item for each in part.trades]
            what = f"{plural(len(items), 'trade')} at {questions.price_range(each.price for each in items)}"
            verdict = f" ({part.decision.lower()})" if len(self.verdicts) > 1 else ""
            lines.append(f"{wording.series(first.item.symbol)}, {what}: {first.standing.lower()}{verdict}")
        if rest := sum(len(part.trades) for part in parts[MOST_SAID:]):
            lines.append(f"And {plural(rest, 'more trade')}, which the review's page lists")
        return "\n".join(lines)

    def table(self) -> Figures:
        rows = []
        for part in self.parts():
            first, items = part.trades[0], [each.item for each in part.trades]
            rows.append(
                [
                    wording.series(first.item.symbol),
                    questions.counted(items),
                    questions.price_range(each.price for each in items),
                    *[first.question.before.get(RULING, "")] * self.on_appeal,
                    part.decision,
                    first.standing,
                    part.in_words(part.against_execution),
                ]
            )
        header = [
            "Series",
            "Trades",
            "Executed at",
            *["Ruling"] * self.on_appeal,
            "Decision",
            "Now",
            "On the execution",
        ]
        return Figures("The decision on each trade", header, rows, note=self.valuation)


def for_firm(trades: Iterable[Decided], firm_id: int) -> Outcome:
    return Outcome([each for each in trades if firm_id in each.item.firms], firm_id)
