"""How values read on pages, in notices and in PDFs."""

import re
from calendar import month_abbr
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Self

from django.utils import timezone

from portal import clock
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars, trimmed

OSI = re.compile(r"([A-Z0-9]{1,6}) *([0-9]{2})(0[1-9]|1[0-2])([0-9]{2})([CP])([0-9]{8})")
SPOKEN = re.compile(
    rf"(\w{{1,6}}) (\d\d?) ({'|'.join(month_abbr[1:])}) (\d\d) (\d{{1,5}}(?:\.\d{{1,3}})?) (C|P)(?:all|ut)?\b",
    re.I | re.A,
)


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


def brief(value: date) -> str:
    """For a list, where the exchange's zone goes without saying, and so does the year of a day that is near."""
    local = timezone.localtime(value) if isinstance(value, datetime) else value
    is_near = abs(local.toordinal() - clock.today().toordinal()) < 120
    words = f"{local:%b} {local.day}" if is_near else day(local)
    return f"{words}, {local:%H:%M:%S}" if isinstance(local, datetime) else words


def span(length: timedelta) -> str:
    for unit, seconds in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if length.total_seconds() >= seconds:
            return plural(int(length.total_seconds() // seconds), unit)
    return plural(max(int(length.total_seconds()), 0), "second")


def series(symbol: str) -> str:
    """An OSI symbol as traders say it, such as “ZZAC 15 Jan 27 50 Call”. Any other text stays as it is."""
    if not (parts := OSI.fullmatch(symbol)):
        return symbol
    root, year, number, day_, right, strike = parts.groups()
    price = f"{(Decimal(strike) / 1000).normalize():f}"
    return f"{root} {int(day_)} {month_abbr[int(number)]} {year} {price} {'Call' if right == 'C' else 'Put'}"


def with_osi_symbols(text: str) -> str:
    """The reverse, for a search that names a series as pages show it."""

    def symbol(parts: re.Match[str]) -> str:
        root, day_, name, year, strike, right = parts.groups()
        expiry = f"{year}{list(month_abbr).index(name.title()):02}{int(day_):02}"
        return f"{root}{expiry}{right}{int(Decimal(strike) * 1000):08}"

    return SPOKEN.sub(symbol, text)
