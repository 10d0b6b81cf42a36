"""The columns of a bank statement. BAI2 and camt.053 are turned into the same."""

import re
from collections.abc import Iterable
from decimal import Decimal

from membership.collection.statements import bai2, camt, lines
from membership.collection.statements.lines import Line
from portal.spreadsheets.cells import Column, LeaveOut, Sense, day, identifier, money, text, whole_number
from portal.spreadsheets.sheet import Table

IN, OUT = "in", "out"
MOST_TEXT = 10_000  # characters
SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "C$": "CAD", "CA$": "CAD", "A$": "AUD"}


def _currency(cell: object) -> str:
    said = SIGNS.get(text(cell).upper(), text(cell).upper())
    if re.fullmatch(r"USD|840|(U\.?S\.? ?)?(\$|DOLLARS?)|US", said):
        return "USD"
    raise LeaveOut(f"It is {f'in {said}, ' * bool(re.fullmatch('[A-Z]{3}', said))}not in US dollars.")


def _amount(cell: object) -> Decimal:
    """As a bank writes it: money going out has a minus, brackets or DR."""
    said = text(round(cell, 6) if isinstance(cell, float) else cell).upper()
    if (unit := re.search(r"[€£¥]|\b(US|CA|C|A)\$|(?<![A-Z])[A-Z]{3}(?![A-Z])", said)) and re.search("[0-9]", said):
        _currency(unit[0])
        said = said.replace(unit[0], "", 1)
    said = said.replace("$", "", 1).strip()
    if out := re.fullmatch(r"[-\u2212\u2013](.*)|(.*)(?:-|DR|DB)|\((.*)\)", said):
        return -money(next(each for each in out.groups() if each is not None).strip())
    return money(said.removeprefix("+").removesuffix("CR").strip())


def _balance(cell: object) -> str:
    """It only tells equal lines apart, so one that cannot be read is no error."""
    try:
        return str(_amount(cell))
    except ValueError:
        return ""


def _coded_way(cell: object) -> str:
    if (code := whole_number(cell)) < 100 or code in (100, 400):  # all credits, and all debits
        raise LeaveOut("It states a balance or a total.")
    return IN if code in bai2.CREDITS else OUT


def _reference(cell: object) -> str:
    if len(found := identifier(cell)) > 100:
        raise ValueError("It is longer than 100 characters.")
    return lines.real_reference(found)


def _words(cell: object) -> str:
    if len(found := lines.joined(cell) if isinstance(cell, str) else text(cell)) > MOST_TEXT:
        raise ValueError(f"It is longer than {MOST_TEXT:,} characters.")
    return found


def _names(names: str) -> tuple[str, ...]:
    return tuple(names.split(", "))


POSTED = _names("Posting date, Posted date, Post date, Date posted, Booking date, Book date, As of date, Date")
OTHER_DATES = _names("Received, Received on, Payment date, Deposit date, Value date, Effective date, Transaction date")
CREDITS = _names("Credit, Credit amount, Credits, Deposit, Deposits, Deposit amount, Money in, Paid in")
DEBITS = _names("Debit amount, Debits, Withdrawal, Withdrawals, Withdrawal amount, Money out, Paid out")
REFERENCES = _names("Bank reference, Bank ref, Transaction ID, Trace number, Reference number, Ref no, FITID")
TEXTS = _names(
    "Reference, Invoice, Invoice number, Memo, Description, Remittance, Original description, Narrative, Text, "
    "Transaction description, Customer reference, Addenda, Payer, Remitter, Originator, Counterparty, Name, Payee, "
    "Ref, Payer name, Remitter name, Received from, Drawn by"
)
FLAGS = _names("Credit/Debit, DR/CR, CR/DR, D/C, C/D, Direction, Credit debit indicator, Debit credit indicator")
WAYS = (
    Sense(IN, "Money coming in", _names("Credit, C, CR, CRDT, Deposit, In, Incoming, Inbound, +")),
    Sense(OUT, "Money going out", _names("Debit, D, DR, DB, DBIT, Withdrawal, Out, Outgoing, Outbound, -")),
)
STATUSES = (
    Sense(
        lines.SETTLED,
        "Settled",
        _names("Posted, Cleared, Booked, BOOK, Complete, Completed, Processed, Reconciled, Received, Unmatched, Split"),
    ),
    Sense(
        lines.PENDING,
        "Pending",
        _names("PDNG, Processing, Scheduled, Memo posted, Uncleared, Hold, On hold, Interim"),
        leaves_out="It has not settled yet.",
    ),
    Sense(lines.NOT_BOOKED, "Not booked", ("INFO", "Test"), leaves_out="The bank has not booked it."),
    Sense(
        lines.UNDONE,
        "Rejected or returned",
        _names("Rejected, Returned, Reversed, Failed, Declined, Cancelled, Canceled, Void, Voided, Bounced, NSF"),
    ),
)
COLUMNS = (
    Column("received_on", "Date", day, True, prefers=(*POSTED, *OTHER_DATES), may_be_empty=True),
    Column(
        "amount",
        "Amount",
        _amount,
        True,
        ("Payment amount", "Transaction amount", "Amount received"),
        prefers=CREDITS,
        may_be_empty=True,
    ),
    Column("bank_reference", "Bank reference", _reference, prefers=REFERENCES),
    Column("quoting", "Quoting", _words, synonyms=TEXTS, joins=True),
    Column("firm", "Firm", synonyms=("Member",)),
    Column(
        "check_number", "Check number", _reference, synonyms=_names("Check no, Check, Cheque number, Check or slip")
    ),
    Column("debit", "Debit", _amount, synonyms=DEBITS),
    Column("way", "Debit/Credit", synonyms=FLAGS, senses=WAYS, shown_by=OUT),
    Column("coded_way", "BAI code", _coded_way, synonyms=("BAI type code", "BAI")),
    Column("kind", "Type", _words, synonyms=("Transaction type", "Category"), joins=True),
    Column("status", "Status", synonyms=("Transaction status",), senses=STATUSES),
    Column("currency", "Currency", _currency, synonyms=("Ccy", "Currency code")),
    Column("account", "Account", _words, prefers=("Account number", "Account", "Account name")),
    Column("balance", "Running balance", _balance, prefers=("Running balance", "Running bal", "Balance")),
)


def _table(found: Iterable[tuple[int, Line]], note: str) -> Table:
    header = ("received_on", "amount", "way", "bank_reference", "check_number", "quoting", "account", "currency")
    rows: list[tuple[int, tuple[object, ...]]] = [(1, (*header, "status", "kind"))]
    for number, each in found:
        way = OUT if each.amount < 0 else IN
        cells = (each.day, f"{abs(each.amount):.2f}", way, each.reference, each.check_number, each.text[:MOST_TEXT])
        rows.append((number, (*cells, each.place, each.currency, each.status, each.kind)))
    return Table(iter(rows), notes=[note])


def bank_format(content: bytes) -> Table | None:
    if bai2.is_bai2(content):
        return _table(bai2.read(content), "This is a BAI2 file, and its control totals agree. Rows are its lines.")
    if camt.is_camt(content):
        return _table(camt.read(content), "This is a camt.053 statement. Rows are its transactions in order, from 2.")
    return None
