"""Provisions on erroneous trades."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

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
    below: Dollars | None = None
    up_to: Dollars | None = None
    amount: Annotated[Dollars, Field(gt=0)]

    @property
    def edge(self) -> Decimal | None:
        return self.up_to if self.below is None else self.below

    def holds(self, price: Decimal) -> bool:
        return self.edge is None or price < self.edge or price == self.up_to


class Bands(Cited):
    bands: Annotated[tuple[Band, ...], Field(min_length=1)]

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


class Theoretical(Cited):
    price: Literal["quote", "midpoint", "away_midpoint"]
    band_by_bid: StrictBool = False

    def describe(self) -> str:
        return {
            "quote": "The national best bid for an erroneous sell, and the offer for an erroneous buy",
            "midpoint": "The midpoint of the national best bid and offer",
            "away_midpoint": "The midpoint of the other exchanges' best bid and offer",
        }[self.price] + ("; the bid picks the band" if self.band_by_bid else "")


class Adjusted(Cited):
    between: Literal["market_makers", "members"]
    limit_orders: StrictBool = False

    def describe(self) -> str:
        who = "Both are market makers" if self.between == "market_makers" else "Neither order is a customer's"
        return who + (", or a limit order can take the new price" if self.limit_orders else "")


class Ground(Cited):
    title: Text
    test: Literal["price", "no_bid", "verified", "bad_print", "wide_quote", "parity", "agreed"]
    remedy: Literal["usual", "nullify", "nullify_unless_agreed", "chosen"] = "usual"
    timed: StrictBool = True  # if not, it has no filing clock, and the exchange may raise it too
    buyers_only: StrictBool = False
    seconds: Count | None = None
    times: Count | None = None
    amount: Dollars | None = None
    most_contracts: Count | None = None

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
    title: Text
    two: StrictBool = False

    def describe(self) -> str:
        return f"Two {self.title}, neither related to a party" if self.two else self.title


class Bar(Cited):
    by: Literal["panel", "any"]

    def describe(self) -> str:
        return "An earlier decision of a panel" if self.by == "panel" else "Any earlier decision"


class DecisionDay(Cited):
    after: WallTime

    def describe(self) -> str:
        return f"On the day of the trade; if asked after {self.after:%H:%M}, by the next trading day"


class Charge(Cited):
    amount: Annotated[Dollars, Field(gt=0)]

    def describe(self) -> str:
        return dollars(self.amount)
