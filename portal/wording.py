"""How values read on pages, in notices and in PDFs."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone


def money(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}"


def day(value: date) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    return f"{value:%b} {value.day}, {value.year}"


def instant(value: datetime) -> str:
    return f"{day(value)}, {timezone.localtime(value):%H:%M:%S %Z}"


def words(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case datetime():
            return instant(value)
        case date():
            return day(value)
        case Decimal():
            return money(value)
        case list() | tuple():
            return ", ".join(map(words, value))
    return str(value)


def sentence(text: str) -> str:
    """Capitalize the first letter and leave the rest alone."""
    return text[:1].upper() + text[1:]
