from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms

from appeals.errors import facts
from appeals.errors.forms import officials
from appeals.errors.forms.base import FOR_BOTH, SECONDS, QueriesAPrice, State
from appeals.errors.groups import Group, effect_of
from appeals.errors.incidents import market_events
from appeals.errors.incidents.unfiled import Unfiled, unfiled
from appeals.errors.models import Incident, Item
from appeals.errors.prices import outside_market
from membership.trades.forms import Symbol
from membership.trades.symbols import series_symbol
from portal import clock, wording
from portal.casework.fields import Choice, Instant, Line, Money, Nested, Paragraphs, Price, Tick
from portal.casework.forms import ActionForm
from portal.rulebook.assessing import SETS_PRICE
from portal.rulebook.base import plural
from portal.rulebook.errors import EventTotals


class IncidentRulingForm(officials.RulingForm):
    """It has no revision, since filings keep coming. A row's key shows whether that row has changed."""

    revision = None  # type: ignore[assignment]

    def is_ticked(self, group: Group) -> bool:
        return super().is_ticked(group) and not (group.first.late and len({each.review_id for each in self.items}) > 1)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        late = sorted({each.review.reference for each in items if each.late})
        if late and len({each.review_id for each in items}) > 1:
            why = "Its excuse, and your reasons, concern only its own parties"
            self.add_error(None, f"Rule on a late filing by itself: {wording.some(late)}. {why}.")
        else:
            super().check_items(data, items)


class SeriesPriceForm(ActionForm):
    symbol = Symbol("OSI symbol", series_symbol, max_length=30)
    theoretical_price = Price("Theoretical price", zero=True, required=False)


class PricesForm(QueriesAPrice):
    page = "errors/prices.html"

    prices = Nested("Prices", SeriesPriceForm, many=True, row_label="Series")
    executed_from = Instant("Only for trades executed from", widget=SECONDS, required=False)
    executed_to = Instant("And up to", widget=SECONDS, required=False)
    every_trade = Tick("Also for trades whose quote is sound.", required=False)
    price_source = Line("Whose figure it is", max_length=80, required=False)
    reason = Paragraphs("Reason", rows=2, help_text=FOR_BOTH)

    def prepare(self) -> None:
        officials.ask_for_the_vendor(self)
        super().prepare()
        grounds = [key for key, each in self.rules.error_grounds.items() if officials.is_priced(each, self.rules)]
        rows = self.case.trades_for(self.user).filter(state=State.OPEN, question=None, ground__in=grounds)
        rows = rows.select_related("review")
        self.by_series: dict[str, list[Item]] = {}
        for item in sorted(rows, key=lambda each: (each.outcome != SETS_PRICE, each.symbol, each.pk)):
            self.by_series.setdefault(item.symbol, []).append(item)
        self.initial["prices"] = [{"symbol": each} for each in self.by_series][: Nested.MOST_ROWS]

    def table(self) -> list[dict[str, Any]]:
        """For the page: each series' inputs, beside what is known of it."""
        rows = []
        for form in self.rows("prices"):
            items = self.by_series.get(symbol := form["symbol"].value() or "", [])
            quotes = (wording.quote_words(each.trade.bid, each.trade.ask) for each in items)
            now = (wording.price_words(each.theoretical_price) or "Needed" for each in items)
            said = {
                name: wording.some(list(dict.fromkeys(each)), 3) for name, each in (("quote", quotes), ("now", now))
            }
            rows.append({"form": form, "series": wording.series(symbol), "trades": len(items), **said})
        return rows

    def notes(self) -> list[str]:
        more = len(self.by_series) - Nested.MOST_ROWS
        return [f"{more:,} more series are not shown. Those that still need a price come first."] * (more > 0)

    def check(self, data: dict[str, Any]) -> None:
        given = [each for each in data["prices"] if each["theoretical_price"] is not None]
        data["prices"] = {each["symbol"]: each["theoretical_price"] for each in given}
        first, last = data["executed_from"], data["executed_to"]
        last = data["executed_to"] = last and last.replace(microsecond=999_999)

        def within(at: datetime) -> bool:
            return (first or at) <= at <= (last or at)

        every_trade, data["every_trade"], data["items"] = data["every_trade"], set(), []
        for symbol in data["prices"]:
            own = [each for each in self.by_series.get(symbol, []) if within(each.executed_at)]
            needing = [] if every_trade else [each for each in own if facts.needs_a_price(each, each.review)]
            data["items"] += needing or own
            data["every_trade"] |= set() if needing else {symbol}
        self.query(data, (outside_market([each], data["prices"][each.symbol]) for each in data["items"]))
        if not given:
            self.add_error(None, "Give a price for at least one series.")
        elif len(given) > len(data["prices"]):
            self.add_error(None, "A series has one price. For another period, set it again.")
        elif idle := data["prices"].keys() - {each.symbol for each in data["items"]}:
            series = wording.some(sorted(map(wording.series, idle)))
            self.add_error(None, f"No trade{' of that period' * bool(first or last)} waits for a ruling in {series}.")


class UnfiledForm(ActionForm):
    @cached_property
    def items(self) -> list[Item]:
        return list(self.case.trades_for(self.user).select_related("review"))

    @cached_property
    def unfiled(self) -> list[Unfiled]:
        return unfiled(self.case, self.items)


class OwnMotionForm(UnfiledForm):
    def notes(self) -> list[str]:
        items = [each.item for each in self.unfiled if each.is_open_to_officials(clock.now())]
        return [f"{plural(len(items), 'trade')}, with {wording.money(effect_of(items))} at stake."]

    def check(self, data: dict[str, Any]) -> None:
        data["trades"] = [each.item.source_id for each in self.unfiled]
        if not data["trades"]:
            self.add_error(None, "Every like trade has been filed on.")


class MarketEventForm(UnfiledForm):
    penalty = Money("Other exchanges: worst-case penalty", min_value=0)
    contracts = forms.IntegerField(label="Other exchanges: contracts", min_value=0, max_value=10**12)
    notional = Money("Other exchanges: notional value", min_value=0)
    trades = forms.IntegerField(label="Other exchanges: trades", min_value=0, max_value=10**12)
    remedy = Choice("What the exchanges have agreed for the trades", Incident.Remedy.choices)
    reason = Paragraphs("Reason", rows=2, help_text=FOR_BOTH)

    @cached_property
    def own(self) -> EventTotals:
        return market_events.totals_of([*self.items, *(each.item for each in self.unfiled)], self.rules.error)

    def notes(self) -> list[str]:
        event = self.rules.error.market_event
        if not event:
            return []
        ruled = sum(each.state not in (State.OPEN, State.UNMATCHED, State.WITHDRAWN) for each in self.items)
        notes = [f"{event.describe()}.", f"Here: {market_events.in_words(self.own, event)}."]
        return notes + [f"It does not change the rulings already made, on {plural(ruled, 'trade')}."] * bool(ruled)

    def check(self, data: dict[str, Any]) -> None:
        here = self.own._asdict()
        data["totals"] = EventTotals(**{name: here[name] + data.pop(name) for name in here})
        data["items"] = [each for each in self.items if each.state == State.OPEN and each.ground == "price"]
        data["unfiled"] = self.unfiled


class MergeForm(ActionForm):
    other = Line("The other incident's reference", max_length=20, help_text="It begins with INC.")

    def check(self, data: dict[str, Any]) -> None:
        others = Incident.objects.filter(merged_into=None).exclude(pk=self.case.pk)
        data["other"] = others.filter(reference__iexact=data["other"]).first()
        if not data["other"]:
            self.add_error("other", "No other incident has this reference.")
