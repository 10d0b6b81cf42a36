"""Reads BAI2, the Bank Administration Institute's format for balance reporting.

A file (01 to 99) holds groups (02 to 98) of accounts (03 to 49) of transactions (16). An 88 continues any record.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from membership.collection.statements import lines
from membership.collection.statements.lines import Line, joined, real_reference
from portal.spreadsheets.sheet import SheetError

FILE, GROUP, ACCOUNT, DETAIL, CONTINUATION = "01", "02", "03", "16", "88"
TRAILERS = {"49": ACCOUNT, "98": GROUP, "99": FILE}
INSIDE = {FILE: [], GROUP: [FILE], ACCOUNT: [FILE, GROUP], DETAIL: [FILE, GROUP, ACCOUNT]}
SECTIONS = {FILE: "file", GROUP: "group", ACCOUNT: "account"}
# An update, a deletion, a correction and a test.
GROUP_STATUSES = {"1": lines.SETTLED, "2": lines.UNDONE, "3": lines.SETTLED, "4": lines.NOT_BOOKED}
INTERIM = ("1", "3")  # modifiers of a group's date: its report is not final

# Type codes. Banks give their own meanings to those from 920.
CREDITS, DEBITS = {*range(100, 400), *range(920, 960)}, {*range(400, 700), *range(960, 1000)}
KINDS = {
    lines.RETURNED_ITEM: (123, 252, 255, 257, 258, 261, 266, 268, 395, 423, 468, 552, 555, 557, 558, 566, 694),
    lines.INTEREST: (242, 244, 346, 354, 359),
    lines.OWN_TRANSFER: (274, 275, 276, 277, 278, 347),
    # Loans, investments, corrections and refunds of fees.
    lines.BANKS_OWN: (171, 232, 233, 234, 235, 236, 238, 243, 254, 263, 351, 357, 358, 372, 397, 398),
}


def is_bai2(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*01,[^,\r\n]*,[^,\r\n]*,\d{6},\d{0,4},", content))


@dataclass
class Record:
    number: int
    code: str
    pieces: deque[str]  # what is still to be read of its own line, and of each continuation

    def take(self) -> str:
        """The next field. A slash ends a line's fields, and those left over at the end are blank."""
        if not self.pieces:
            return ""
        value, comma, rest = self.pieces.popleft().partition(",")
        if not comma:
            return value.removesuffix("/").strip()
        if rest:
            self.pieces.appendleft(rest)
        return value.strip()

    def fault(self, message: str) -> SheetError:
        return SheetError(f"Line {self.number:,} of this BAI2 file: {message}")

    def integer(self, what: str) -> int:
        if not re.fullmatch(r"([+-]?[0-9]{1,24})?", value := self.take()):
            raise self.fault(f"{what} is not a whole number.")
        return int(value or 0)

    def day(self) -> date | None:
        if not (value := self.take()):
            return None
        try:
            if not re.fullmatch("[0-9]{6}", value):
                raise ValueError
            return date(2000 + int(value[:2]), int(value[2:4]), int(value[4:]))
        except ValueError:
            raise self.fault("a date is not a day written as YYMMDD.") from None

    def skip_funds(self) -> None:
        """The funds type brings fields of its own, which say when the money can be spent."""
        kind = self.take().upper()
        if kind == "V":
            self.day()
            self.take()
            return
        if kind not in ("", "Z", "0", "1", "2", "S", "D"):
            raise self.fault("the funds type is not one of 0, 1, 2, S, V, D and Z.")
        for _ in range(2 * self.integer("the number of distributions") if kind == "D" else 3 * (kind == "S")):
            if not self.pieces:
                break
            self.integer("an availability")


@dataclass
class Section:
    """A file, a group or an account whose trailer has not come yet."""

    code: str
    currency: str = "USD"
    day: date = date.min
    status: str = lines.SETTLED
    account: str = ""
    amounts: list[int] = field(default_factory=list)


def _records(text: str) -> list[Record]:
    written = re.split(r"\r\n|\r|\n", text.strip(" \t\x1a"))
    if len([each for each in written if each.strip()]) == 1:  # some banks send no line breaks
        written = re.split(r"(?<=/) *(?=(?:0[123]|16|49|88|9[89]),)", text.strip())
    records: list[Record] = []
    for number, line in enumerate(written, 1):
        if not (line := line.strip()):
            continue
        code, _, rest = line.partition(",")
        if code in INSIDE or code in TRAILERS:
            records.append(Record(number, code, deque([rest])))
        elif code == CONTINUATION and records:
            records[-1].pieces.append(rest)
        elif records and records[-1].code == DETAIL and not re.fullmatch("[0-9]{2}", code):
            records[-1].pieces.append(line)  # a payer's text with a line break in it
        else:
            raise SheetError(f"Line {number:,} of this BAI2 file does not start with a record's code.")
    return records


def _group(record: Record) -> Section:
    _receiver, _originator, status, day, _time = (*(record.take() for _ in range(3)), record.day(), record.take())
    currency, modifier = record.take().upper() or "USD", record.take()
    if not day or status not in GROUP_STATUSES:
        raise record.fault("a group needs its date, and a status from 1 to 4.")
    is_interim = modifier in INTERIM and GROUP_STATUSES[status] == lines.SETTLED
    return Section(GROUP, currency, day, lines.PENDING if is_interim else GROUP_STATUSES[status])


def _account(record: Record, group: Section) -> Section:
    number, currency = record.take(), record.take().upper() or group.currency
    account = Section(ACCOUNT, currency, group.day, group.status, number)
    while record.pieces:
        if record.take():  # a balance or a summary, by its type code
            account.amounts.append(record.integer("an amount, which is in cents,"))
            record.integer("a count of items")
            record.skip_funds()
    return account


def _detail(record: Record, account: Section) -> Line:
    code, cents = record.integer("the type code"), record.integer("the amount, which is in cents,")
    if not 0 <= cents < 10**16:
        raise record.fault("a transaction's amount has no sign, and up to 16 digits.")
    account.amounts.append(cents)
    record.skip_funds()
    reference, customers = real_reference(record.take()), real_reference(record.take())
    otherwise = "" if code in CREDITS or code in DEBITS else lines.BANKS_OWN
    return Line(
        day=account.day,
        amount=Decimal(-cents if code in DEBITS else cents).scaleb(-2),
        reference=joined(reference),
        text=joined(" ".join(each.removesuffix("/") for each in record.pieces), customers),
        currency=joined(account.currency),
        place=joined(account.account),
        status=account.status,
        kind=next((kind for kind, codes in KINDS.items() if code in codes), otherwise),
    )


def read(content: bytes) -> Iterator[tuple[int, Line]]:
    """Each transaction with the number of its line. The control totals show that none is missing or changed."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    within: list[Section] = []
    for record in _records(text):
        closes = TRAILERS.get(record.code)
        if [each.code for each in within] != ([*INSIDE[closes], closes] if closes else INSIDE[record.code]):
            raise record.fault(f"a record {record.code} cannot come here. A header or a trailer is missing.")
        if closes:
            total = sum(within.pop().amounts)
            if (stated := record.integer("the control total")) != total:
                raise record.fault(
                    f"the {SECTIONS[closes]}'s control total is {stated}, but its amounts come to {total}."
                    " Get the file from the bank again."
                )
            if within:
                within[-1].amounts.append(total)
        elif record.code == DETAIL:
            yield record.number, _detail(record, within[-1])
        elif record.code == FILE:
            within.append(Section(FILE))
        else:
            within.append(_group(record) if record.code == GROUP else _account(record, within[-1]))
    if within:
        raise SheetError("This BAI2 file ends before its trailer, record 99. Get it from the bank again.")
