"""Provisions on what a member may ask of the exchange: an exemption, or payment for a malfunction."""

from typing import Annotated

from pydantic import Field, StrictBool

from portal.rulebook.base import Cited, Text
from portal.rulebook.errors import dollars
from portal.rulebook.provisions import Dollars

Requirement = Annotated[str, Field(pattern=r"^(checks|reports|quoting|volume|equity|violations)\.\w+$")]


class Exemptible(Cited):
    title: Text
    satisfies: Annotated[tuple[Requirement, ...], Field(min_length=1)]

    def describe(self) -> str:
        return "On application, for good cause"


class Cap(Cited):
    amount: Dollars
    or_insurance: StrictBool = False

    def describe(self) -> str:
        return dollars(self.amount) + ", or what insurance recovers if that is more" * self.or_insurance


class Fund(Cited):
    title: Text
    least: Dollars

    def describe(self) -> str:
        return f"The {self.title}, if it holds at least {dollars(self.least)} both on that day and when they are paid"
