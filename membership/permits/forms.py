from typing import Any

from django import forms

from membership.billing.models import Fee
from membership.billing.schedule import Schedule
from membership.members.queries import admitted_with_crd
from membership.members.sections import Number
from membership.permits.models import Permit, Transfer
from portal import clock, wording
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Line, Paragraphs
from portal.casework.forms import ActionForm, ReasonForm
from portal.casework.letters import cited
from portal.rulebook.schema import Rules

MOST_AT_ONCE = 100


class Quantity(forms.IntegerField):
    widget = forms.NumberInput({"class": "short"})

    def __init__(self, label: str, *, min_value: int = 1, **options: Any) -> None:
        super().__init__(label=label, min_value=min_value, max_value=MOST_AT_ONCE, **options)


class RequestForm(ActionForm):
    capacity = Choice("Capacity")
    quantity = Quantity("How many", initial=1)
    reason = Paragraphs("Anything that staff should know", required=False)

    def prepare(self) -> None:
        self.offer("capacity", ((key, capacity.title) for key, capacity in self.rules.capacities.items()))

    def explain(self, name: str) -> dict[str, str]:
        return capacities_explained(self.rules)


class GrantForm(ActionForm):
    conditions = Paragraphs("Conditions", required=False, help_text="The firm may appeal any that you set.")


class GroundsForm(ActionForm):
    grounds = Paragraphs("Grounds", help_text="The letter to the firm quotes these.")


class SurrenderForm(ReasonForm):
    def notes(self) -> list[str]:
        if self.case.firm.permits.filter(state__in=Permit.OUTSTANDING).count() > 1:
            return []
        return [f"This is the firm's last {self.rules.terms.permit}. To return, it would have to apply again."]


class NomineeForm(ActionForm):
    nominee = Line("Name")

    def prepare(self) -> None:
        self.initial["nominee"] = self.case.nominee


class TransferForm(ActionForm):
    successor = Number("CRD number of the affiliate or successor", 9, help_text="It must be approved already.")
    cause = Choice("Cause", Transfer.Cause.choices)
    explanation = Paragraphs("What is happening")
    evidence = Upload("Merger agreement or other evidence", required=False)

    def check(self, data: dict[str, Any]) -> None:
        data["successor"] = admitted_with_crd(data["successor"]).exclude(pk=self.case.firm_id).first()
        if data["successor"] is None:
            self.add_error("successor", "No other approved firm has this CRD number. It must apply first.")


HOW_APPOINTED = {
    "request": "asks staff for its classes",
    "points": "picks its classes within a budget of points",
    "class_limit": "picks its classes, where there is room",
    "series": "registers in the series that it picks",
    "permits": "picks as many classes as its permits allow",
    "zone": "quotes the classes of its zone on the floor",
    "allocation": "leads the classes that the exchange allocates to it",
}


def capacities_explained(rules: Rules) -> dict[str, str]:
    """What each capacity is for, what it needs and what it costs."""
    schedule, said = Schedule(Fee.Kind.PERMIT), {}
    for key, each in rules.capacities.items():
        role = (
            f"Must quote, and {HOW_APPOINTED[each.appointed_by]}"
            if each.market_maker
            else "Enters orders, and need not quote"
        )
        needs = f" Needs a {rules.letters[each.letter].title} from a clearing member." if each.letter else ""
        fee = schedule.find(clock.today(), Fee.Kind.PERMIT, key)
        said[key] = f"{cited(role, each.rule)}.{needs}" + (f" {_price(fee, rules)}." if fee else "")
    return said


def _price(fee: Fee, rules: Rules) -> str:
    (_, first), *further = fee.rates
    steps = "".join(f", then {wording.money(rate)} each from number {start:,}" for start, rate in further)
    return f"{wording.money(first)} a month for each {rules.terms.permit}{steps}"
