"""What the lists of executions and series can be narrowed by, beyond their days."""

from typing import Any

from django import forms

from portal.casework.fields import Choice, Day
from portal.casework.forms import PeriodForm

SUSPECT = (("", "All"), ("true", "Suspect"), ("to_file", "Suspect, still to file"), ("false", "Not suspect"))
EXPIRED = (("", "Only in a search"), ("false", "Left out"), ("all", "Included"), ("true", "Those alone"))


class TimeOfDay(forms.TimeField):
    widget = forms.TimeInput({"type": "time", "step": "1"})
    default_error_messages = {"invalid": "Enter a time of day, as in 09:30 or 15:59:30."}


class ExecutionFilterForm(PeriodForm):
    from_time = TimeOfDay(label="From time", required=False)
    to_time = TimeOfDay(label="To time", required=False)
    suspect = Choice("Suspect", SUSPECT, required=False, widget=forms.Select)

    def check(self, data: dict[str, Any]) -> None:
        super().check(data)
        if data["from_time"] and data["to_time"] and data["to_time"] < data["from_time"]:
            self.add_error("to_time", "The time of day ends before it starts.")


class SeriesFilterForm(PeriodForm):
    from_day = Day("Expires from", required=False)
    expired = Choice("Expired series", EXPIRED, required=False, widget=forms.Select)
