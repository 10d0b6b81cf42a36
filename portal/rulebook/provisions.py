"""The kinds of provision, other than clocks, that a rulebook can hold."""

from decimal import Decimal
from enum import StrEnum
from string import Template
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, StrictBool, field_validator, model_validator

from portal.rulebook.base import Cited, Count, Text, plural
from portal.rulebook.clocks import WallTime

Percent = Annotated[Decimal, Field(gt=0, le=100)]
Dollars = Annotated[Decimal, Field(ge=0, decimal_places=2)]


def with_blanks(text: str, *blanks: str) -> str:
    template = Template(text)
    if not template.is_valid() or set(template.get_identifiers()) - set(blanks):
        raise ValueError(f"the only blanks are {', '.join(f'${each}' for each in blanks)}; write a dollar sign as $$")
    return " ".join(text.split())


class LegalForm(StrEnum):
    CORPORATION = "corporation"
    PARTNERSHIP = "partnership"
    LLC = "llc"
    INDIVIDUAL = "individual"

    @property
    def label(self) -> str:
        names = {"llc": "Limited liability company", "individual": "Individual or sole proprietor"}
        return names.get(self.value, self.value.capitalize())


class Hours(Cited):
    zone: ZoneInfo = Field(
        description="The zone of every time and day, such as `America/New_York`. No amendment can change it"
    )
    open: WallTime = Field(description="When trading opens")
    close: WallTime = Field(description="When equity classes close")
    last_close: WallTime = Field(description="When ETF and index classes, which trade latest, close")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.open < self.close <= self.last_close:
            raise ValueError("open must be before close, and last_close no earlier than close")
        return self

    def describe(self) -> str:
        return f"{self.open:%H:%M} to {self.close:%H:%M}, last close {self.last_close:%H:%M} ({self.zone.key})"


class Capacity(Cited):
    title: Text = Field(description="The capacity's name")
    market_maker: StrictBool = Field(default=False, description="Its holders register as market makers")
    appointed_by: Literal["request", "points", "class_limit", "series", "permits", "zone", "allocation"] = Field(
        default="request",
        description="How such a market maker gets its classes. Only one capacity can have `allocation`",
    )
    posted: StrictBool = Field(default=False, description="Its permits wait for `application.posting`")
    floor: StrictBool = Field(default=False, description="It trades on a floor, so `guarantee.badge` applies")
    letter: str = Field(default="", description="The key in `letters` of the letter that it needs to trade")
    flex_letter: str = Field(
        default="", description="The key in `letters` of the letter that it needs for FLEX options"
    )

    def describe(self) -> str:
        posted = ", after the posting period" if self.posted else ""
        return f"Offered{posted}{'; trades only with a letter from a clearing member' if self.letter else ''}"


class LegalForms(Cited):
    allowed: tuple[LegalForm, ...] = Field(min_length=1, description="The forms that an applicant can choose from")

    def describe(self) -> str:
        return "; ".join(form.label for form in self.allowed)


class RequiredDocument(Cited):
    title: Text = Field(description="The document's name")
    legal_forms: tuple[LegalForm, ...] = Field(default=tuple(LegalForm), description="The applicants that file it")

    def describe(self) -> str:
        if set(self.legal_forms) == set(LegalForm):
            return "Every applicant"
        return "; ".join(form.label for form in self.legal_forms)


class Agreement(Cited):
    title: Text = Field(description="The agreement's name")
    text: Text = Field(description="What is signed. `$firm` and `$exchange` are filled in, and `$$` is a dollar sign")
    signed_by: Literal["everyone", "waive_in", "no_us_office"] = Field(
        default="everyone", description="Which applicants sign it"
    )

    @field_validator("text")
    @classmethod
    def _knows_its_blanks(cls, text: str) -> str:
        return with_blanks(text, "firm", "exchange")

    def wording(self, firm: str, exchange: str) -> str:
        return Template(self.text).substitute(firm=firm, exchange=exchange)

    def describe(self) -> str:
        return {
            "everyone": "Signed by every applicant",
            "waive_in": "Signed by a waive-in applicant",
            "no_us_office": "Signed by an applicant with no US reporting office",
        }[self.signed_by]


class WaiveIn(Cited):
    exchange: Text = Field(description="The exchange whose members may file the short form")
    same_capacity: StrictBool = Field(default=False, description="Only in the capacities that the firm holds there")
    most_permits: Count | None = Field(default=None, description="The most permits that it can ask for in this way")

    def describe(self) -> str:
        limits = [", in the capacities it holds there"] if self.same_capacity else []
        limits += [f", for {plural(self.most_permits, 'permit')} at most"] if self.most_permits else []
        return f"A member of {self.exchange} in good standing files the short form{''.join(limits)}"


class OtherMembership(Cited):
    finra_suffices: StrictBool = Field(default=False, description="FINRA will do in place of another options exchange")
    finra_for_public_business: StrictBool = Field(
        default=False, description="A firm with public customers must belong to FINRA"
    )

    def describe(self) -> str:
        where = "Another options exchange or FINRA" if self.finra_suffices else "Another options exchange"
        return f"{where}; FINRA for public business" if self.finra_for_public_business else where


class NetWorth(Cited):
    organization: Dollars = Field(description="The least, in dollars")
    individual: Dollars | None = Field(default=None, description="The least for an individual, if that differs")

    def minimum(self, legal_form: str) -> Decimal:
        if legal_form == LegalForm.INDIVIDUAL and self.individual is not None:
            return self.individual
        return self.organization

    def describe(self) -> str:
        individual = "" if self.individual is None else f"; ${self.individual:,} for an individual"
        return f"At least ${self.organization:,}{individual}"


class Difficulties(Cited):
    percent: Percent = Field(description="Of net worth")

    def exceeded(self, amount: Decimal, net_worth: Decimal) -> bool:
        return amount > 0 and amount * 100 > net_worth * self.percent

    def describe(self) -> str:
        return f"No more than {self.percent}% of net worth"


class Investigation(Cited):
    required: StrictBool = Field(default=False, description="No approval without one")
    reuse_months: Count | None = Field(
        default=None, description="An investigation or a membership this many months before the filing will do"
    )

    def describe(self) -> str:
        if not self.required:
            return "At the exchange's discretion"
        if not self.reuse_months:
            return "Required"
        return f"Required, unless a member or investigated in the {plural(self.reuse_months, 'month')} before"


class Months(Cited):
    months: Count = Field(description="The number of months")

    def describe(self) -> str:
        return plural(self.months, "month")


class Days(Cited):
    days: Count = Field(description="The number of days")

    def describe(self) -> str:
        return plural(self.days, "day")


class Above(Cited):
    above: Dollars = Field(description="Only if they are above this many dollars")

    def describe(self) -> str:
        return f"If above ${self.above:,}"


class Cap(Cited):
    percent: Percent = Field(description="Of all outstanding permits, with affiliates counted as one")

    def exceeded(self, held: int, outstanding: int) -> bool:
        return held * 100 > outstanding * self.percent

    def describe(self) -> str:
        return f"{self.percent}% of all outstanding, affiliates counted as one"


class Share(Cited):
    percent: Percent = Field(description="This share or more")

    def describe(self) -> str:
        return f"{self.percent}% or more"


class Threshold(Cited):
    outstanding: Count = Field(description="This many permits outstanding")

    def describe(self) -> str:
        return f"{self.outstanding:,} outstanding"


class Appeal(Cited):
    under: Text = Field(description="The procedure, in words, such as `Chapter 17`")
    to: Text = Field(default="hearing", description="The key in `panels` of the panel that hears it")

    def describe(self) -> str:
        return f"Under {self.under}"


class Representative(Cited):
    title: Text = Field(description="What that person is called")
    us_based: StrictBool = Field(default=False, description="They must be in the United States")
    per_permit: StrictBool = Field(default=False, description="Each permit can have its own")

    def describe(self) -> str:
        place = ", based in the United States" if self.us_based else ""
        return f"{self.title}{place}{', who may differ by permit' if self.per_permit else ''}"
