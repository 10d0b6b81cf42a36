"""Form fields that read the same from a page and from JSON."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from portal import clock
from portal.accounts.models import Firm
from portal.wording import Rate


class Line(forms.CharField):
    """One line of text. It may end up in a mail header, so line breaks become spaces."""

    def __init__(self, label: str, *, max_length: int = 200, **options: Any) -> None:
        super().__init__(label=label, max_length=max_length, **options)

    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())


class Paragraphs(forms.CharField):
    def __init__(self, label: str, *, rows: int = 4, max_length: int = 10_000, **options: Any) -> None:
        super().__init__(label=label, max_length=max_length, widget=forms.Textarea({"rows": rows}), **options)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class Words(forms.Field):
    """A list in JSON, and on a page a box into which a column or a list is pasted."""

    MOST = 250_000

    def __init__(
        self,
        label: str,
        *,
        split: Callable[[str], list[str]] = re.compile(r"[^\s,;]+").findall,
        longest: int = 40,
        **options: Any,
    ) -> None:
        super().__init__(label=label, widget=forms.Textarea({"rows": 3, "spellcheck": "false"}), **options)
        self.split, self.longest = split, longest

    def to_python(self, value: Any) -> list[str]:
        words = self.split(value) if isinstance(value, str) else [each.strip() for each in value or ()]
        if len(words) > self.MOST or any(len(each) > self.longest or not each.isprintable() for each in words):
            raise ValidationError(f"Give at most {self.MOST:,}, each of up to {self.longest} printable characters.")
        return list(dict.fromkeys(words))


class Email(forms.EmailField):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, max_length=254, **options)


class Money(forms.DecimalField):
    """Dollars and cents, typed with or without a dollar sign and thousands separators."""

    widget = forms.TextInput({"inputmode": "decimal", "class": "short"})

    def __init__(self, label: str, *, places: int = 2, **options: Any) -> None:
        super().__init__(label=label, max_digits=14 + places, decimal_places=places, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            whole, point, cents = value.strip().replace("$", "", 1).partition(".")
            if any(len(group) != 3 for group in whole.split(",")[1:]) or "," in cents:
                raise ValidationError("Use a point for cents and commas only for thousands, as in 1,250.50.")
            value = whole.replace(",", "") + point + cents
        return super().to_python(value)

    def clean(self, value: Any) -> Decimal | None:
        amount = super().clean(value)
        if amount is None:
            return None
        return Rate(amount) if self.decimal_places != 2 else amount.quantize(Decimal("0.01"))


class Price(Money):
    """Of an option, or of its underlying."""

    def __init__(self, label: str, *, zero: bool = False, **options: Any) -> None:
        super().__init__(label, places=4, min_value=Decimal(0 if zero else "0.0001"), max_value=10**7, **options)


class Day(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def __init__(self, label: str, *, past: bool = False, **options: Any) -> None:
        super().__init__(label=label, input_formats=["%Y-%m-%d", "%m/%d/%Y"], **options)
        self.past = past

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1900 <= value.year < 2100:
            raise ValidationError("Enter a year from 1900 to 2099.")
        if value and self.past and value > clock.today():
            raise ValidationError("This cannot be in the future.")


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


class Instant(forms.DateTimeField):
    """An instant. Without an offset it is read in the exchange's zone."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def __init__(self, label: str, *, future: bool = False, **options: Any) -> None:
        super().__init__(label=label, **options)
        self.future = future

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1970 <= value.year < 2100:
            raise ValidationError("Enter a year from 1970 to 2099.")
        if value and self.future and value.replace(microsecond=0) <= clock.now():
            raise ValidationError("Choose a time in the future.")

    def clean(self, value: Any) -> datetime | None:
        """In UTC, since ISO 8601 allows offsets that PostgreSQL does not."""
        instant = super().clean(value)
        return instant.astimezone(UTC) if instant else None


class YesNo(forms.NullBooleanField):
    """A question that is unanswered until someone answers it."""

    widget = forms.RadioSelect(choices=[(True, "Yes"), (False, "No")], attrs={"class": "inline"})

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, **options)

    def validate(self, value: Any) -> None:
        if value is None and self.required:
            raise ValidationError("Answer yes or no.", code="required")


class Tick(forms.BooleanField):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, **options)


class Choice(forms.ChoiceField):
    widget = forms.RadioSelect

    def __init__(self, label: str, choices: Any = (), **options: Any) -> None:
        super().__init__(label=label, choices=choices, **options)


class Choices(forms.MultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def __init__(self, label: str, choices: Any = (), **options: Any) -> None:
        super().__init__(label=label, choices=choices, **options)

    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(super().clean(value)))


class NestedWidget(forms.Widget):
    """Reads `NAME-ROW-FIELD` inputs from a page, or takes the value as it is from JSON."""

    use_fieldset = True
    many = False

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if not isinstance(data, QueryDict):
            return data.get(name)
        rows: dict[str, dict[str, Any]] = {}
        for key, value in data.items():
            if key.startswith(f"{name}-") and value:
                row, _, field = key.removeprefix(f"{name}-").partition("-")
                rows.setdefault(row, {})[field] = value
        return list(rows.values()) if self.many else rows.get("0", {})


class Nested(forms.Field):
    """A form within a form: one object or, with `many`, a list of them. A row left blank is dropped."""

    widget = NestedWidget
    MOST_ROWS = 100

    def __init__(self, label: str, form: Any, *, many: bool = False, row_label: str = "", **options: Any) -> None:
        super().__init__(label=label, **options)
        self.form, self.many, self.row_label = form, many, row_label
        self.widget.many = many

    def rows(self, value: Any) -> list[dict[str, Any]]:
        return list(value or []) if self.many else [value or {}]

    def validate(self, value: Any) -> None:
        if self.required and not value:
            raise ValidationError(self.error_messages["required"], code="required")
        if len(self.rows(value)) > self.MOST_ROWS:
            raise ValidationError(f"List at most {self.MOST_ROWS}.")


class AnyFirm(forms.ModelChoiceField):
    def __init__(self, label: str, **options: Any) -> None:
        firms = Firm.objects.order_by("name")
        super().__init__(firms, label=label, to_field_name="public_id", empty_label="", **options)
