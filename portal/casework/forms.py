"""The base of every action's input. One form serves the portal, the admin and the API."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from portal import wording
from portal.casework.fields import Day, Line, Money, Nested, Paragraphs
from portal.casework.personal import MASK, SEEMS_SSN, Personal
from portal.clock import rules_in_force
from portal.figures import Rows
from portal.records import Facts
from portal.rulebook.schema import Rules

NOT_AN_SSN = "not_an_ssn"
SSN_WARNING = "This seems to hold a Social Security number. Take it out, or confirm that it is not one (`not_an_ssn`)."


class ActionForm(forms.Form):
    """With `draft`, nothing is required and `check` is skipped, but what is given must be well formed."""

    read_apart = False  # nested in another form, its answers are read back one by one and not as one line
    page = ""  # the template of its page, if the plain one will not do
    from_query: tuple[str, ...] = ()  # fields that a link to its page may fill in
    grouped: tuple[str, tuple[str, ...]] = ("", ())  # a heading, and the fields that a page sets side by side under it

    def __init__(
        self,
        data: Any = None,
        files: Any = None,
        *,
        case: Any = None,
        user: Any = None,
        rules: Rules | None = None,
        draft: bool = False,
        trusted: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(data, files, label_suffix="", use_required_attribute=False, **options)
        self.case, self.user, self.rules, self.draft = case, user, rules or rules_in_force(), draft
        self.trusted = trusted or self.data.get(NOT_AN_SSN) in (True, "on", "true")
        self._rows: dict[str, list[ActionForm]] = {}
        self.prepare()
        self.optional = {name for name, field in self.fields.items() if not field.required}
        if self.draft:
            for field in self.fields.values():
                field.required = False

    @property
    def sent_as_json(self) -> bool:
        """A page sends every field, blank or not. JSON sends only those that it means."""
        return self.is_bound and not self.prefix and not isinstance(self.data, QueryDict)

    def prepare(self) -> None:
        """Fit the fields, their choices and `self.initial` to the case and the rulebook."""

    def check(self, data: dict[str, Any]) -> None:
        """Test the fields against each other, once each is valid alone."""

    def notes(self) -> list[str]:
        """What to tell someone before they confirm."""
        return []

    def explain(self, name: str) -> dict[str, str]:
        """A sentence on each choice of a field, or on each part of a nested one. It is asked only for a page."""
        return {}

    def offer(self, name: str, choices: Iterable[tuple[str, str]]) -> None:
        self.fields[name].choices = list(choices)  # type: ignore[attr-defined]

    def keep(self, *names: str) -> None:
        self.fields = {name: field for name, field in self.fields.items() if name in names}

    def drop(self, *names: str) -> None:
        self.fields = {name: field for name, field in self.fields.items() if name not in names}

    def nested(self) -> Iterator[tuple[str, Nested]]:
        return ((name, field) for name, field in self.fields.items() if isinstance(field, Nested))

    def row(self, name: str, index: int, values: dict[str, Any], *, bound: bool) -> "ActionForm":
        field, prefix = self.fields[name], f"{name}-{index}"
        assert isinstance(field, Nested)
        data = {f"{prefix}-{key}": value for key, value in values.items()} if bound else None
        form: ActionForm = field.form(
            data, initial=values, prefix=prefix, rules=self.rules, draft=self.draft, trusted=self.trusted
        )
        return form

    def rows(self, name: str) -> list["ActionForm"]:
        if name not in self._rows:
            field = self.fields[name]
            assert isinstance(field, Nested)
            values = field.rows(self[name].value())[: field.MOST_ROWS + 1]
            self._rows[name] = [self.row(name, index, row, bound=self.is_bound) for index, row in enumerate(values)]
        return self._rows[name]

    def clean(self) -> None:
        if self.sent_as_json and (extra := [name for name in self.data if name not in (*self.fields, NOT_AN_SSN)]):
            self.add_error(None, f"These fields do not apply to this case: {', '.join(extra)}.")
        for name, value in list(self.cleaned_data.items()):
            words = value if isinstance(value, str) else getattr(self[name].data, "name", "")
            if not self.trusted and not isinstance(self.fields[name], Personal) and SEEMS_SSN.search(words):
                self.add_error(name, SSN_WARNING)
        for name, field in self.nested():
            if name in self.cleaned_data and all(row.is_valid() for row in self.rows(name)):
                rows = [row.cleaned_data for row in self.rows(name)]
                self.cleaned_data[name] = rows if field.many else rows[0]
        if not self.draft and not self.faults():
            self.check(self.cleaned_data)

    @property
    def suspects_ssn(self) -> bool:
        return self.is_bound and any(SSN_WARNING in messages for *_, messages in self.faults())

    def is_valid(self) -> bool:
        return self.is_bound and not self.faults()

    def faults(self) -> list[tuple[str, str, str, list[str]]]:
        """Every error, nested ones included, as (JSON path, input id, label, messages)."""
        found = []
        for name, messages in self.errors.items():
            field = self[name] if name in self.fields else None
            where = (name, field.auto_id, str(field.label)) if field else ("non_field_errors", "", "")
            found.append((*where, [str(message) for message in messages]))
        for name, nested in self.nested():
            for index, row in enumerate(self.rows(name) if self.is_bound else []):
                path = f"{name}[{index}]" if nested.many else name
                within = f"{nested.row_label} {index + 1}, " if nested.many else ""
                found += [(f"{path}.{key}", id_, within + label, said) for key, id_, label, said in row.faults()]
        return found

    def read_back(self, answers: dict[str, Any]) -> Facts:
        """Stored answers as labelled words, for a review page or a PDF."""
        facts: Facts = []
        for name, field in self.fields.items():
            if isinstance(field, Nested):
                rows = [self.row(name, 0, {}, bound=False).read_back(row) for row in field.rows(answers.get(name))]
                if not field.many and field.form.read_apart:
                    facts += rows[0]
                    continue
                facts.append((str(field.label), _as_a_table(rows) or "None listed"))
            elif not field.widget.is_hidden:
                facts.append((str(field.label), _in_words(field, answers.get(name))))
        return facts


def _as_a_table(rows: list[Facts]) -> Rows:
    """Without the columns that are blank in every row."""
    used = [column for column in zip(*rows, strict=True) if any(value for _, value in column)]
    return Rows([column[0][0] for column in used], [[value for _, value in row] for row in zip(*used, strict=True)])


def _in_words(field: forms.Field, value: Any) -> str:
    if value in (None, ""):
        return ""
    if isinstance(field, Personal):
        return MASK
    if isinstance(field, forms.ChoiceField):
        labels: dict[str, str] = dict(field.choices)  # type: ignore[arg-type]
        return wording.words([labels.get(each, each) for each in (value if isinstance(value, list) else [value])])
    return wording.words(field.to_python(value) if isinstance(field, Money | forms.DateField) else value)


def storable(value: Any) -> Any:
    """Cleaned input as JSON that the same form reads again."""
    match value:
        case dict():
            return {key: storable(each) for key, each in value.items()}
        case list():
            return [storable(each) for each in value]
        case Decimal():
            return f"{value:f}"
        case date():
            return value.isoformat()
    return value


class ReasonForm(ActionForm):
    reason = Paragraphs("Reason")


class SignatureForm(ActionForm):
    name = Line("Your full name", help_text="Typing it is your signature.")
    position = Line("Your position at the firm")


class PeriodForm(ActionForm):
    from_day = Day("From", required=False)
    to_day = Day("To", required=False)

    def check(self, data: dict[str, Any]) -> None:
        if data["from_day"] and data["to_day"] and data["to_day"] < data["from_day"]:
            self.add_error("to_day", "The period ends before it starts.")
