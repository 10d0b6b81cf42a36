from typing import Any

from django import forms

from portal.casework.documents import Upload
from portal.casework.fields import Choice, Day, Line, Paragraphs, Tick
from portal.casework.forms import ActionForm, SignatureForm
from registration.disqualification.models import Disqualification
from registration.people.models import Person

THE_FIRM = "firm"


class ReportForm(ActionForm):
    subject = Choice("Who is disqualified", widget=forms.Select)
    nature = Paragraphs("What happened, and in what capacity they act")
    event_on = Day("Day of the disqualifying event", past=True, help_text="The time to apply runs from this day.")
    learned_on = Day("Day on which the firm learned of it", past=True, required=False)

    def prepare(self) -> None:
        self.firm = self.case.firm if isinstance(self.case, Disqualification) else self.case
        people = self.firm.people.filter(state=Person.State.ACTIVE).order_by("last_name").defer("sealed")
        self.offer(
            "subject", [("", ""), (THE_FIRM, "The firm itself"), *((str(each.public_id), str(each)) for each in people)]
        )

    def check(self, data: dict[str, Any]) -> None:
        subject = data.pop("subject")
        data["person"] = None if subject == THE_FIRM else self.firm.people.get(public_id=subject)
        if data["learned_on"] and data["learned_on"] < data["event_on"]:
            self.add_error("learned_on", "This cannot be before the event.")
        same = self.firm.disqualifications.filter(person=data["person"], event_on=data["event_on"])
        if twin := same.filter(state__in=Disqualification.UNDECIDED).first():
            self.add_error("event_on", f"{twin} is already open for an event of that day.")


class ConfirmForm(ActionForm):
    event_on = Day(
        "Day of the disqualifying event", past=True, required=False, help_text="The time to apply runs from this day."
    )

    def prepare(self) -> None:
        self.initial["event_on"] = self.case.event_on


class ApplicationForm(SignatureForm):
    statement = Paragraphs("Why the exchange should permit it", rows=6)
    record = Upload("The whole record of the underlying matter")
    plan = Upload("Plan of supervision")

    field_order = ["statement", "record", "plan"]


class PermitForm(ActionForm):
    grounds = Paragraphs("Reasons", help_text="The letter to the firm quotes these.")
    conditions = Paragraphs("Conditions", required=False)

    def notes(self) -> list[str]:
        return ["The application was late, which the exchange may weigh."] if self.case.late else []


class DeferralForm(ActionForm):
    regulator = Line("The other regulator")
    proceeding = Line("Its proceeding")


class WaiverForm(ActionForm):
    grounds = Paragraphs("Reasons", help_text="The letter to the firm quotes these.")
    no_sec_notice = Tick("SEC Rule 19h-1(a)(2) requires no notice for this person")
