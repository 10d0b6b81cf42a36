"""Provisions on what a member must have on file: letters from its clearing member, and notices and reports."""

from datetime import date, timedelta
from string import Template
from typing import Literal, Self

from pydantic import StrictBool, field_validator, model_validator

from portal.rulebook.base import Cited, Count, Text, citation, plural
from portal.rulebook.clocks import Clock, add_months
from portal.rulebook.provisions import with_blanks

MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Letter(Cited):
    title: Text
    text: Text
    guarantees: StrictBool = False
    one_at_a_time: StrictBool = False
    occ_approval: StrictBool = False
    most_per_guarantor: Count | None = None
    revoked_under: str = ""
    revocation_posted: Literal["never", "on_request", "always"] = "never"
    interim_under: str = ""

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
    title: Text

    def describe(self) -> str:
        return self.title


class Report(Cited):
    """A notice that a member gives when something happens, or a report that recurs or that staff request."""

    title: Text
    asks: Text
    when: Literal["promptly", "on_request", "month", "quarter", "year"] = "promptly"
    due: Clock | None = None
    capacities: tuple[str, ...] = ()
    market_makers: StrictBool = False
    document: StrictBool = False
    accepted_in_writing: StrictBool = False
    staff_may: str = ""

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
