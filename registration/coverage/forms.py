from typing import Any

from django import forms

from portal import wording
from portal.casework.fields import Choice, Day
from portal.casework.forms import ActionForm, ReasonForm, SignatureForm
from portal.casework.letters import cited
from registration.coverage.checks import RESPONSIBLE_PERSON, coverage
from registration.coverage.losses import replacement_due
from registration.people.models import Person


class DesignationForm(ActionForm):
    post = Choice("Post")
    person = Choice("Person", widget=forms.Select)

    def prepare(self) -> None:
        posts = [(key, post) for key, post in self.rules.posts.items() if post.designated and key != RESPONSIBLE_PERSON]
        self.offer("post", ((key, cited(post.title, post.rule)) for key, post in posts))
        people = self.case.people.filter(state=Person.State.ACTIVE).order_by("last_name").defer("sealed")
        self.offer("person", [("", ""), *((str(each.public_id), str(each)) for each in people)])


class WaiverForm(ReasonForm):
    requirement = Choice("Requirement")

    field_order = ["requirement"]

    def prepare(self) -> None:
        """Only the number of principals, and a Form U4 from an owner that cannot file one."""
        waivable = [
            each for each in coverage(self.case, self.rules) if each.code not in self.rules.posts and not each.met
        ]
        self.offer("requirement", ((each.code, cited(each.label, each.rule)) for each in waivable))


class UndertakingForm(SignatureForm):
    WORDS = "Until a new options principal has qualified, the firm will do nothing that needs one's approval."

    def notes(self) -> list[str]:
        return [self.WORDS]


class ExamDateForm(ActionForm):
    exam_on = Day("Earliest day on which the exam is given")

    def check(self, data: dict[str, Any]) -> None:
        deadline = replacement_due.running(self.case)
        if deadline is None:
            self.add_error(None, "No time to replace a principal is running.")
        elif data["exam_on"] <= deadline.due_at.astimezone(self.rules.hours.zone).date():
            self.add_error("exam_on", f"The firm already has until {wording.instant(deadline.due_at)}.")
