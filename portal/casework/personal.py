"""Social Security numbers and birth dates: how they are typed, masked and spotted where they do not belong."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from portal.casework.fields import Day, Line

MASK = "On file"
PERSONAL = ("ssn", "birth_date")
# Nine bare digits could be any reference, so those count only after a word that names the number.
SEEMS_SSN = re.compile(
    r"(?<![\d-])\d{3}([-. \u2010-\u2015])\d\d\1\d{4}(?![\d-])|\b(?:ssn|ss#|social|taxpayer|tin)\D{0,30}\d{9}(?!\d)",
    re.IGNORECASE,
)


def read_ssn(text: str) -> str:
    """In its usual spelling. The error never repeats what was typed."""
    digits = re.sub(r"[-. \u2010-\u2015]", "", text)
    if not re.fullmatch(r"(?!000|666)[0-9]{3}(?!00)[0-9]{2}(?!0000)[0-9]{4}", digits):
        raise ValueError("A Social Security number has nine digits, and no group of them is all zeros.")
    return f"{digits[:3]}-{digits[3:5]}-{digits[5:]}"


def masked(answers: dict[str, Any]) -> dict[str, Any]:
    return {name: MASK if name in PERSONAL and value else value for name, value in answers.items()}


class Personal:
    """A field that never shows what is on file. Leaving it blank, or sending the mask back, keeps that."""

    def to_python(self, value: Any) -> Any:
        return super().to_python("" if value == MASK else value)  # type: ignore[misc]


class Ssn(Personal, Line):
    widget = forms.TextInput({"autocomplete": "off", "inputmode": "numeric", "class": "short"})

    def clean(self, value: Any) -> str:
        text = super().clean(value)
        try:
            return read_ssn(text) if text else ""
        except ValueError as error:
            raise ValidationError(str(error)) from None


class BirthDate(Personal, Day):
    pass
