from typing import Any

from django import forms

from membership.billing.models import Fee, Invoice
from membership.billing.schedule import Schedule
from membership.invoicing import runs
from membership.invoicing.checks import arrived_since
from membership.invoicing.models import Subscription
from membership.invoicing.queries import held
from portal import clock, wording
from portal.casework.fields import AnyFirm, Choice, Day, Line, Month, Paragraphs
from portal.casework.forms import ActionForm
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months


class RunForm(ActionForm):
    kind = Choice("Kind of run", Invoice.Kind.choices)
    month = Day("Any day of its month", required=False, help_text="Only for the first run of a kind.")

    def notes(self) -> list[str]:
        months = {kind: runs.next_month(kind) for kind in Invoice.Kind}
        return [
            f"{kind.label}: next is {wording.month(month)}, due from {wording.day(runs.drafted_on(kind, month))}."
            for kind, month in months.items()
        ]


class IssueForm(ActionForm):
    version = forms.IntegerField(
        label="The number of the draft that you previewed", required=False, widget=forms.HiddenInput
    )

    def prepare(self) -> None:
        self.initial["version"] = self.case.version

    def notes(self) -> list[str]:
        examples = self.case.basis["examples"]
        warning = [f"Example fees, which no exchange set, are behind {plural(examples, 'line')}."] if examples else []
        if self.case.kind == Invoice.Kind.TRADING and arrived_since(self.case):
            warning.append("More has arrived since it was drafted. Unless you draft again, it waits for the next run.")
        return [f"{plural(self.case.count, 'invoice')}, for {wording.money(self.case.total)} in all.", *warning]


class OrderForm(ActionForm):
    kind = Choice("What", Subscription.Kind.choices)
    product = Choice("Product", required=False, widget=forms.Select, help_text="Only for another product.")
    quantity = forms.IntegerField(label="How many", min_value=1, max_value=1000, initial=1)
    label = Line("Your label", required=False, help_text="Such as the desk or the data center.")

    def prepare(self) -> None:
        self.fees = Schedule(*Subscription.Kind.values).in_force(clock.today(), *Subscription.Kind.values)
        products = [(fee.code, fee.description) for fee in self.fees if fee.kind == Fee.Kind.PRODUCT]
        self.offer("product", [("", ""), *products])
        if not products:
            self.offer("kind", Subscription.Kind.choices[:2])
            self.fields["product"].widget = forms.HiddenInput()

    def notes(self) -> list[str]:
        return [f"{fee}: {fee.terms}. You have {held(self.case.firm, fee.kind, fee.code):,}." for fee in self.fees]

    def check(self, data: dict[str, Any]) -> None:
        if (data["kind"] == Subscription.Kind.PRODUCT) != bool(data["product"]):
            self.add_error("product", "Name the product if you order “Another product”, and only then.")


class WhatIfForm(ActionForm):
    month = Month("Month", past=True)

    def prepare(self) -> None:
        self.initial["month"] = add_months(clock.today().replace(day=1), -1)


class AffiliationForm(ActionForm):
    firm = AnyFirm("Firm")
    affiliate = AnyFirm("Its affiliate")
    grounds = Paragraphs("What shows it", help_text="Such as Schedule A of each firm's Form BD. Both firms read this.")

    from_query = ("firm", "affiliate")
