from django import forms

from membership.billing.models import Invoice
from membership.billing.schedule import Schedule
from membership.invoicing import runs
from membership.invoicing.models import Subscription
from membership.invoicing.queries import held
from portal import clock, wording
from portal.casework.fields import Choice, Day, Line
from portal.casework.forms import ActionForm
from portal.rulebook.base import plural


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
        return [f"{plural(self.case.count, 'invoice')}, for {wording.money(self.case.total)} in all.", *warning]


class OrderForm(ActionForm):
    kind = Choice("What", Subscription.Kind.choices)
    quantity = forms.IntegerField(label="How many", min_value=1, max_value=1000, initial=1)
    label = Line("Your label", required=False, help_text="Such as the desk or the data center.")

    def notes(self) -> list[str]:
        fees = {kind: Schedule(kind).find(clock.today(), kind) for kind in Subscription.Kind}
        return [f"{fee}: {fee.terms}. You have {held(self.case.firm, kind):,}." for kind, fee in fees.items() if fee]
