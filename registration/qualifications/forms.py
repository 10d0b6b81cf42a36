from typing import Any

from django import forms

from portal import clock
from portal.casework.fields import Choice, Day, Line, Paragraphs, Tick, YesNo
from portal.casework.forms import ActionForm, ReasonForm
from portal.casework.requirements import checks_on
from registration.qualifications.models import Education, ExamResult


class ExamForm(ActionForm):
    exam = Choice("Exam")
    day = Day("Taken on", past=True)
    passed = YesNo("Was it passed?")
    last_registered_on = Day("Last registered with it elsewhere on", past=True, required=False)
    maintained = Tick("The person is in the Maintaining Qualifications Program.", required=False)

    def prepare(self) -> None:
        self.offer("exam", ((key, exam.title) for key, exam in self.rules.exams.items()))

    def check(self, data: dict[str, Any]) -> None:
        if ExamResult.objects.filter(ExamResult.of(self.case), exam=data["exam"], day=data["day"]).exists():
            self.add_error("day", "That sitting is already on record. Correct it by importing it.")


class EducationForm(ActionForm):
    year = forms.IntegerField(label="For the year", min_value=1990)
    day = Day("Completed on", past=True)

    def prepare(self) -> None:
        self.initial.update(year=clock.today().year)

    def check(self, data: dict[str, Any]) -> None:
        if data["year"] > data["day"].year:
            self.add_error("year", "A year's course cannot be completed before that year.")
        elif Education.objects.filter(Education.of(self.case), year=data["year"]).exists():
            self.add_error("year", "That year is already on record.")


class FingerprintsForm(ActionForm):
    received_on = Day("Received on", past=True, required=False)
    exemption = Line("Or why none are needed", required=False)

    def check(self, data: dict[str, Any]) -> None:
        if bool(data["received_on"]) == bool(data["exemption"]):
            self.add_error("received_on", "Give the day on which they arrived, or the exemption.")


class WaiverForm(ReasonForm):
    exam = Choice("Exam")

    field_order = ["exam"]

    def prepare(self) -> None:
        category = self.rules.categories.get(self.case.category)
        self.offer("exam", ((key, self.rules.exams[key].title) for key in (category.exams if category else ())))
        self.fields["reason"].help_text = "The good cause. Age or infirmity alone is not enough."


class ConditionsForm(ActionForm):
    conditions = Paragraphs("Conditions", required=False, help_text="The trading system is told of them.")

    def prepare(self) -> None:
        self.initial["conditions"] = self.case.conditions

    def notes(self) -> list[str]:
        return [check.describe() for check in checks_on(self.case) if not check.met]
