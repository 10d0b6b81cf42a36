from typing import Any

from membership.members.sections import Number
from portal.casework.fields import Choice, Day, Email, Line
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.personal import PERSONAL, BirthDate, Ssn
from registration.people.models import Person

# Once a Form U4 is on file, these change only by amending it.
ON_THE_U4 = ("first_name", "middle_name", "last_name", "started_on", *PERSONAL)


class NameForm(ActionForm):
    first_name = Line("First name")
    middle_name = Line("Middle name", required=False)
    last_name = Line("Last name")
    crd_number = Number("CRD number", 9, required=False, help_text="A new hire may have none yet.")


class PersonForm(NameForm):
    suffix = Line("Suffix", max_length=20, required=False, help_text="Such as Jr. or III.")
    employee_id = Line("Employee ID", required=False)
    email = Email("Email", required=False)
    position = Line("Position", required=False)
    started_on = Day("Started on", required=False)
    ssn = Ssn("Social Security number", required=False, help_text="Kept encrypted. Blank keeps what is on file.")
    birth_date = BirthDate("Birth date", past=True, required=False)

    field_order = ["first_name", "middle_name", "last_name", "suffix"]

    def prepare(self) -> None:
        if self.case.u4_filed_at:
            self.drop(*ON_THE_U4)
        if self.case.pk:
            self.initial.update({name: getattr(self.case, name) for name in self.fields if name not in PERSONAL})
            if self.sent_as_json:
                self.data = {**self.initial, **self.data}

    def check(self, data: dict[str, Any]) -> None:
        colleagues = Person.objects.filter(firm_id=self.case.firm_id).exclude(pk=self.case.pk)
        for name in ("crd_number", "employee_id"):
            if data[name] and (twin := colleagues.filter(**{name: data[name]}).first()):
                self.add_error(name, f"{twin} already has this one.")
        if self.case.linked_crd and data.get("crd_number", self.case.linked_crd) != self.case.linked_crd:
            self.add_error("crd_number", "The exchange has confirmed the present number. Ask its staff to correct it.")


class ExemptionForm(ActionForm):
    exemption = Choice("Why this person need not register", required=False)

    def prepare(self) -> None:
        own = [(key, cited(each.title, each.rule)) for key, each in self.rules.exemptions.items()]
        self.offer("exemption", [*own, ("", "No exemption")])
        self.initial["exemption"] = self.case.exemption


class RevealForm(ActionForm):
    reason = Line("Why you need to see them")


class LinkForm(ActionForm):
    crd_number = Number("CRD number, as you have confirmed it", 9)

    def prepare(self) -> None:
        self.initial["crd_number"] = self.case.crd_number

    def notes(self) -> list[str]:
        def compared(other: Person) -> str:
            same = [other.answers.get(name) == self.case.answers.get(name) for name in PERSONAL]
            agreement = "agree" if all(same) and other.sealed else "do not both agree, or are not on file"
            return f"{other}, at {other.firm}, has this number. Social Security number and birth date {agreement}."

        others = Person.objects.filter(crd_number=self.case.crd_number).exclude(crd_number="").exclude(pk=self.case.pk)
        return [compared(other) for other in others.select_related("firm")]

    def check(self, data: dict[str, Any]) -> None:
        if twin := self.case.firm.people.filter(crd_number=data["crd_number"]).exclude(pk=self.case.pk).first():
            self.add_error("crd_number", f"{twin}, at the same firm, has this one.")


class ReturnForm(ActionForm):
    started_on = Day("Started again on")

    def check(self, data: dict[str, Any]) -> None:
        if data["started_on"] < self.case.left_on:
            self.add_error("started_on", "This is before they left.")
