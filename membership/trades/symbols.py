"""Class symbols and OSI option symbols, in the ways that they are written. Nothing here needs a database."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

CLASS = re.compile(r"([A-Z][A-Z0-9]*)(?:[./ -]([A-Z]{1,2}))?")
OSI = re.compile(r"(.+?) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
PLAIN_OSI = re.compile(r"([A-Z][A-Z0-9]{0,5}) *([0-9]{6})([CP](?!0{8})[0-9]{8})")
VENDOR = re.compile(r"(?:O|OPRA): *|[.-]")  # before a series' symbol
IN_DOLLARS = re.compile(r"[.-](.+[0-9]{6}[CP])([0-9]{1,5}(?:\.[0-9]{1,3})?)")  # as brokers write it: .XYZ270115C42.5
FLEX = re.compile(r"[1-4][A-Z][A-Z0-9]{0,4}")  # the digit says how a FLEX option is exercised and settled
NOT_OSI = "Write an OSI symbol: root, YYMMDD, C or P, and the strike, as in XYZ270115C00042500."
LONGEST_ROOT = 6
AFTER_ROOT = 15  # characters: the expiry, C or P, and the strike


def class_symbol(text: str) -> str:
    """In capitals, with a point before a share class: BRK/B becomes BRK.B."""
    match = CLASS.fullmatch(text.strip().upper()) if text.isascii() else None
    if text.strip().upper() == "N/A":
        raise ValueError("It is empty: N/A is not a symbol.")
    if not match or len(match[1] + (match[2] or "")) > LONGEST_ROOT:
        raise ValueError("A symbol has up to six letters and digits, such as XYZ or XYZ.B.")
    return ".".join(filter(None, match.groups()))


def root_of(text: str) -> str:
    """As an OSI symbol spells it. BRK.B, BRK/B and BRKB have one root, and so are one class."""
    return class_symbol(text).replace(".", "")


def series_root(text: str) -> str:
    """The same, or a FLEX root such as 2XYZ, which no class can have."""
    return root if text.isascii() and FLEX.fullmatch(root := text.strip().upper()) else root_of(text)


def _without_vendor(text: str) -> str:
    if short := IN_DOLLARS.fullmatch(text):
        return f"{short[1]}{int(Decimal(short[2]) * 1000):08}"
    return text[prefix.end() :] if (prefix := VENDOR.match(text)) else text


@dataclass(frozen=True)
class Osi:
    root: str
    expires_on: date
    right: str  # call or put
    strike: Decimal

    @classmethod
    def read(cls, text: str) -> "Osi":
        """With or without the padding after its root, or a vendor's prefix such as O:."""
        match = OSI.fullmatch(_without_vendor(text.strip().upper())) if text.isascii() else None
        if not match:
            raise ValueError(NOT_OSI)
        root, year, month, day, right, thousandths = match.groups()
        try:
            expires_on = date(2000 + int(year), int(month), int(day))
        except ValueError:
            raise ValueError("Its expiration date does not exist.") from None
        if not int(thousandths):
            raise ValueError("Its strike is zero.")
        return cls(series_root(root), expires_on, "call" if right == "C" else "put", Decimal(thousandths).scaleb(-3))

    def __str__(self) -> str:
        return f"{self.root}{self.expires_on:%y%m%d}{self.right[0].upper()}{int(self.strike * 1000):08}"


@lru_cache(maxsize=4096)
def _is_a_day(yymmdd: str) -> bool:
    try:
        return bool(date.fromisoformat(f"20{yymmdd}"))
    except ValueError:
        return False


def series_symbol(text: str) -> str:
    """As it is stored: without padding or punctuation. Files hold millions, so the usual spelling goes a short way."""
    if (plain := PLAIN_OSI.fullmatch(text)) and _is_a_day(plain[2]):
        return text.replace(" ", "")
    return str(Osi.read(text))


def class_or_series(text: str) -> str:
    """A class's root, or a series' symbol as it is stored."""
    return series_symbol(text) if len(text) > AFTER_ROOT or IN_DOLLARS.fullmatch(text.upper()) else root_of(text)


def split_symbols(text: str) -> list[str]:
    """A pasted column or list. The padding in an OSI symbol does not split it."""
    return re.findall(r"[^\s,;]+(?: +[0-9]{6}[CPcp][0-9]{8})?", text)
