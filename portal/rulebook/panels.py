"""Provisions on who serves on a panel, and how one is made up."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from portal.rulebook.base import Cited, Count, Text


class PanelistKind(Cited):
    title: Text = Field(description="What such a panelist is called")
    qualifications: dict[str, Text] = Field(
        min_length=1, description='The ways to qualify, as `{ KEY = "words" }`. One is enough'
    )
    least: Count | None = Field(default=None, description="How many the roster should have")
    staff: StrictBool = Field(default=False, description="They work for the exchange")
    independent: StrictBool = Field(default=False, description="They need not work for a member")

    def describe(self) -> str:
        roster = f"At least {self.least} on the roster. " if self.least else ""
        return roster + "; or: ".join(self.qualifications.values())


class MakeUp(Cited):
    title: Text = Field(description="The panel's name")
    seats: dict[str, Annotated[Count, Field(le=5)]] = Field(
        min_length=1,
        max_length=3,
        description="How many of each key of `panelists` sit, as `{ KEY = 2 }`. At most three kinds",
    )
    votes: Count = Field(description="The votes that a result needs: more than half of the seats")
    reviewed_by: str = Field(
        default="",
        description="The panel that sits if the board orders review of a hearing. With none, the decision is final",
    )
    party_names_one: StrictBool = Field(
        default=False, description="The party that asks for a hearing names one of the panelists"
    )

    @model_validator(mode="after")
    def _needs_a_majority(self) -> Self:
        if not sum(self.seats.values()) / 2 < self.votes <= sum(self.seats.values()):
            raise ValueError("votes is more than half of the seats, and no more than all")
        return self

    def describe(self) -> str:
        seats = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in self.seats.items())
        named = ", one of them named by the party" * self.party_names_one
        review = ". The board may order review" * bool(self.reviewed_by)
        return f"Seats: {seats}{named}. A result needs {self.votes} votes{review}"
