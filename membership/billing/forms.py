from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone

from membership.billing.models import Fee
from portal import clock, wording
from portal.casework.fields import Choice, Day, Line, Money
from portal.casework.forms import ActionForm


class FeeForm(ActionForm):
    kind = Choice("Fee", Fee.Kind.choices)
    capacity = Choice("Capacity", required=False, widget=forms.Select, help_text="For a permit fee only.")
    amount = Money("Amount in dollars", min_value=Decimal(0))
    effective_on = Day("Applies from")

    def prepare(self) -> None:
        own = [(key, capacity.title) for key, capacity in self.rules.capacities.items()]
        self.offer("capacity", [("", "Every capacity without a fee of its own"), *own])

    def check(self, data: dict[str, Any]) -> None:
        if data["capacity"] and data["kind"] != Fee.Kind.PERMIT:
            self.add_error("capacity", "Only a permit fee can differ by capacity.")
        if data["effective_on"] < clock.today():
            self.add_error("effective_on", "A fee cannot start in the past.")


class PaymentForm(ActionForm):
    amount = Money("Amount in dollars", min_value=Decimal("0.01"))
    received_on = Day("Day on which the money arrived", past=True)
    reference = Line("Bank reference", max_length=100)

    def prepare(self) -> None:
        self.initial.update(amount=self.case.balance, received_on=clock.today())

    def notes(self) -> list[str]:
        return [f"{self.case.firm}: {self.case.description}. {self.case.summary()}"]

    def check(self, data: dict[str, Any]) -> None:
        if data["amount"] > self.case.balance:
            self.add_error("amount", f"Only {wording.money(self.case.balance)} is still to pay.")
        if data["received_on"] < (first := timezone.localdate(self.case.firm.created_at)):
            self.add_error("received_on", f"The firm signed up only on {wording.day(first)}.")
        if self.case.payments.filter(reference__iexact=data["reference"]).exists():
            self.add_error("reference", "A payment with this reference is already recorded on this charge.")
