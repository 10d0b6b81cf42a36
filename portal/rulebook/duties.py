"""Provisions on what a member must have on file: letters from its clearing member, and notices and reports."""

from datetime import date, timedelta
from string import Template
from typing import Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from portal.rulebook.base import Cited, Count, Text, citation, plural
from portal.rulebook.clocks import Clock, add_months
from portal.rulebook.provisions import with_blanks

MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Letter(Cited):
    title: Text = Field(description="The letter's name")
    text: Text = Field(
        description="What is signed. `$guarantor`, `$firm` and `$exchange` are filled in, and `$$` is a dollar sign"
    )
    guarantees: StrictBool = Field(
        default=False, description="The trading system is told that its signer is the firm's guarantor"
    )
    one_at_a_time: StrictBool = Field(default=False, description="A firm can have only one in effect")
    occ_approval: StrictBool = Field(default=False, description="OCC must have approved it")
    most_per_guarantor: Count | None = Field(
        default=None, description="The most firms that one clearing member can sign it for"
    )
    revoked_under: str = Field(
        default="", description="The rule that a revocation cites, if not that of `guarantee.revocation`"
    )
    revocation_posted: Literal["never", "on_request", "always"] = Field(
        default="never", description="When a revocation is posted for members to see"
    )
    interim_under: str = Field(
        default="",
        description="The rule for an interim notice, which allows closing trades only. With none, none is given",
    )

    @field_validator("text")
    @classmethod
    def _knows_its_blanks(cls, text: str) -> str:
        return with_blanks(text, "guarantor", "firm", "exchange")

    def wording(self, guarantor: str, firm: str, exchange: str) -> str:
        return Template(self.text).substitute(guarantor=guarantor, firm=firm, exchange=exchange)

    def describe(self) -> str:
        terms = [
            "Signed by a clearing member",
            self.occ_approval and "approved by OCC",
            self.one_at_a_time and "one at a time",
            self.most_per_guarantor and f"for {plural(self.most_per_guarantor, 'firm')} at most",
            self.interim_under and "an interim notice allows closing trades only",
        ]
        return "; ".join(term for term in terms if isinstance(term, str) and term)


class Titled(Cited):
    title: Text = Field(description="The name that pages and letters use")

    def describe(self) -> str:
        return self.title


class Report(Cited):
    """A notice that a member gives when something happens, or a report that recurs or that staff request."""

    title: Text = Field(description="The report's name")
    asks: Text = Field(description="What the firm is to say in it")
    when: Literal["promptly", "on_request", "month", "quarter", "year"] = Field(
        default="promptly", description="When something happens, when staff ask, or after each calendar period"
    )
    due: Clock | None = Field(
        default=None, description="The time to file. A recurring report needs it, and it starts as each period ends"
    )
    capacities: tuple[str, ...] = Field(
        default=(), description="Only firms with one of these keys of `capacities` file it. With none, all do"
    )
    market_makers: StrictBool = Field(default=False, description="Only market makers file it")
    document: StrictBool = Field(default=False, description="It needs a file attached")
    accepted_in_writing: StrictBool = Field(default=False, description="Staff's acceptance is a letter to the firm")
    staff_may: str = Field(default="", description="What staff may do on receiving it, such as `suspend the firm`")

    @model_validator(mode="after")
    def _has_the_clock_it_needs(self) -> Self:
        if self.recurs and not self.due:
            raise ValueError("a recurring report needs due: the clock that starts at the end of each period")
        return self

    @property
    def recurs(self) -> bool:
        return self.when in MONTHS

    def period_end(self, day: date) -> date:
        """The last day of the calendar month, quarter or year that holds `day`."""
        months = MONTHS[self.when]
        first = date(day.year, (day.month - 1) // months * months + 1, 1)
        return add_months(first, months) - timedelta(days=1)

    def describe(self) -> str:
        when = f"Each {self.when}" if self.recurs else self.when.replace("_", " ").capitalize()
        if self.due is None:
            return when
        source = "" if self.due.rule == self.rule else f" ({citation(self.due.rule).lower()})"
        return f"{when}, within {self.due.describe().lower()}{source}"
