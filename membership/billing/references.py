"""Reads the numbers of invoices, charges and draft files out of what a payer wrote. Nothing here reads the database."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# As the portal prints them, though banks drop hyphens and change case.
EXACT = re.compile(r"(?<![A-Z0-9])(INV|CHG|DRF)[-_ #]*([0-9]{5,12})(-[0-9]+)?(?![0-9])")

_NUMBER = r"([0-9]{1,12})(-[0-9]+)?(?![A-Z0-9]|[-.][0-9])"
_LOOSE = re.compile(
    r"(?<![A-Z0-9])(?P<own>(?:OUR|MY) +(?:REF\W*)?)?(?P<word>INVOICE|INV|CHARGE|CHG|DRAFT(?: FILE)?|DRF)S?"
    r"[-\u2010-\u2015_ #.:/]*(?:(?:NUMBER|NUM|NBR|NO|NR)S?[-_ #.:]*)?"
    rf"(?P<numbers>{_NUMBER}(?: *(?:, *AND|AND|[,;/&+]) *#?{_NUMBER})*)"
)
_PREFIXES = {"I": "INV", "C": "CHG", "D": "DRF"}


@dataclass(frozen=True)
class Quote:
    whole: str  # such as INV-00012
    line: str = ""  # such as -3, if it may name one line of that invoice
    padded: bool = False  # it has the portal's own leading zeros


def exact(text: str) -> list[Quote]:
    return [Quote(f"{kind}-{number}", line, True) for kind, number, line in EXACT.findall(text.upper())]


def loose(text: str) -> Iterator[Quote]:
    """Such as "INV-12" or "Invoices no. 00012 and 13", which may be the payer's own numbers. "Our invoice 12" is."""
    for found in _LOOSE.finditer(text.upper()):
        for digits, line in () if found["own"] else re.findall(_NUMBER, found["numbers"]):
            padded = len(digits) == 5 and digits.startswith("0")
            yield Quote(f"{_PREFIXES[found['word'][0]]}-{int(digits):05}", line, padded)


def names_line(text: str, reference: str) -> bool:
    return any(each.whole + each.line == reference for each in (*exact(text), *loose(text)))
