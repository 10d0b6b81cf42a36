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
    most: Points = Field(description="The most for one class, whose points are its percentage of industry volume")

    def describe(self) -> str:
        return f"Its percentage of industry volume, rounded down to 0.01, and at most {self.most}"


class Budget(Cited):
    first: Points = Field(description="Points for the first permit")
    further: Points = Field(description="Points for each further one")

    def describe(self) -> str:
        return f"{self.first} points for the first, and {self.further} for each further one"


class Quoters(Cited):
    quoters: Count = Field(description="The usual most. Any more join a waiting list")

    def describe(self) -> str:
        return f"{self.quoters:,}, and then a waiting list"


class CutOff(Cited):
    by: WallTime = Field(description="That day if asked by this time, and otherwise the next trading day")

    def describe(self) -> str:
        return f"That day if asked by {self.by:%H:%M}, and otherwise the next trading day"


class PerPermit(Cited):
    classes: tuple[Count, ...] = Field(
        min_length=1, description="The most with one permit, with two, and so on. The last figure goes on"
    )

    def describe(self) -> str:
        return ", ".join(f"{most} with {held}" for held, most in enumerate(self.classes, 1)) + " or more"


class Most(Cited):
    most: Count = Field(description="At most this many")

    def describe(self) -> str:
        return f"At most {self.most:,}"


class Quarters(Cited):
    quarters: Count = Field(description="The number of calendar quarters")

    def describe(self) -> str:
        return plural(self.quarters, "calendar quarter")


class Backup(Cited):
    must_quote: StrictBool = Field(default=False, description="Only a firm that quotes the class can be one")
    approval: StrictBool = Field(default=False, description="Staff approve it")

    def describe(self) -> str:
        return _list("Applies", self.must_quote and "only where the firm quotes", self.approval and "staff approve")


class JointAccounts(Cited):
    no_common_class: StrictBool = Field(default=False, description="Its participants may have no class in common")
    approval: StrictBool = Field(default=False, description="Staff approve each one")

    def describe(self) -> str:
        return _list("Reported first", self.no_common_class and "no class in common", self.approval and "staff approve")


class Evaluation(Cited):
    months: Literal[1, 2, 3, 4, 6, 12] = Field(description="The months that each one covers")
    bottom_percent: Percent = Field(description="This share of market makers, from the bottom, is flagged")

    def describe(self) -> str:
        return f"Every {plural(self.months, 'month')}; the bottom {self.bottom_percent}% are flagged"


class Obligation(Cited):
    title: Text = Field(description="The obligation's name")
    capacities: tuple[str, ...] = Field(
        min_length=1, description="The keys in `capacities` of the market makers that have it"
    )


class Quoting(Obligation):
    """`class`: a share of each class's series, daily. `series`: a share of all its series, daily. `time`: monthly."""

    by: Literal["class", "series", "time"] = Field(
        description="A share of each class's series, daily; of all its series, daily; or of the time, monthly"
    )
    percent: Percent = Field(description="The share that is owed")
    preferred_percent: Percent | None = Field(
        default=None, description="By `class`: the share owed in a class where it takes preferred orders"
    )
    time_percent: Percent | None = Field(
        default=None,
        description="By `class` or `series`: the share of the day that counts, in place of `appointment.continuous`",
    )
    once_quoting: StrictBool = Field(
        default=False,
        description="Time counts from a series' first quote. By `class`, a class with no quote that day is not owed",
    )
    intraday_limit: StrictBool = Field(
        default=False, description="By `class`: it may start no more classes during the day than it opened"
    )
    under_months: Count | None = Field(
        default=None, description="Only series that expire in under this many months count"
    )
    index_under_months: Count | None = Field(default=None, description="The same for index series, if that differs")
    not_adjusted: StrictBool = Field(default=False, description="Adjusted series do not count")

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
    percent: Percent = Field(description="The most that it may trade outside its appointments, each quarter")
    of: Literal["total", "quoted"] = Field(
        description="Of all its contracts, or of those in appointed classes that it quoted"
    )

    def describe(self) -> str:
        base = "all its contracts" if self.of == "total" else "its contracts in appointed classes that it quoted"
        return f"At most {self.percent}% of {base}, each quarter"


class Equity(Obligation):
    least: Dollars = Field(description="In dollars")
    per_class: Dollars = Field(default=Decimal(0), description="Dollars more for each class beyond `beyond`")
    beyond: Whole = Field(default=0, description="The number of classes that `least` covers")

    def required(self, classes: int) -> Decimal:
        return self.least + self.per_class * max(classes - self.beyond, 0)

    def describe(self) -> str:
        return _list(
            f"${self.least:,}", self.per_class and f"${self.per_class:,} more for each class beyond {self.beyond}"
        )


class RiskControl(Cited):
    title: Text = Field(description="The control's name, with its unit")
    least: Whole = Field(default=1, description="The lowest setting")
    most: Whole = Field(default=10**12, description="The highest setting")
    activity: StrictBool = Field(
        default=False, description="It is an activity-based limit, so it satisfies `risk.mandatory`"
    )
    set_by_exchange: StrictBool = Field(default=False, description="The exchange sets it, and firms cannot")
    period: StrictBool = Field(
        default=False, description="It is the period over which activity is counted, and not a limit"
    )
    stops_everything: StrictBool = Field(default=False, description="A breach stops every class, and not only its own")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least > self.most:
            raise ValueError("least is above most")
        return self

    def describe(self) -> str:
        bounds = f"{self.least:,} to {self.most:,}" if "most" in self.model_fields_set else f"{self.least:,} or more"
        return _list(bounds, self.set_by_exchange and "set by the exchange")


class BreachActions(Cited):
    actions: tuple[BreachAction, ...] = Field(min_length=1, description="The ones that a firm can choose from")

    def describe(self) -> str:
        return ", ".join(each.replace("_", " ") for each in self.actions).capitalize()
