from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone

from membership.billing import issuing
from membership.billing.models import Account, ClassGroup, Fee, FeeSchedule, Payment
from membership.billing.queries import credit_in_hand, too_early
from membership.billing.rules import CENT, cents
from membership.members.orders import OrderCapacity, OrderLiquidity
from portal import clock, wording
from portal.casework.fields import Choice, Day, Line, Money, Nested, Paragraphs
from portal.casework.forms import ActionForm, storable
from portal.casework.letters import cited
from portal.casework.models import Closure

Kind = Fee.Kind
LEGAL_COSTS = "legal_costs"
MOST_PER_CONTRACT = 100


class TierForm(ActionForm):
    start = forms.IntegerField(label="From", min_value=2, max_value=10**12)
    amount = Money("Amount in dollars", places=5)


class FeeForm(ActionForm):
    kind = Choice("Fee", [(kind.value, kind.label) for kind in Kind if kind not in Fee.ONLY_IN_A_SCHEDULE])
    class_group = Choice(
        "Classes",
        [("", ""), *ClassGroup.choices],
        required=False,
        widget=forms.Select,
        help_text="Needed for a fee or rebate per contract.",
    )
    capacity = Choice(
        "Capacity",
        required=False,
        widget=forms.Select,
        help_text="A permit's, for a permit fee. An order's, for a fee per contract or a regulatory fee.",
    )
    liquidity = Choice("Maker or taker", [("", "Both"), *OrderLiquidity.choices], required=False, widget=forms.Select)
    amount = Money(
        "Amount in dollars",
        places=5,
        help_text="A rebate is below zero. The Sales Value Fee is in dollars per million.",
    )
    tiers = Nested(
        "Tiers",
        TierForm,
        many=True,
        row_label="Tier",
        required=False,
        help_text="For a monthly fee, the number from which each further one costs this much."
        " For a fee per contract, the month's volume at which all its contracts do.",
    )
    effective_on = Day("Applies from")

    def prepare(self) -> None:
        permits = [(key, f"{self.rules.terms.permit}: {each.title}") for key, each in self.rules.capacities.items()]
        orders = [(key, f"Order: {label}") for key, label in OrderCapacity.choices]
        self.offer("capacity", [("", "Every capacity without a fee of its own"), *permits, *orders])

    def check(self, data: dict[str, Any]) -> None:
        kind, label = data["kind"], Kind(data["kind"]).label
        capacities = (
            self.rules.capacities if kind == Kind.PERMIT else OrderCapacity.values if kind in Fee.PER_CONTRACT else ()
        )
        if data["capacity"] not in ("", *capacities):
            self.add_error("capacity", f"This capacity does not go with “{label}”.")
        if kind == Kind.CONTRACT and not data["class_group"]:
            self.add_error("class_group", "Choose the classes, so that no rate reaches index options by accident.")
        for name in ("class_group", "liquidity") if kind != Kind.CONTRACT else ():
            if data[name]:
                self.add_error(name, "Only a fee or rebate per contract can differ by this.")
        if why := too_early(kind, data["effective_on"], Closure.calendar(self.rules)):
            self.add_error("effective_on", why)
        if data["tiers"] and kind not in (*Fee.MONTHLY, Kind.CONTRACT):
            self.add_error("tiers", "Only monthly fees, and fees or rebates per contract, have tiers.")
        else:
            check_amounts(self, data, kind)

    def notes(self) -> list[str]:
        coming = FeeSchedule.objects.filter(state=FeeSchedule.State.APPROVED, effective_on__gt=clock.today())
        return [f"{each} replaces all earlier fees on {wording.words(each.effective_on)}." for each in coming]


def check_amounts(form: ActionForm, data: dict[str, Any], kind: str) -> None:
    """Those of a fee and of its tiers, which are left in order and ready to store."""
    tiers = sorted(data.get("tiers", ()), key=lambda tier: tier["start"])
    for name, amount in (("amount", data["amount"]), *(("tiers", tier["amount"]) for tier in tiers)):
        if fault := _fault_in(amount, kind):
            form.add_error(name, fault)
    if len({tier["start"] for tier in tiers}) < len(tiers):
        form.add_error("tiers", "Two tiers start at the same number.")
    data["tiers"] = storable(tiers)


def _fault_in(amount: Decimal, kind: str) -> str:
    if amount < 0 and kind not in Fee.MAY_BE_REBATES:
        return "Only a rebate per contract can be below zero."
    if kind in (*Fee.PER_CONTRACT, Kind.SALES_VALUE):
        most = MOST_PER_CONTRACT if kind in Fee.PER_CONTRACT else 10_000
        return f"The limit for this rate is ${most:,}." if abs(amount) > most else ""
    return "" if amount == cents(amount) else "Give this fee in whole cents."


class ArrivalForm(ActionForm):
    amount = Money("Amount in dollars", min_value=CENT)
    received_on = Day("Day on which the money arrived", past=True)
    reference = Line("Bank reference", max_length=100)

    def prepare(self) -> None:
        self.initial.update(received_on=clock.today())


class PaymentForm(ArrivalForm):
    def prepare(self) -> None:
        super().prepare()
        self.initial.update(amount=self.case.balance)

    def notes(self) -> list[str]:
        return [f"{self.case.firm}: {self.case.description}. {self.case.summary()}"]

    def check(self, data: dict[str, Any]) -> None:
        if data["amount"] > self.case.balance:
            left = wording.money(self.case.balance)
            self.add_error("amount", f"Only {left} is still to pay. Enter a larger payment under Payments.")
        if data["received_on"] < (first := timezone.localdate(self.case.firm.created_at)):
            self.add_error("received_on", f"The firm signed up only on {wording.day(first)}.")
        # One transfer may be recorded in parts, on several of a firm's charges that are payable up front.
        same = Payment.objects.filter(reference__iexact=data["reference"])
        whole = same.exclude(state=Payment.State.REVERSED).exclude(charge__firm=self.case.firm_id, charge__upfront=True)
        if whole.exists() or same.filter(charge=self.case).exists():
            self.add_error("reference", "A payment with this reference is already recorded.")


class ChargeForm(ActionForm):
    kind = Choice("Kind of charge")
    amount = Money("Amount in dollars", min_value=CENT)
    description = Line("What it is for", help_text="The invoice shows this.")
    rule = Line("Rule", max_length=100, required=False, help_text="Its number, if it is not the usual one for fees.")

    def prepare(self) -> None:
        kinds: list[tuple[str, str]] = [
            (Account.OTHER, "A fee or assessment"),
            (Account.REGULATORY, "A regulatory fee or fine"),
            (Account.VENDOR, "A vendor's invoice for an exchange service"),
        ]
        if costs := self.rules.invoice.legal_costs:
            label = "Costs of a suit that it lost: not discipline or an appeal, and not waived by the board"
            kinds.append((LEGAL_COSTS, cited(label, costs.rule)))
        self.offer("kind", kinds)


class RefundForm(ActionForm):
    amount = Money("Amount in dollars", min_value=CENT)
    reference = Line("Bank reference", max_length=100)

    def prepare(self) -> None:
        self.most = self.initial["amount"] = credit_in_hand(self.case)

    def check(self, data: dict[str, Any]) -> None:
        if data["amount"] > self.most:
            self.add_error("amount", f"The firm has only {wording.money(self.most)} to its credit.")
        if self.case.charges.filter(account=Account.CASH, basis__reference__iexact=data["reference"]).exists():
            self.add_error("reference", "A refund with this reference is already recorded.")


class CreditForm(ActionForm):
    amount = Money("Credit in dollars", min_value=CENT)
    reason = Paragraphs("Reason", help_text="The credit note shows this.")

    def prepare(self) -> None:
        self.initial["amount"] = issuing.creditable(self.case)

    def notes(self) -> list[str]:
        notes = [f"{self.case.firm}: {self.case.description}, {wording.money(self.case.amount)}."]
        if self.case.key:
            notes.append("If a trade or a class is wrong, correct that instead. The next run credits it by itself.")
        return notes


class DayForm(ActionForm):
    on = Day("In force on", required=False)
