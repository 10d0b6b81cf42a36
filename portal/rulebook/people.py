"""Provisions on registering people: exams, categories, the posts that a firm must fill, and Form U4's questions."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, StrictBool, model_validator

from portal.rulebook.base import Cited, Count, Text, plural

Outcome = Literal[
    "charge", "conviction", "bar", "expulsion", "current_suspension", "willful_violation", "aiding",
    "failure_to_supervise", "fraud_order", "injunction_in_force", "other",
]  # fmt: skip


class Exam(Cited):
    title: Text = Field(description="The exam's name")
    valid_months: Count | None = Field(
        default=None, description="How long a pass is good, if not for `registration.requalification`"
    )

    def describe(self) -> str:
        if self.valid_months:
            return f"Good for {plural(self.valid_months, 'month')} from passing, or from the end of any registration"
        return "Good while registered, and then for the time allowed to return without a new exam"


class Category(Cited):
    title: Text = Field(description="The category's name")
    exams: tuple[str, ...] = Field(default=(), description="The keys in `exams` that it needs")
    requires: tuple[str, ...] = Field(
        default=(), description="The codes in `categories` that the person must also hold"
    )
    principal: StrictBool = Field(default=False, description="It counts toward `registration.principals`")
    trades: StrictBool = Field(default=False, description="Its holder can be approved to enter quotes and orders")

    def describe(self) -> str:
        needs = [
            *self.requires,
            *(exam.replace("_", " ").title() if "_" in exam else exam.upper() for exam in self.exams),
        ]
        return f"Needs {', '.join(needs)}" if needs else "Needs no exam"


class Post(Cited):
    """Someone whom a firm must have. If not `designated`, anyone registered in one of the categories will do."""

    title: Text = Field(description="The post's name")
    categories: tuple[str, ...] = Field(
        default=(), description="Its holder is registered in one of these codes of `categories`"
    )
    designated: StrictBool = Field(
        default=True, description="The firm names the holder. If not, anyone so registered will do"
    )
    public_business: StrictBool = Field(default=False, description="Only a firm with public customers needs one")
    replaced_in_time: StrictBool = Field(
        default=False, description="Losing the last holder starts `registration.principal_replacement`"
    )

    def describe(self) -> str:
        who = "A member with public customers" if self.public_business else "Every member"
        return f"{who} has one" + (f", registered as {' or '.join(self.categories)}" if self.categories else "")


class Principals(Cited):
    least: Count = Field(description="The fewest that a firm may have")
    proprietary_least: Count = Field(description="The fewest for a small proprietary firm")
    proprietary_up_to: Count = Field(description="The most registered people that such a firm has")

    def needed(self, *, proprietary: bool, registered: int) -> int:
        return self.proprietary_least if proprietary and registered <= self.proprietary_up_to else self.least

    def describe(self) -> str:
        small = f"a proprietary firm with {self.proprietary_up_to} or fewer registered people"
        return f"At least {self.least}; {self.proprietary_least} for {small}"


class Owners(Cited):
    prior_approval: StrictBool = Field(
        default=False, description="The exchange approves each before they take the role. If not, each files a Form U4"
    )

    def describe(self) -> str:
        return "Approved by the exchange before taking the role" if self.prior_approval else "Each files a Form U4"


class Education(Cited):
    month: Count = Field(description="The month in which it is due each year")
    day: Count = Field(description="The day of that month")
    first_after_years: Count = Field(description="It is first due this many years after the year of registering")
    remind_days: tuple[Count, ...] = Field(default=(), description="Reminders go out this many days before")

    @model_validator(mode="after")
    def _is_a_day_of_every_year(self) -> Self:
        self.due_in(2001)
        return self

    def due_in(self, year: int) -> date:
        return date(year, self.month, self.day)

    def describe(self) -> str:
        first = f"{plural(self.first_after_years, 'year')} after the year of registering"
        return f"Each {self.day} {self.due_in(2001):%B}, starting {first}"


class History(Cited):
    residence_years: Count = Field(description="Years of residences")
    employment_years: Count = Field(description="Years of employment")
    gap_months: Count = Field(description="The longest gap that is allowed")

    def describe(self) -> str:
        spans = f"{self.residence_years} years of residences and {self.employment_years} of employment"
        return f"{spans}, with no gap above {plural(self.gap_months, 'month')}"


class Disclosure(Cited):
    """A question of section 14. `disqualifying` lists the outcomes that point to a statutory disqualification."""

    number: Text = Field(description="The question's number on the form, such as `14A`")
    title: Text = Field(description="The question")
    disqualifying: tuple[Outcome, ...] = Field(
        default=(), description="The outcomes that are flagged as a possible statutory disqualification"
    )
    within_years: Count | None = Field(default=None, description="Only if the event was within this many years")

    def describe(self) -> str:
        outcomes = ", ".join(each.replace("_", " ") for each in self.disqualifying)
        within = f" within {self.within_years} years" if self.within_years else ""
        return f"Question {self.number}" + (f". Flagged for staff on: {outcomes}{within}" if outcomes else "")
