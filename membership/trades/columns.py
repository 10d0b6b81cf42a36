"""What the trading system sends. A file's columns and the API's fields are the same."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from django.utils import timezone

from membership.members.orders import AuctionRole
from membership.trades.models import Execution, Exercise
from membership.trades.symbols import series_symbol
from portal.spreadsheets import cells
from portal.spreadsheets.cells import Column, day, one_of, price, price_paid, text, whole, yes_or_no
from portal.spreadsheets.market import MARKET

ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:/-]{0,63}")
# Nearly every cell is written like this, and so is stored as it is.
PLAIN_LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
PLAIN_SYMBOL = re.compile(r"[A-Z][A-Z0-9]{0,5}[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|1[0-9]|2[0-8])[CP](?!0{8})[0-9]{8}")
NO_ID = frozenset({"N/A", "n/a", "NULL", "null", "None", "NaN", "nan"})
ROUNDED = re.compile(r"\d\.\d+E\d+", re.IGNORECASE)


def _id(cell: Any) -> str:
    if not isinstance(cell, str):
        if cell is None:
            raise ValueError("It is empty.")
        if isinstance(cell, float) and cell >= 10**15:
            raise ValueError("A spreadsheet rounds a number this long. Format the column as text.")
        cell = text(cell)
    if cell in NO_ID:
        raise ValueError(f"It is empty: {cell} is not a value.")
    if not ID.fullmatch(cell) or ("." in cell and ROUNDED.fullmatch(cell)):
        raise ValueError("An id has up to 64 letters, digits and the marks _ . : / -, and is written in full.")
    return str(cell)


def _label(cell: Any) -> str:
    if type(cell) is str and PLAIN_LABEL.fullmatch(cell):
        return cell
    if len(found := cells.identifier(cell)) > 64:
        raise ValueError("It is longer than 64 characters.")
    return found


def time(cell: Any) -> datetime:
    return cells.instant(cell, timezone.get_default_timezone())


def _symbol(cell: Any) -> str:
    if type(cell) is str and PLAIN_SYMBOL.fullmatch(cell):
        return cell
    return series_symbol(text(cell))


def mpid(cell: Any) -> str:
    if not re.fullmatch("[A-Z0-9]{4}", code := text(cell).upper()):
        raise ValueError("An MPID has four letters.")
    return code


CAPACITY = one_of({each: each for each in Execution.Capacity.values}, mm="market_maker")
# The API's refusal lists the first two alone, as it did when they were the only ones.
LIQUIDITY = one_of({"maker": "maker", "taker": "taker"}, add="maker", remove="taker", none="none", neither="none")
POSITION = one_of({"open": True, "close": False}, opening=True, closing=False, o=True, c=False)
ROLE = one_of({each: each for each in Exercise.Role.values}, exercise="exercised", assignment="assigned")
AUCTION_ROLE = one_of({each: each for each in AuctionRole.values})
AWAY_SIDE = one_of({"buyer": "buy", "seller": "sell"}, buy="buy", sell="sell")
OCC_NUMBER = whole(1, 99_999)

SYMBOL = Column("symbol", "Symbol", _symbol, True, ("OSI symbol", "OSI", "Option symbol"))
SIZE = Column("size", "Size", whole(1, 10**9), True, ("Quantity", "Qty", "Contracts"))


def _of_a_side(key: str, other_name: str, name: str, label: str, parse: Callable[[Any], Any], **options: Any) -> Column:
    return Column(f"{key}_{name}", f"{key.title()} {label}", parse, synonyms=(f"{other_name} {label}",), **options)


def _side(key: str, other_name: str) -> tuple[Column, ...]:
    """They are empty for a side that is an away market."""
    column = partial(_of_a_side, key, other_name, required=True, may_be_empty=True)
    return (
        column("mpid", "MPID", mpid),
        column("capacity", "capacity", CAPACITY),
        column("liquidity", "liquidity", LIQUIDITY),
        column("clearing_member", "clearing member", OCC_NUMBER),
        column("position", "position", POSITION, spelled=lambda opening: "open" if opening else "close"),
        column("limit", "limit price", price, required=False),
    )


def _order(key: str, other_name: str) -> tuple[Column, ...]:
    column = partial(_of_a_side, key, other_name)
    return (
        column("order_id", "order ID", _label),
        column("account", "account", _label),
        column("complex", "complex", yes_or_no),
        column("auction_role", "auction role", AUCTION_ROLE),
        column("routed", "routed", yes_or_no),
        column("routed_in", "routed in", yes_or_no),
        column("order_time", "order time", time, varies=True, zoned=True),
    )


EXECUTIONS = (
    Column("id", "ID", _id, True, ("Trade ID", "Execution ID", "Exec ID"), varies=True),
    Column(
        "time",
        "Time",
        time,
        True,
        ("Executed at", "Timestamp", "Execution time", "Transact time"),
        varies=True,
        zoned=True,
    ),
    SYMBOL,
    Column("price", "Price", price_paid, True),
    SIZE,
    *_side("buyer", "Buy"),
    *_side("seller", "Sell"),
    *MARKET,
    Column("at_open", "At the open", yes_or_no),
    Column("away_market", "Away market side", AWAY_SIDE),
    *_order("buyer", "Buy"),
    *_order("seller", "Sell"),
)
EXERCISES = (
    Column("id", "ID", _id, True, ("Exercise ID",)),
    Column("date", "Date", day, True, ("Exercise date",)),
    SYMBOL,
    SIZE,
    Column("role", "Role", ROLE, True),
    Column("mpid", "MPID", mpid, True),
    Column("clearing_member", "Clearing member", OCC_NUMBER, True),
)
