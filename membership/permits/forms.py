from typing import Any

from django import forms

from membership.members.queries import admitted_with_crd
from membership.members.sections import Number
from membership.permits.models import Permit, Transfer
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Line, Paragraphs
from portal.casework.forms import ActionForm, ReasonForm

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
