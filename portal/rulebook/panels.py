"""Provisions on who serves on a panel, and how one is made up."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from portal.rulebook.base import Cited, Count, Text


class PanelistKind(Cited):
    title: Text
    qualifications: Annotated[dict[str, Text], Field(min_length=1)]
    least: Count | None = None
    staff: StrictBool = False
    independent: StrictBool = False  # they need not work for a member

    def describe(self) -> str:
        roster = f"At least {self.least} on the roster. " if self.least else ""
        return roster + "; or: ".join(self.qualifications.values())


class MakeUp(Cited):
    title: Text
    seats: Annotated[dict[str, Annotated[Count, Field(le=5)]], Field(min_length=1, max_length=3)]
    votes: Count
    reviewed_by: str = ""  # the panel that sits if the board orders review. With none, its decision is final.
    party_names_one: StrictBool = False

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
