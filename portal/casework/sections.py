"""A long form in sections, which saves as a draft and is checked as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django import forms

from portal import wording
from portal.casework.forms import ActionForm, storable
from portal.casework.personal import PERSONAL, Personal
from portal.records import Facts
from portal.rulebook.schema import Rules

Answers = dict[str, Any]
Part = tuple[str, str, Facts]  # a section's key, its title, and its answers in words


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    form: type[ActionForm]

    def checked(self, answers: Answers, rules: Rules, case: Any = None) -> ActionForm:
        own = {name: answers[name] for name in self.form(rules=rules).fields if name in answers}
        # Whatever seemed to be a Social Security number was dealt with when it was saved.
        return self.form(own, rules=rules, case=case, trusted=True)


@dataclass(frozen=True)
class Step:
    """A line of a task list. `gaps` are (JSON path, label, what is wrong)."""

    key: str
    title: str
    started: bool
    gaps: list[tuple[str, str, str]]

    @property
    def state(self) -> str:
        return "done" if not self.gaps else "in_progress" if self.started else "not_started"

    @property
    def status(self) -> str:
        return wording.sentence(self.state.replace("_", " "))


def steps_of(sections: Sequence[Section], answers: Answers, rules: Rules, case: Any = None) -> list[Step]:
    checked = [(section, section.checked(answers, rules, case)) for section in sections]
    return [
        Step(
            section.key,
            section.title,
            bool(form.data),
            [(path, label, " ".join(said)) for path, _, label, said in form.faults()],
        )
        for section, form in checked
    ]


def gaps_in(steps: Sequence[Step]) -> dict[str, list[str]]:
    return {path: [fault] for step in steps for path, _, fault in step.gaps}


def completed(sections: Sequence[Section], answers: Answers, rules: Rules, case: Any = None) -> Answers:
    """The answers, with every finished section cleaned and its optional questions filled in."""
    found = dict(answers)
    for section in sections:
        if (form := section.checked(answers, rules, case)).is_valid():
            found |= storable(form.cleaned_data)
    return found


def parts_of(sections: Sequence[Section], answers: Answers, rules: Rules) -> list[Part]:
    return [(each.key, each.title, each.form(rules=rules).read_back(answers)) for each in sections]


class DraftForm(ActionForm):
    """Any of a long form's questions. A page sends one section, and JSON sends whichever it likes."""

    section = forms.CharField(required=False, widget=forms.HiddenInput, help_text="For the portal's own pages.")

    def sections(self) -> Sequence[Section]:
        raise NotImplementedError

    @classmethod
    def declare(cls, sections: Sequence[Section]) -> None:
        """For the API, which checks a body against every field that the form might have."""
        cls.base_fields.update({name: field for each in sections for name, field in each.form.base_fields.items()})

    def prepare(self) -> None:
        self.draft = True
        self.keep("section")
        shown = self.data.get("section") or self.initial.get("section")
        for section in self.sections():
            if self.sent_as_json or section.key == shown:
                self.fields.update(section.form(rules=self.rules).fields)
        if self.sent_as_json:
            self.keep(*self.data)
        answers = self.case.answers
        self.initial.update({name: value for name, value in answers.items() if name not in PERSONAL})
        for name, field in self.fields.items():
            if isinstance(field, Personal) and answers.get(name):
                field.help_text = "On file. Leave it blank to keep that, or type it again to correct it."

    def explain(self, name: str) -> dict[str, str]:
        own = next((each.form for each in self.sections() if name in each.form.base_fields), ActionForm)
        return own(rules=self.rules).explain(name)

    def clean(self) -> None:
        super().clean()
        if not self.sent_as_json and list(self.fields) == ["section"]:
            self.add_error(None, "Send the answers as JSON, or name their section.")
        for name in ("section", *(name for name in PERSONAL if not self.cleaned_data.get(name))):
            self.cleaned_data.pop(name, None)
