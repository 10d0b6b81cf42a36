"""How values read on pages, in notices and in PDFs."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

from django.utils import timezone

from portal.rulebook.errors import dollars, trimmed


class Rate(Decimal):
    """Dollars for each of something. Unlike an amount, it can have fractions of a cent."""

    def __new__(cls, value: Decimal | str) -> Self:
        return super().__new__(cls, trimmed(Decimal(value)))


def price_words(price: Decimal | None) -> str:
    """With no dollar sign, for a column or a file."""
    return "" if price is None else f"{trimmed(price):f}"


def quote_words(bid: Decimal | None, ask: Decimal | None, worded: Callable[[Decimal], str] = price_words) -> str:
    return " to ".join("none" if each is None else worded(each) for each in (bid, ask))


def money(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}"


def day(value: date) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    return f"{value:%b} {value.day}, {value.year}"


def month(value: date) -> str:
    return f"{value:%B %Y}"


def instant(value: datetime) -> str:
    local = value.astimezone(timezone.get_default_timezone())
    return f"{local:%b} {local.day}, {local:%Y, %H:%M:%S %Z}"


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
        case Rate():
            return dollars(value)
        case Decimal():
            return money(value)
        case list() | tuple():
            return ", ".join(map(words, value))
    return str(value)


def sentence(text: str) -> str:
    """Capitalize the first letter and leave the rest alone."""
    return text[:1].upper() + text[1:]


def some(names: Sequence[str], most: int = 20) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
