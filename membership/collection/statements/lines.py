"""One line of a bank statement, whatever format it came in."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

SETTLED, PENDING, NOT_BOOKED, UNDONE = "settled", "pending", "not_booked", "undone"
# What a line is, where that is not simply a receipt or a payment out.
RETURNED_ITEM, INTEREST, OWN_TRANSFER, BANKS_OWN = "Returned item", "Interest", "Sweep", "Bank adjustment"

_RETURN = re.compile(
    r"\b(RETURN(ED)?|RTN|RTD|RET(?= (ITEM|CHECK|CHK|DEP))|NSF|REVERS(AL|ED)|CHARGE ?BACK|BOUNCED|DISHONOU?RED"
    r"|RECALL(ED)?)\b"
)
_NO_REFERENCE = re.compile(r"[\W0_]*|N/?A|NONE|NULL|NO[NT]?[ -]?REF(ERENCE)?|NOT ?PROVIDED|UNKNOWN")


def real_reference(reference: str | None) -> str:
    """Blank for what banks write where they have none, such as NONREF or a row of zeros."""
    return "" if _NO_REFERENCE.fullmatch((reference or "").upper()) else reference or ""


def joined(*texts: str | None) -> str:
    """Each text once, on one line."""
    printable = ("".join(each if each.isprintable() else " " for each in text or "") for text in texts)
    return " ".join(dict.fromkeys(filter(None, (" ".join(each.split()) for each in printable))))


def speaks_of_a_return(text: str) -> bool:
    return bool(_RETURN.search(text.upper().replace("_", " ")))


@dataclass(frozen=True)
class Line:
    day: date
    amount: Decimal  # below zero for money going out
    reference: str = ""  # the bank's
    check_number: str = ""  # the payer's, so another payer may use it too
    text: str = ""
    place: str = ""  # its account or running balance, which tells it from a line that is otherwise equal
    currency: str = "USD"
    status: str = SETTLED
    kind: str = ""
