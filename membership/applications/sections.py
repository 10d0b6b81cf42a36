"""The parts of the two application forms, in the order in which an applicant meets them."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import RegexValidator

from membership.applications.models import Application
from membership.members import sections as firm
from membership.permits.forms import Quantity, capacities_explained
from portal.casework.fields import Choices, Day, Line, Money, Nested, Paragraphs, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.sections import Section
from portal.rulebook.base import plural


class Counts(ActionForm):
    def prepare(self) -> None:
        for key, capacity in self.rules.capacities.items():
            self.fields[key] = Quantity(capacity.title, min_value=0, required=False)


class PermitsForm(ActionForm):
    permits = Nested("Number of permits in each capacity", Counts, required=False)
    preferred_mpid = Line(
        "Preferred MPID",
        required=False,
        help_text="Four letters. If they are taken, you get the nearest that is free.",
        validators=[RegexValidator(r"^[A-Za-z]{4}\Z", "Enter exactly four letters.")],
        widget=forms.TextInput({"class": "short"}),
    )
    successor_to = firm.Number(
        "CRD number of a member that the firm is to succeed",
        9,
        required=False,
        help_text="Only on a reorganization or change of control. A successor need ask for no permits of its own.",
    )

    def prepare(self) -> None:
        self.fields["permits"].label = f"{self.rules.terms.permits} wanted in each capacity"

    def explain(self, name: str) -> dict[str, str]:
        return capacities_explained(self.rules) if name == "permits" else {}

    def check(self, data: dict[str, Any]) -> None:
        if not any(data["permits"].values()) and not data["successor_to"]:
            self.add_error("permits", "Ask for at least one.")


class WaiveInPermitsForm(PermitsForm):
    good_standing = YesNo("Is the firm a member of the affiliate exchange, in good standing?")
    held_capacities = Choices("Capacities that it holds there")

    field_order = ["good_standing", "held_capacities"]

    def prepare(self) -> None:
        super().prepare()
        waive_in = self.rules.application.waive_in
        self.offer("held_capacities", ((key, capacity.title) for key, capacity in self.rules.capacities.items()))
        if waive_in:
            self.fields["good_standing"].label = f"Is the firm a member of {waive_in.exchange}, in good standing?"
        if not (waive_in and waive_in.same_capacity):
            self.drop("held_capacities")

    def check(self, data: dict[str, Any]) -> None:
        super().check(data)
        waive_in = self.rules.application.waive_in
        wanted = {key: count for key, count in data.get("permits", {}).items() if count}

        def refuse(name: str, reason: str) -> None:
            self.add_error(name, cited(reason, waive_in.rule if waive_in else "") + ". Use the full application.")

        if waive_in is None:
            refuse("good_standing", "The rulebook no longer has a waive-in")
        elif not data["good_standing"]:
            refuse("good_standing", f"Only a member of {waive_in.exchange} in good standing is waived in")
        elif waive_in.same_capacity and wanted.keys() - set(data["held_capacities"]):
            refuse("permits", f"A waive-in covers only the capacities held at {waive_in.exchange}")
        elif waive_in.most_permits and sum(wanted.values()) > waive_in.most_permits:
            refuse("permits", f"A waive-in covers {plural(waive_in.most_permits, 'permit')} at most")


class ContactsForm(firm.RepresentativeForm, firm.ContactsForm):
    pass


class FinancesForm(ActionForm):
    net_worth = Money("Net worth in dollars", help_text="Leave out personal assets. Put a minus before a deficit.")
    net_worth_as_of = Day("As of", past=True)
    difficulties = Money(
        "Amount involved in financial difficulties",
        min_value=Decimal(0),
        help_text="Defaults, unsatisfied judgments, liens and the like. Enter 0 if there are none.",
    )


class DisclosuresForm(ActionForm):
    disqualified = YesNo("Is the firm, or anyone associated with it, subject to a statutory disqualification?")
    disciplined = YesNo("Has a court or regulator found against the firm, its owners or its officers?")
    under_investigation = YesNo("Is a regulator or government agency now investigating the firm's fitness?")
    unpaid_debts = YesNo("Has the firm repeatedly failed to pay its debts, in bankruptcy or otherwise?")
    exchange_affiliate = YesNo("Is the firm affiliated with this exchange, or partly owned by it or its affiliates?")
    disclosure_details = Paragraphs("Details of each yes", required=False, help_text="What, when, and the outcome.")

    def check(self, data: dict[str, Any]) -> None:
        if any(answer is True for answer in data.values()) and not data["disclosure_details"]:
            self.add_error("disclosure_details", "Explain each question that you answered with yes.")


IDENTITY = Section("firm", "Firm and legal form", firm.IdentityForm)
REGISTRATION = Section("registration", "Registration and other memberships", firm.RegistrationForm)
CLEARING = Section("clearing", "Clearing", firm.ClearingForm)
CONTACTS = Section("contacts", "Addresses and contacts", ContactsForm)
FULL = (
    IDENTITY,
    REGISTRATION,
    Section("permits", "Capacities and permits", PermitsForm),
    CLEARING,
    CONTACTS,
    Section("people", "Owners, officers and affiliates", firm.PeopleForm),
    Section("finances", "Finances", FinancesForm),
    Section("disclosures", "Disclosures", DisclosuresForm),
)
# Election, jurisdiction and operational matters only. Affiliates stay, since a cap counts them.
WAIVE_IN = (
    IDENTITY,
    REGISTRATION,
    Section("permits", "Election to trade", WaiveInPermitsForm),
    CLEARING,
    CONTACTS,
    Section("people", "Affiliates", firm.AffiliatesForm),
)


def sections_of(application: Application) -> tuple[Section, ...]:
    return WAIVE_IN if application.waive_in else FULL
