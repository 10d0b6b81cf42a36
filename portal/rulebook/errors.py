"""Provisions on erroneous trades."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from portal.rulebook.base import Cited, Count, Table, Text, plural
from portal.rulebook.clocks import WallTime
from portal.rulebook.provisions import Dollars


def trimmed(price: Decimal) -> Decimal:
    """With its cents, and with fractions of a cent if it has them."""
    whole, _, places = f"{price:f}".partition(".")
    return Decimal(f"{whole}.{places.rstrip('0'):0<2}")


def dollars(price: Decimal) -> str:
    return f"{'-' if price < 0 else ''}${trimmed(price).copy_abs():,f}"


class Band(Table):
    below: Dollars | None = Field(default=None, description="The band is for prices below this")
    up_to: Dollars | None = Field(
        default=None, description="Or for prices up to and including this. The last band has neither"
    )
    amount: Annotated[Dollars, Field(gt=0)] = Field(description="In dollars")

    @property
    def edge(self) -> Decimal | None:
        return self.up_to if self.below is None else self.below

    def holds(self, price: Decimal) -> bool:
        return self.edge is None or price < self.edge or price == self.up_to


class Bands(Cited):
    bands: tuple[Band, ...] = Field(min_length=1, description="From the lowest price up")

    @model_validator(mode="after")
    def _cover_every_price(self) -> Self:
        edges = [band.edge for band in self.bands[:-1] if band.edge is not None]
        if any(None not in (band.below, band.up_to) for band in self.bands) or len(edges) != len(self.bands) - 1:
            raise ValueError("give each band but the last either below or up_to")
        if self.bands[-1].edge is not None or edges != sorted(set(edges)):
            raise ValueError("list the bands from the lowest price up, and give the last only its amount")
        return self

    def at(self, price: Decimal) -> tuple[Decimal, str]:
        """The amount for a price, and its band in words."""
        index = next(index for index, band in enumerate(self.bands) if band.holds(price))
        return self.bands[index].amount, self._span(index)

    def _span(self, index: int) -> str:
        band, under = self.bands[index], self.bands[index - 1] if index else Band(amount=Decimal(1))
        start = "" if under.edge is None else f"{'above' if under.below is None else 'from'} {dollars(under.edge)}"
        end = "" if band.edge is None else f"{'up to' if band.below is None else 'below'} {dollars(band.edge)}"
        return " ".join(filter(None, (start, end))) or "at any price"

    def describe(self) -> str:
        return "; ".join(f"{dollars(band.amount)} {self._span(index)}" for index, band in enumerate(self.bands))


class WideQuote(Bands):
    """A spread of at least the amount for its bid is no guide, unless it had been that wide for `seconds`."""

    seconds: Count = Field(description="A quote that was this wide for all of so many seconds before the trade holds")

    def describe(self) -> str:
        return f"By the bid: {super().describe()}. It holds if it was that wide for {plural(self.seconds, 'second')}"


class SizeBand(Table):
    up_to: Count | None = Field(default=None, description="The most contracts in the band. The last band has none")
    times: Annotated[Decimal, Field(gt=0, le=100)] = Field(description="What the adjustment's amount is multiplied by")


class SizeMultiples(Cited):
    bands: tuple[SizeBand, ...] = Field(min_length=1, description="From the smallest size up")

    @model_validator(mode="after")
    def _cover_every_size(self) -> Self:
        edges = [band.up_to for band in self.bands[:-1]]
        if self.bands[-1].up_to or None in edges or edges != sorted({each or 0 for each in edges}):
            raise ValueError("list the bands from the smallest size up, each with up_to but the last")
        return self

    def at(self, size: int) -> Decimal:
        return next(band.times for band in self.bands if band.up_to is None or size <= band.up_to)

    def describe(self) -> str:
        return "; ".join(
            f"{band.times} " + (f"up to {plural(band.up_to, 'contract')}" if band.up_to else "for any other size")
            for band in self.bands
        )


class MassReview(Cited):
    trades: Count = Field(description="At least this many under review at once")
    minutes: Count = Field(description="From orders sent within this many minutes")

    def describe(self) -> str:
        return (
            f"{self.trades:,} or more at once, filed in time, from orders sent within {plural(self.minutes, 'minute')}"
        )


class EventTotals(NamedTuple):
    """What may be erroneous in one event. `notional` is contracts times price times multiplier."""

    penalty: Decimal = Decimal(0)
    contracts: int = 0
    notional: Decimal = Decimal(0)
    trades: int = 0


class MarketEvent(Cited):
    """The penalty's mark alone makes an event. So do the four totals, as shares of their marks, when they add up."""

    adjustment: Annotated[Dollars, Field(gt=0)] = Field(
        description="A trade's worst-case penalty is this many dollars times size multiple, contracts and multiplier"
    )
    penalty: Annotated[Dollars, Field(gt=0)] = Field(
        description="The mark for worst-case penalties, in dollars. Reaching it is enough"
    )
    contracts: Annotated[StrictInt, Field(gt=0)] = Field(description="The mark for contracts")
    notional: Annotated[Dollars, Field(gt=0)] = Field(
        description="The mark for contracts times price times multiplier, in dollars"
    )
    trades: Annotated[StrictInt, Field(gt=0)] = Field(description="The mark for trades")
    sum_percent: Count = Field(
        description="What the four totals must add up to, as shares of their marks, each capped at 100"
    )
    one_percent: Count = Field(description="What one of those shares must also reach")

    def shares(self, totals: EventTotals) -> list[Fraction]:
        """In percent, each capped at 100, in the order of the totals."""
        reached: tuple[Decimal | int, ...] = totals
        marks: tuple[Decimal | int, ...] = self.penalty, self.contracts, self.notional, self.trades
        return [
            min(Fraction(total) / Fraction(mark), Fraction(1)) * 100 for total, mark in zip(reached, marks, strict=True)
        ]

    def is_reached(self, totals: EventTotals) -> bool:
        shares = self.shares(totals)
        return totals.penalty >= self.penalty or (sum(shares) >= self.sum_percent and max(shares) >= self.one_percent)

    def describe(self) -> str:
        penalty = f"{dollars(self.penalty)} ({dollars(self.adjustment)} times size multiple, contracts and multiplier)"
        others = f"{self.contracts:,} contracts, {dollars(self.notional)} of notional and {self.trades:,} trades"
        shares = f"each capped at 100%, adding up to {self.sum_percent}% with one at {self.one_percent}% or more"
        return f"Over all exchanges, a worst-case penalty of {penalty}; or shares of that, {others}, {shares}"


class Theoretical(Cited):
    price: Literal["quote", "midpoint", "away_midpoint"] = Field(
        description="The national bid for a sell and offer for a buy; their midpoint; or the other exchanges' midpoint"
    )
    band_by_bid: StrictBool = Field(
        default=False, description="The bid picks the threshold's band, and not the theoretical price"
    )

    def describe(self) -> str:
        return {
            "quote": "The national best bid for an erroneous sell, and the offer for an erroneous buy",
            "midpoint": "The midpoint of the national best bid and offer",
            "away_midpoint": "The midpoint of the other exchanges' best bid and offer",
        }[self.price] + ("; the bid picks the band" if self.band_by_bid else "")


class Adjusted(Cited):
    between: Literal["market_makers", "members", "all"] = Field(
        description="Both parties are market makers; neither is a customer; or always"
    )
    limit_orders: StrictBool = Field(
        default=False, description="Also any other trade with a limit order, if the new price passes no limit"
    )

    def describe(self) -> str:
        who = {
            "market_makers": "Both are market makers",
            "members": "Neither order is a customer's",
            "all": "Always, whoever the parties are",
        }[self.between]
        return who + (", or a limit order can take the new price" if self.limit_orders else "")


class Ground(Cited):
    title: Text = Field(description="The ground, as a filer chooses it")
    test: Literal["price", "no_bid", "verified", "bad_print", "wide_quote", "parity", "agreed"] = Field(
        description="How it is made out. `verified` is on an official's word, and `agreed` on both parties'"
    )
    remedy: Literal["usual", "nullify", "nullify_unless_agreed", "chosen"] = Field(
        default="usual",
        description="`usual` is that of any obvious error. `chosen` nullifies, unless an official sets a price",
    )
    timed: StrictBool = Field(
        default=True, description="The time to give notice applies. If not, the exchange may raise it too"
    )
    buyers_only: StrictBool = Field(default=False, description="For `no_bid`: only a buyer has the ground")
    partial: StrictBool = Field(
        default=False,
        description="With a `remedy` that nullifies: an official may find that some of the contracts stand",
    )
    seconds: Count | None = Field(default=None, description="For `no_bid`: how long there was no bid")
    times: Count | None = Field(
        default=None,
        description="Needed by `bad_print` and `wide_quote`: the multiple of the underlying's average quote width",
    )
    amount: Dollars | None = Field(
        default=None,
        description="Dollars: the highest offer for `no_bid`, the least width for `wide_quote`, the least below "
        "`parity`",
    )
    most_contracts: Count | None = Field(
        default=None, description="For `verified`: the largest trade that has the ground"
    )

    @model_validator(mode="after")
    def _has_its_figures(self) -> Self:
        for name in {"bad_print": ["times"], "wide_quote": ["times", "amount"], "parity": ["amount"]}.get(
            self.test, []
        ):
            if getattr(self, name) is None:
                raise ValueError(f"the test {self.test} needs {name}")
        return self

    def describe(self) -> str:
        amount = dollars(self.amount or Decimal(0))
        return {
            "price": "By the table of minimum amounts",
            "no_bid": "No bid"
            + (f" for {plural(self.seconds, 'second')}" if self.seconds else "")
            + (f" and an offer of at most {amount}" if self.amount else "")
            + ", and likewise a lower strike (of a call) or a higher one (of a put)",
            "verified": "An official verifies it"
            + (f"; up to {self.most_contracts} contracts" * bool(self.most_contracts)),
            "bad_print": f"Away from the average trade by {self.times} times the average quote width",
            "wide_quote": f"At least {amount} wide, and {self.times} times the average width",
            "parity": f"{amount} or more below parity",
            "agreed": "On the terms that both parties agree",
        }[self.test]


class Officials(Cited):
    title: Text = Field(description="What they are called")
    two: StrictBool = Field(
        default=False, description="A second official must concur, and neither may be related to a party"
    )

    def describe(self) -> str:
        return f"Two {self.title}, neither related to a party" if self.two else self.title


class Bar(Cited):
    by: Literal["panel", "any"] = Field(
        description="An earlier decision of a panel on the trade, or any earlier decision"
    )

    def describe(self) -> str:
        return "An earlier decision of a panel" if self.by == "panel" else "Any earlier decision"


class DecisionDay(Cited):
    after: WallTime = Field(description="On the day of the trade or, if asked after this time, by the next trading day")

    def describe(self) -> str:
        return f"On the day of the trade; if asked after {self.after:%H:%M}, by the next trading day"


class Charge(Cited):
    amount: Annotated[Dollars, Field(gt=0)] = Field(description="In dollars")

    def describe(self) -> str:
        return dollars(self.amount)
