"""What month end, the ageing, the income report and the journal can be asked for."""

from django import forms

from portal.casework.fields import Choice, Day, Month
from portal.casework.forms import ActionForm, PeriodForm


class MonthEndForm(ActionForm):
    month = Month("Month", required=False, past=True)


class AgeingForm(ActionForm):
    on = Day("As of the end of", required=False)


class JournalForm(PeriodForm):
    service_month = Month("Service month", required=False)


class IncomeForm(JournalForm):
    dated_by = Choice(
        "Period by", [("booked", "Day booked"), ("value_date", "Value date")], required=False, widget=forms.Select
    )

    field_order = ["service_month"]
