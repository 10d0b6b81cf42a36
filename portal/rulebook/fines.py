"""A ladder of fines for one kind of minor violation."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from portal.rulebook.base import Cited, Count, Table, Text, plural
from portal.rulebook.errors import dollars
from portal.rulebook.provisions import Dollars, Percent

Amount = Annotated[Dollars, Field(gt=0)]
Obligation = Annotated[str, Field(pattern=r"^(quoting|volume|equity)\.\w+$")]


class Rung(Table):
    """With neither `amount` nor `per_contract` it is a letter of caution."""

    up_to: Count | None = Field(
        default=None,
        description="The last violation, by count, that this rung is for. Only the last rung can leave it out",
    )
    amount: Amount | None = Field(
        default=None, description="The fine, in dollars. With neither this nor `per_contract`, it is a caution"
    )
    per_contract: Amount | None = Field(default=None, description="Dollars for each contract over the limit")
    caution_within: Percent | None = Field(
        default=None,
        description="With `per_contract`: only a caution if the excess is within this percentage of the limit",
    )

    @model_validator(mode="after")
    def _has_one_sanction(self) -> Self:
        if self.amount and self.per_contract:
            raise ValueError("give amount or per_contract, not both")
        if self.caution_within and not self.per_contract:
            raise ValueError("caution_within goes with per_contract")
        return self

    def describe(self) -> str:
        if not self.per_contract:
            return dollars(self.amount) if self.amount else "a caution"
        within = f" (a caution within {self.caution_within}% of it)" if self.caution_within else ""
        return f"{dollars(self.per_contract)} a contract over the limit{within}"


class Ladder(Cited):
    title: Text = Field(description="The violation's name")
    months: Count | None = Field(default=None, description="With `rungs`: how far back earlier violations count")
    rungs: tuple[Rung, ...] = Field(default=(), description="The sanctions, from the first violation up")
    most: Amount | None = Field(
        default=None, description="In place of `rungs` and `months`: staff set the fine, up to this many dollars"
    )
    floor: Amount | None = Field(
        default=None, description="The least that a fine can be, in dollars. A caution stays a caution"
    )
    daily: StrictBool = Field(default=False, description="Each trading day on which it goes on is fined")
    most_days: Count | None = Field(default=None, description="With `daily`: the most days that are fined")
    pooled: StrictBool = Field(
        default=False, description="With `daily`: violations on consecutive trading days are one that continues"
    )
    people: StrictBool = Field(default=False, description="It can be a person's as well as a firm's")
    findings: tuple[Obligation, ...] = Field(
        default=(),
        description="The obligations whose findings are fined under it: `quoting.KEY`, `volume.KEY` or `equity.KEY`",
    )

    @model_validator(mode="after")
    def _can_be_climbed(self) -> Self:
        if bool(self.rungs) == bool(self.most) or bool(self.rungs) != bool(self.months):
            raise ValueError("give either rungs and months, or most")
        tops = [rung.up_to for rung in self.rungs if rung.up_to]
        if any(not rung.up_to for rung in self.rungs[:-1]) or tops != sorted(set(tops)):
            raise ValueError("list the rungs from the lowest up, and give each but the last its up_to")
        if (self.most_days or self.pooled) and not self.daily:
            raise ValueError("most_days and pooled go with daily")
        if self.most and (self.daily or self.floor):
            raise ValueError("daily and floor go with rungs")
        return self

    @property
    def counts_contracts(self) -> bool:
        return any(rung.per_contract for rung in self.rungs)

    def span(self, rung: Rung) -> str:
        """The violations that a rung is for, in words."""
        index = self.rungs.index(rung)
        first = (self.rungs[index - 1].up_to or 0) + 1 if index else 1
        return (
            f"{first} or more" if not rung.up_to else f"{first}" if first == rung.up_to else f"{first} to {rung.up_to}"
        )

    def describe(self) -> str:
        if self.most:
            return f"A caution, or up to {dollars(self.most)}"
        rungs = "; ".join(f"{self.span(rung)}, {rung.describe()}" for rung in self.rungs)
        floor = f". At least {dollars(self.floor)}" if self.floor else ""
        most = f", for up to {self.most_days}" if self.most_days else ""
        daily = f". Each day that it continues is fined{most}" * self.daily
        return f"In {plural(self.months or 0, 'month')}: {rungs}{floor}{daily}"
