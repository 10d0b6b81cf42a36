"""The columns of a file of series, and the symbols that one of its rows names."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from membership.trades.directory import MOST_MULTIPLIER
from membership.trades.symbols import AFTER_ROOT, NOT_OSI, Osi, root_of, series_root, series_symbol
from portal.spreadsheets.cells import Column, Sense, day, price, text, whole_number, yes_or_no

RIGHTS = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
NO_ROOTS = {"SYMBOL", "OSI", "TOTAL", "TOTALS"}  # the reader must see another header, or a total, fail
HIGHEST_STRIKE = Decimal("99999.999")


class CellError(ValueError):
    def __init__(self, label: str, message: str) -> None:
        super().__init__(message)
        self.label = label


def _multiplier(cell: Any) -> int | None:
    if cell == "REGULAR":  # a vendor's contract size, which says nothing new
        return None
    if not 0 < (number := whole_number(cell)) <= MOST_MULTIPLIER:
        raise ValueError(f"Give a multiplier from 1 to {MOST_MULTIPLIER:,}.")
    return number


def _symbol(cell: Any) -> str:
    return series_symbol(cell if type(cell) is str else text(cell))


def _symbol_or_root(cell: Any) -> str:
    """Beside an expiry and a strike, many files head the root "Symbol"."""
    try:
        return _symbol(cell)
    except ValueError as error:
        with suppress(ValueError):
            if (root := series_root(text(cell))) not in NO_ROOTS:
                return root
        raise error from None


def _strike(cell: Any) -> Decimal:
    if (digits := text(cell)).isdecimal() and len(digits) == 8:
        raise ValueError("Eight digits could be thousandths, as in an OSI symbol. Give the strike in dollars.")
    if not 0 < (amount := price(cell)) <= HIGHEST_STRIKE or amount != round(amount, 3):
        raise ValueError("Give a strike in dollars, above zero and under 100,000, with up to three decimals.")
    return amount


SYMBOL = Column(
    "symbol",
    "Symbol",
    _symbol_or_root,
    True,
    ("Ticker",),
    prefers=("OSI symbol", "OSI", "Option symbol", "Contract symbol", "Symbol"),
    varies=True,
    unless=(("calls",), ("puts",), *((key, "expires_on", "right", "strike") for key in ("root", "option_class"))),
)
TERMS = (
    Column("option_class", "Class", lambda cell: root_of(text(cell)), synonyms=("Underlying", "Underlying symbol")),
    Column(
        "multiplier",
        "Multiplier",
        _multiplier,
        prefers=("Multiplier", "Contract multiplier", "Shares per contract", "Contract size"),
    ),
    Column("adjusted", "Adjusted", yes_or_no, synonyms=("Adjusted flag", "Is adjusted")),
)
ROOT = Column("root", "Root", lambda cell: series_root(text(cell)), synonyms=("Root symbol", "OSI root", "Option root"))
PARTS = (
    Column(
        "expires_on",
        "Expires",
        day,
        synonyms=("Expiry", "Expiration"),
        prefers=("Expires", "Expiration date", "Expiry date"),
        years_ahead=50,
    ),
    Column(
        "right",
        "Call or put",
        synonyms=("Type",),
        prefers=("Call or put", "Put/Call", "Call/Put", "Right", "Option type", "Options type"),
    ),
    Column("strike", "Strike", _strike, prefers=("Strike", "Explicit strike price", "Strike price")),
)
CHAIN = (
    Column("calls", "Calls", _symbol, synonyms=("Call symbol",)),
    Column("puts", "Puts", _symbol, synonyms=("Put symbol",)),
)
LISTED = Sense("listed", "Listed", ("Active", "Trading", "Not yet listed", "Expired"))  # its dates say which
STATUS = Column(
    "status", "Status", kept=False, senses=(LISTED, Sense("delisted", "Delisted", leaves_out="It is delisted."))
)
COLUMNS = (SYMBOL, *TERMS, ROOT, *PARTS, *CHAIN, STATUS)
SENT = (replace(SYMBOL, parse=_symbol), *TERMS)  # by the API
# A row with no other keys than these, and a whole symbol, needs no `symbols_in`.
PLAIN = frozenset(each.key for each in (SYMBOL, *TERMS))


def symbols_in(cells: dict[str, Any]) -> list[str]:
    """One, or in an option chain a call and a put. What a row says twice must agree. Raises CellError."""
    get, named = cells.get, cells.get("symbol") or ""
    root, right = get("root"), RIGHTS.get((get("right") or "").casefold())
    expires_on, strike = get("expires_on"), get("strike")
    symbols = [named] if len(named) > AFTER_ROOT else []
    for column, letter in zip(CHAIN, "CP", strict=True):
        if symbol := get(column.key):
            if symbol[-9] != letter:
                raise CellError(column.label, f"This is not a {RIGHTS[letter.lower()]}.")
            symbols.append(symbol)
    if not symbols:
        return [_from_parts(root or named or get("option_class"), right, cells)]
    for symbol in symbols:
        head, tail = symbol[:-AFTER_ROOT], symbol[-AFTER_ROOT:]
        differing = (
            (root and root != head and ROOT.label)
            or (expires_on and f"{expires_on:%Y%m%d}" != f"20{tail[:6]}" and "Expires")
            or (right and right[0].upper() != tail[6] and "Call or put")
            or (strike and strike * 1000 != int(tail[7:]) and "Strike")
        )
        if differing:
            raise CellError(differing, f"It differs from the symbol, {symbol}.")
    return list(dict.fromkeys(symbols))


def _from_parts(root: str | None, right: str | None, cells: dict[str, Any]) -> str:
    if not any(cells.get(each.key) for each in PARTS):
        raise CellError(SYMBOL.label, NOT_OSI if cells.get("symbol") else "It is empty.")
    if not root:
        raise CellError(ROOT.label, "Give the series' symbol, or its root.")
    if missing := next((each for each in PARTS if not cells.get(each.key)), None):
        raise CellError(missing.label, "A series without its symbol needs an expiry, call or put, and a strike.")
    if not right:
        raise CellError("Call or put", "Give call or put, or C or P.")
    if cells["expires_on"].year < 2000:
        raise CellError("Expires", "A symbol can show only a year from 2000 to 2099.")
    return str(Osi(root, cells["expires_on"], right, cells["strike"]))
