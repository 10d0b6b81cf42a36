"""What the filing page offers: all of a firm's suspect trades, its latest others, and which of them are ticked."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet

from appeals.errors import facts
from appeals.errors.forms.base import MOST_TRADES
from appeals.errors.models import Item, Review
from appeals.errors.models.items import result_words
from appeals.errors.queries import ITEMS
from appeals.suspects import queries
from appeals.suspects.judging import claim_of
from membership.trades.correcting import prices_now
from membership.trades.models import Execution
from membership.trades.queries import EXECUTIONS
from portal import clock
from portal.accounts.models import User
from portal.casework.models import Closure
from portal.rulebook.assessing import ADJUST, NULLIFY
from portal.web.panels import counted
from portal.wording import quote_words

# Each box is a field of the form, and Django takes 1,000 fields. So the trades beyond these rows share a box.
MOST_SUSPECT_ROWS, MOST_RECENT = 300, 100
RECENT = timedelta(days=7)


class Suspected(NamedTuple):
    source_id: str
    at_stake: Decimal
    due_at: datetime


class Outcome(NamedTuple):
    """What the rule would give on one kind of claim."""

    words: str
    relief: bool
    due: datetime | None
    late: bool


@dataclass
class Row:
    item: Item
    side: str
    quote: str
    outcomes: list[Outcome]
    review: Review | None
    nullified: bool
    ticked: bool
    at_stake: Decimal | None


@dataclass
class Group:
    """Suspect trades that are counted together."""

    trades: list[Suspected]
    ticked: bool = False

    def __len__(self) -> int:
        return len(self.trades)

    @property
    def ids(self) -> str:
        return " ".join(each.source_id for each in self.trades)

    @property
    def at_stake(self) -> Decimal:
        return sum((each.at_stake for each in self.trades), Decimal(0))

    @property
    def due_at(self) -> datetime:
        return self.trades[0].due_at


class Choices:
    """Nothing is read until the page asks, so that a filing never waits for a page that will not be shown."""

    def __init__(self, user: User, given: list[str], q: str, *, tick_all: bool, catastrophic: bool) -> None:
        """The ids `given` are ticked. With `catastrophic` it offers the suspect trades that can only be that."""
        self.user, self.given, self.q, self.catastrophic = user, given, q, catastrophic
        self.tick_all, self.now = tick_all, queries.this_second()

    def _in_time(self, *, catastrophic: bool) -> Group:
        found = queries.only_catastrophic(self.now) if catastrophic else queries.to_file(self.now)
        due = "catastrophic_due_at" if catastrophic else "due_at"
        own = found.filter(firm=self.user.firm_id).order_by(due, "source_id").values_list("source_id", "at_stake", due)
        return Group([Suspected(*each) for each in own])

    @cached_property
    def suspects(self) -> Group:
        """Soonest deadline first."""
        return self._in_time(catastrophic=self.catastrophic)

    @cached_property
    def for_the_other_claim(self) -> Group:
        return self._in_time(catastrophic=not self.catastrophic)

    @cached_property
    def for_the_next_filing(self) -> Group:
        return Group(self.suspects.trades[MOST_TRADES:])

    @cached_property
    def _offered(self) -> dict[str, Suspected]:
        return {each.source_id: each for each in self.suspects.trades[:MOST_TRADES]}

    @cached_property
    def ticked(self) -> dict[str, None]:
        return dict.fromkeys([*self.given, *(self._offered if self.tick_all else ())])

    @cached_property
    def ticked_suspects(self) -> Group:
        return Group([each for source_id, each in self._offered.items() if source_id in self.ticked])

    def _matching(self, **lookups: Any) -> QuerySet[Execution]:
        return EXECUTIONS.matching(Execution.objects.filter(firm=self.user.firm_id, **lookups), self.q)

    @cached_property
    def suspect_rows(self) -> list[Row]:
        ids = list(self._offered)
        if self.q:
            found = set(self._matching(source_id__any=ids).values_list("source_id", flat=True))
            ids = [each for each in ids if each in found]
        if len(self.ticked) <= MOST_RECENT:  # a few that were picked, as by an execution's File button, come first
            ids.sort(key=lambda each: each not in self.ticked)
        return self._rows(ids[:MOST_SUSPECT_ROWS])

    @cached_property
    def unlisted(self) -> list[Group]:
        """The suspect trades that have no row: those that are ticked, and those that are not."""
        listed = {row.item.source_id for row in self.suspect_rows}
        rest = [each for source_id, each in self._offered.items() if source_id not in listed]
        groups = (Group([each for each in rest if (each.source_id in self.ticked) is on], on) for on in (True, False))
        return [each for each in groups if each]

    @cached_property
    def _recent(self) -> QuerySet[Execution]:
        return self._matching(executed_at__gte=self.now - RECENT).exclude(source_id__any=list(self._offered))

    @cached_property
    def picked_rows(self) -> list[Row]:
        """Ticked trades that are not among the suspect ones."""
        return self._rows([each for each in self.ticked if each not in self._offered][:MOST_RECENT])

    @cached_property
    def _latest(self) -> list[str]:
        return list(self._recent.order_by("-executed_at", "-pk").values_list("source_id", flat=True)[: MOST_RECENT + 1])

    @cached_property
    def recent_rows(self) -> list[Row]:
        return self._rows([each for each in dict.fromkeys(self._latest[:MOST_RECENT]) if each not in self.ticked])

    @property
    def recent_part(self) -> str:
        """Blank if all are listed."""
        return f"{MOST_RECENT} of {counted(self._recent)}" if self._latest[MOST_RECENT:] else ""

    @property
    def pasted(self) -> str:
        """The ticked ids that have no box."""
        boxed = {*self._offered, *(row.item.source_id for row in self.picked_rows)}
        return " ".join(each for each in self.ticked if each not in boxed)

    def _rows(self, ids: list[str]) -> list[Row]:
        """Each of the firm's own trades among these, with its time left and what the rule would give."""
        if not ids:
            return []
        rules = clock.rules_in_force()
        calendar, trades, corrected = Closure.calendar(rules), facts.trades(ids), prices_now(ids)
        claims = [claim_of(kind, self.now) for kind in Review.Claim.values[: 2 if rules.error.catastrophic else 1]]
        filed = ITEMS.rows(self.user).filter(source_id__in=ids).exclude(state=Item.State.WITHDRAWN)
        reviews, rows = {each.source_id: each.review for each in filed.order_by("pk")}, []
        for source_id in (each for each in ids if each in trades):
            if not (own := facts.own_side(sides := trades[source_id], self.user.firm_id)):
                continue
            facts.describe(item := Item(), sides, own)
            outcomes = []
            for claim in claims:
                found, due = facts.assessed(item, claim)[1], facts.notice(claim, own, calendar)[0]
                words, relief = result_words(found.outcome, found.adjusted_price), found.outcome in (ADJUST, NULLIFY)
                outcomes.append(Outcome(words, relief, due, late=bool(due and self.now > due)))
            suspected = self._offered.get(source_id)
            rows.append(
                Row(
                    item,
                    own.side,
                    quote_words(own.bid, own.ask),
                    outcomes,
                    reviews.get(source_id),
                    nullified=corrected.get(source_id, item.price) is None,
                    ticked=source_id in self.ticked,
                    at_stake=suspected.at_stake if suspected else None,
                )
            )
        return rows
