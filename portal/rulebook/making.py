"""Provisions on market makers: what limits their appointments, what they must do, and their risk controls."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from portal.rulebook.base import Cited, Count, Text, plural
from portal.rulebook.clocks import WallTime
from portal.rulebook.provisions import Dollars, Percent

Points = Annotated[Decimal, Field(ge=0, le=10_000, decimal_places=2)]
Whole = Annotated[StrictInt, Field(ge=0, le=10**12)]
BreachAction = Literal["notify", "block", "cancel", "cancel_and_block"]


def _list(*terms: object) -> str:
    return "; ".join(term for term in terms if isinstance(term, str) and term)


class ClassPoints(Cited):
    most: Points

    def describe(self) -> str:
        return f"Its percentage of industry volume, rounded down to 0.01, and at most {self.most}"


class Budget(Cited):
    first: Points
    further: Points

    def describe(self) -> str:
        return f"{self.first} points for the first, and {self.further} for each further one"


class Quoters(Cited):
    quoters: Count

    def describe(self) -> str:
        return f"{self.quoters:,}, and then a waiting list"


class CutOff(Cited):
    by: WallTime

    def describe(self) -> str:
        return f"That day if asked by {self.by:%H:%M}, and otherwise the next trading day"


class PerPermit(Cited):
    classes: Annotated[tuple[Count, ...], Field(min_length=1)]

    def describe(self) -> str:
        return ", ".join(f"{most} with {held}" for held, most in enumerate(self.classes, 1)) + " or more"


class Most(Cited):
    most: Count

    def describe(self) -> str:
        return f"At most {self.most:,}"


class Quarters(Cited):
    quarters: Count

    def describe(self) -> str:
        return plural(self.quarters, "calendar quarter")


class Backup(Cited):
    must_quote: StrictBool = False
    approval: StrictBool = False

    def describe(self) -> str:
        return _list("Applies", self.must_quote and "only where the firm quotes", self.approval and "staff approve")


class JointAccounts(Cited):
    no_common_class: StrictBool = False
    approval: StrictBool = False

    def describe(self) -> str:
        return _list("Reported first", self.no_common_class and "no class in common", self.approval and "staff approve")


class Evaluation(Cited):
    months: Literal[1, 2, 3, 4, 6, 12]
    bottom_percent: Percent

    def describe(self) -> str:
        return f"Every {plural(self.months, 'month')}; the bottom {self.bottom_percent}% are flagged"


class Obligation(Cited):
    title: Text
    capacities: Annotated[tuple[str, ...], Field(min_length=1)]


class Quoting(Obligation):
    """`class`: a share of each class's series, daily. `series`: a share of all its series, daily. `time`: monthly."""

    by: Literal["class", "series", "time"]
    percent: Percent
    preferred_percent: Percent | None = None
    time_percent: Percent | None = None
    once_quoting: StrictBool = False
    intraday_limit: StrictBool = False
    under_months: Count | None = None
    index_under_months: Count | None = None
    not_adjusted: StrictBool = False

    def describe(self) -> str:
        shares = {"class": "each class's series, daily", "series": "its series, daily", "time": "the time, monthly"}
        return _list(
            f"{self.percent}% of {shares[self.by]}",
            self.preferred_percent and f"{self.preferred_percent}% with preferred orders",
            self.time_percent and f"for {self.time_percent}% of the day",
            self.once_quoting and "only once it quotes the class",
            self.intraday_limit and "it starts no more classes intraday than it opened",
            self.under_months and f"series under {self.under_months} months",
            self.index_under_months and f"index series under {self.index_under_months}",
            self.not_adjusted and "not adjusted series",
        )


class Volume(Obligation):
    percent: Percent
    of: Literal["total", "quoted"]

    def describe(self) -> str:
        base = "all its contracts" if self.of == "total" else "its contracts in appointed classes that it quoted"
        return f"At most {self.percent}% of {base}, each quarter"


class Equity(Obligation):
    least: Dollars
    per_class: Dollars = Decimal(0)
    beyond: Whole = 0

    def required(self, classes: int) -> Decimal:
        return self.least + self.per_class * max(classes - self.beyond, 0)

    def describe(self) -> str:
        return _list(
            f"${self.least:,}", self.per_class and f"${self.per_class:,} more for each class beyond {self.beyond}"
        )


class RiskControl(Cited):
    title: Text
    least: Whole = 1
    most: Whole = 10**12
    activity: StrictBool = False
    set_by_exchange: StrictBool = False
    period: StrictBool = False
    stops_everything: StrictBool = False

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least > self.most:
            raise ValueError("least is above most")
        return self

    def describe(self) -> str:
        bounds = f"{self.least:,} to {self.most:,}" if "most" in self.model_fields_set else f"{self.least:,} or more"
        return _list(bounds, self.set_by_exchange and "set by the exchange")


class BreachActions(Cited):
    actions: Annotated[tuple[BreachAction, ...], Field(min_length=1)]

    def describe(self) -> str:
        return ", ".join(each.replace("_", " ") for each in self.actions).capitalize()
