"""What the ageing, the income report and the journal can be asked for."""

from datetime import date
from typing import Any

from django import forms

from portal.casework.fields import Choice, Day
from portal.casework.forms import ActionForm, PeriodForm


class Month(Day):
    """Written as 2026-11, or as any of its days. Its value is its first day."""

    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, format="%Y-%m")
    default_error_messages = {"invalid": "Enter a month, as in 2026-11."}

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, **options)
        self.input_formats = ["%Y-%m", "%Y-%m-%d"]

    def to_python(self, value: Any) -> date | None:
        day = super().to_python(value)
        return day and day.replace(day=1)


class AgeingForm(ActionForm):
    on = Day("As of the end of", required=False)


class JournalForm(PeriodForm):
    service_month = Month("Service month", required=False)


class IncomeForm(JournalForm):
    dated_by = Choice(
        "Period by", [("booked", "Day booked"), ("value_date", "Value date")], required=False, widget=forms.Select
    )

    field_order = ["service_month"]
