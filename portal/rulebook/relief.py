"""Provisions on what a member may ask of the exchange: an exemption, or payment for a malfunction."""

from typing import Annotated

from pydantic import Field, StrictBool

from portal.rulebook.base import Cited, Text
from portal.rulebook.errors import dollars
from portal.rulebook.provisions import Dollars

Requirement = Annotated[str, Field(pattern=r"^(checks|reports|quoting|volume|equity|violations)\.\w+$")]

# The codes of the checks that the apps make on a firm's cases, each with the optional provision that it needs.
# Each key of `posts` and of `exams` is a code too.
CHECKS = {
    "difficulties": "application.difficulties",
    "education": "registration.education",
    "exchange_affiliate": "membership.exchange_affiliation",
    "jurisdiction": "membership.us_organized",
    "memberships": "membership.other_membership",
    "net_worth": "application.net_worth",
    "other_membership": "membership.other_membership",
    "permit_cap": "permit.cap",
    "permit_cap_owners": "permit.control",
    "posting_period": "application.posting",
    "principals": "registration.principals",
    "unpaid_debts": "application.unpaid_debts",
    "affiliate_standing": "application.waive_in",
} | dict.fromkeys((
    "already_a_member", "application_fee", "approval", "broker_dealer", "capacity", "category", "charges_unpaid",
    "common_class", "direction", "disciplined", "disqualified", "equity", "fingerprints", "first_fee",
    "guarantor_limit", "information_barrier", "investigation", "last_day", "letters_in_effect", "measure_pending",
    "measure_stands", "name_posted", "no_permit", "no_representative", "not_a_clearing_member", "not_a_member",
    "not_a_participant", "not_in_good_standing", "not_registered", "occ_number", "one_at_a_time",
    "open_disqualification", "others_unpaid", "permits_effective", "predecessor", "prerequisite", "registration_fee",
    "regulatory_review", "reports_owed", "sponsors_clearer", "sponsorships_in_effect", "succession",
    "successor_letter", "suspended_from_association", "u5_owed", "under_investigation",
), "")  # fmt: skip


class Exemptible(Cited):
    title: Text = Field(description="The requirement, in words")
    satisfies: tuple[Requirement, ...] = Field(
        min_length=1,
        description="What then counts as met: `checks.CODE`, or `TABLE.KEY` in `reports`, `quoting`, `volume`, "
        "`equity` or `violations`",
    )

    def describe(self) -> str:
        return "On application, for good cause"


class Cap(Cited):
    amount: Dollars = Field(description="In dollars")
    or_insurance: StrictBool = Field(default=False, description="Or what insurance recovers, if that is more")

    def describe(self) -> str:
        return dollars(self.amount) + ", or what insurance recovers if that is more" * self.or_insurance


class Fund(Cited):
    title: Text = Field(description="The fund's name")
    least: Dollars = Field(description="The dollars that it must hold, both on that day and when the claims are paid")

    def describe(self) -> str:
        return f"The {self.title}, if it holds at least {dollars(self.least)} both on that day and when they are paid"
