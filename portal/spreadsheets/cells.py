"""A column of an import, and the spellings that its cells may have. Where one is ambiguous, the error says so."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property
from typing import Any

from portal.spreadsheets.writer import FORMULA_STARTS

SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september", "october"]
MONTHS += ["november", "december"]
TIME = re.compile(r"[ T,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm])?(Z|[+-]\d\d:?\d\d)?$")
NUMERIC = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)")
YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)|(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
INSTANT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d.*")
EXCEL_EPOCH = date(1899, 12, 30)
FIX = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d(?::\d\d)?)?")
EPOCH = re.compile(r"(\d{10})(?:\.(\d{1,9})|(\d{3}|\d{6}|\d{9}))?")
SERIAL = re.compile(r"[1-5]\d{4}(\.\d+)?")
UNSAVED = "#UNSAVED!"  # stands for a formula whose value the workbook does not hold
TOO_EARLY = "It is before 1910. A year or a number typed in a date's cell becomes such a date."
YEARS_AHEAD = 10  # a two-digit year up to this far ahead is in this century
PLACEHOLDERS = {"n/a", "n.a.", "n.a", "n\\a", "-", "--", "---", "\u2013", "\u2014", "?", "??", "???", "\\n", "<na>"}
PLACEHOLDERS |= {"(blank)", "(none)", "(null)", "<null>", "not applicable", "not available"}
PLACEHOLDERS |= {"0000-00-00", "00/00/0000", "9999-12-31", "12/31/9999"}  # how databases write no date
# These are also tickers and names, so they count only in free text that may be empty.
WORDS_FOR_NOTHING = {"na", "nan", "null", "nil", "none", "tbd", "tba", "unknown", "pending"}
NAMES = {"Na", "Nan", "Nil", "Null"}


class Serial1904(float):
    """A number in a workbook that counts its days from 1904."""


class Percentage(float):
    """A number that a workbook shows as a percentage. It holds 0.125% as 0.00125."""


def clean(cell: Any) -> Any:
    """Text is trimmed, and freed of the marks that keep it text in a spreadsheet. Numbers and dates stay typed."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(INVISIBLE))
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and (cell[1:].startswith(FORMULA_STARTS) or cell[1:2].isdigit()) else cell


def text(cell: Any) -> str:
    if isinstance(cell, date):
        raise ValueError("The spreadsheet has turned this into a date. Format the column as text.")
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    found = str(cell).upper() if isinstance(cell, bool) else str(cell)
    if len(found) > 200:
        raise ValueError("It is longer than 200 characters.")
    if not found.isprintable():
        raise ValueError("It holds a control character.")
    return found


def identifier(cell: Any) -> str:
    """Text that names something, and so must not have been rounded as a number."""
    if (isinstance(cell, float | int) and abs(cell) >= 10**15) or re.fullmatch(
        r"\d([.,]\d+)?E\+\d+", text(cell), re.IGNORECASE
    ):
        raise ValueError("A spreadsheet rounds a number this long. Format the column as text.")
    return text(cell)


def whole_number(cell: Any) -> int:
    found = re.sub(r"[.,]00?$", "", text(cell))
    if re.fullmatch(r"[0-9]{1,3}\.[0-9]{3}", found):
        raise ValueError("The point could mark thousands or decimals. Give a whole number without it.")
    if re.fullmatch(r"[0-9]{1,3}([,. '\u2019])[0-9]{3}(\1[0-9]{3})*", found):
        found = re.sub(r"\D", "", found)
    if not re.fullmatch("[0-9]{1,18}", found):
        raise ValueError("Give a whole number, in full.")
    return int(found)


def whole(least: int, most: int) -> Callable[[Any], int]:
    def read(cell: Any) -> int:
        if not least <= (number := whole_number(cell)) <= most:
            raise ValueError(f"Give a number from {least} to {most:,}.")
        return number

    return read


def price(cell: Any) -> Decimal:
    """Dollars, to four places."""
    found = text(round(cell, 9) if isinstance(cell, float) else cell).removeprefix("$").strip()
    if re.fullmatch(r"[0-9]{1,3},[0-9]{3}", found):
        raise ValueError("The comma could mark thousands or decimals. Write it like 1250.00 or 1.25.")
    found = found.replace(",", "" if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+\.[0-9]*", found) else ".")
    if not re.fullmatch(r"[0-9]{1,8}(\.[0-9]{0,4}0*)?|\.[0-9]{1,4}", found):
        raise ValueError("Give a price that is not negative, with up to four decimals, such as 1.25.")
    return Decimal(found)


def price_paid(cell: Any) -> Decimal:
    if not (amount := price(cell)):
        raise ValueError("A trade's price is above zero.")
    return amount


def heading(cell: Any) -> str:
    return re.sub(r"[\W_]+", "", str(cell or "").casefold())


def word(cell: Any) -> str:
    """What a cell says, without case or marks, unless it is all marks."""
    said = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return heading(said) or said


def one_of(meanings: dict[str, Any], **also: Any) -> Callable[[Any], Any]:
    known = {heading(word): meaning for word, meaning in (meanings | also).items()}

    def read(cell: Any) -> Any:
        if (said := heading(cell)) not in known:
            raise ValueError(f"Give one of: {', '.join(meanings)}.")
        return known[said]

    return read


def money(cell: Any) -> Decimal:
    """Dollars and cents."""
    found = text(round(cell, 6) if isinstance(cell, float) else cell).replace("$", "", 1).removesuffix("USD").strip()
    if re.fullmatch(r"[-\u2212].*|.*-|\(.*\)", found):
        raise ValueError("It is negative.")
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", found):
        raise ValueError("The mark could be for thousands or decimals. Write the amount with its cents, like 1250.00.")
    match = re.fullmatch(
        r"([0-9]{1,14}|[0-9]{1,3}([,. '\u2019])[0-9]{3}(?:\2[0-9]{3}){0,2})?(?:(?!\2)[.,]([0-9]{1,2})0*)?", found
    )
    if not found or not match:
        raise ValueError("Give dollars and cents, such as 1250.00.")
    return Decimal(f"{re.sub('[^0-9]', '', match[1] or '0')}.{match[3] or '':0<2}")


def signed_money(cell: Any) -> Decimal:
    """As a ledger writes it: a credit has a minus, brackets, or CR."""
    found = text(round(cell, 6) if isinstance(cell, float) else cell).replace("$", "", 1).strip()
    credit = re.fullmatch(r"[-\u2212](.*)|(.*)(?:-|CR)|\((.*)\)", found, re.IGNORECASE)
    return -money(next(each for each in credit.groups() if each is not None).strip()) if credit else money(found)


def email(cell: Any) -> str:
    if not re.fullmatch(r"[^@\s,;<>]+@[^@\s,;<>]+\.\w[\w-]+", address := text(cell).removeprefix("mailto:")):
        raise ValueError("This is not an email address.")
    return address


def _other_instant(cell: Any, fix_zone: tzinfo) -> datetime:
    if isinstance(cell, datetime):
        if not cell.tzinfo and cell.time() == time.min:  # how a workbook holds a date alone
            raise ValueError
        return cell
    if isinstance(cell, float) and cell >= 10**15:  # it has been rounded
        raise ValueError
    spelled = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if spelled.endswith("UTC") and INSTANT.fullmatch(spelled):
        return datetime.fromisoformat(f"{spelled[:-3].rstrip()}Z")
    if match := FIX.fullmatch(spelled):
        found = datetime.fromisoformat("{}-{}-{}T{}{}".format(*match.groups("")))
        return found if found.tzinfo or fix_zone is not UTC else found.replace(tzinfo=UTC)
    if (match := EPOCH.fullmatch(spelled)) and spelled.isascii():
        micro = f"{match[2] or match[3] or '':0<6}"[:6]
        return datetime.fromtimestamp(int(match[1]), UTC).replace(microsecond=int(micro))
    raise ValueError


def instant(cell: Any, zone: tzinfo, stated: bool = False) -> datetime:
    """ISO 8601, to the second at least, which without an offset is read in `zone`. Or seconds to nanoseconds since
    1970. Or a FIX timestamp, which is in UTC unless the file has `stated` the zone.
    """
    try:
        if type(cell) is str and INSTANT.fullmatch(cell) and cell[-1] != "C":
            found = datetime.fromisoformat(cell)
        else:
            found = _other_instant(cell, zone if stated else UTC)
    except ValueError:
        raise ValueError("Write a time with its seconds, like 2026-01-30T10:15:00.250-05:00.") from None
    if not 1970 < found.year < 2100:
        raise ValueError("Give a year from 1971 to 2099.")
    if not found.tzinfo:
        found = found.replace(tzinfo=zone)
        if found.utcoffset() != found.replace(fold=1).utcoffset():
            raise ValueError("The clocks changed in this hour. Give the time's offset.")
    return found.astimezone(UTC)


def yes_or_no(cell: Any) -> bool:
    said = text(cell).casefold()
    if said not in ("yes", "y", "true", "1", "x", "no", "n", "false", "0"):
        raise ValueError("Give yes or no.")
    return said in ("yes", "y", "true", "1", "x")


def dates_order(cells: Iterable[Any]) -> str:
    """mdy or dmy if some date in the file can only be read that way, and none only the other way."""
    seen = set()
    for cell in cells:
        if isinstance(cell, str) and (match := NUMERIC.fullmatch(TIME.sub("", cell))):
            seen |= {order for order, part in (("dmy", match[1]), ("mdy", match[2])) if int(part) > 12}
    return seen.pop() if len(seen) == 1 else ""


def _as_mmddyy(spelled: str) -> date | None:
    try:
        return date(2000 + int(spelled[3:]), int(spelled[0]), int(spelled[1:3]))
    except ValueError:
        return None


def shows_serials(cells: Iterable[Any]) -> bool:
    """Whether some number among a file's dates can only be a spreadsheet's count of days."""
    numbers = (str(cell).removesuffix(".0") for cell in cells)
    return any(SERIAL.fullmatch(each) and not _as_mmddyy(each) for each in numbers)


def _serial(cell: Any, spelled: str, today: date, sure: bool) -> date:
    """11326 is a day in 1931 to a spreadsheet, but is more likely to be 011326 that has lost its zero."""
    found = EXCEL_EPOCH + timedelta(days=int(float(spelled)) + 1462 * isinstance(cell, Serial1904))
    if not sure and (typed := _as_mmddyy(spelled)) and (found.year < 1950 or abs(typed.year - today.year) <= 2):
        raise ValueError("This could be a count of days, or a date without its first zero. Write it like 2026-01-31.")
    return found


def day(cell: Any, order: str = "", years_ahead: int = 0, serials: bool = False) -> date:
    """A two-digit year is the latest that is at most ten years, or `years_ahead`, into the future.

    With `serials`, the file is known to hold dates as counts of days.
    """
    if isinstance(cell, date):
        if cell.year < 1910:
            raise ValueError(TOO_EARLY)
        return cell.date() if isinstance(cell, datetime) else cell
    spelled, today = TIME.sub("", text(cell)), datetime.now().astimezone().date()
    if SERIAL.fullmatch(spelled):
        return _serial(cell, spelled, today, serials)
    year, month, number = _parts(spelled, order)
    if year < 100 and not re.search(r"\d{4}", spelled):
        year += 2000 if 2000 + year <= today.year + max(years_ahead, YEARS_AHEAD) else 1900
        if years_ahead and year < today.year - 60:
            raise ValueError("The century is unclear. Write the year in full.")
    if 1900 <= year < 1910:
        raise ValueError(TOO_EARLY)
    try:
        if not 1900 <= year < 2100:
            raise ValueError
        return date(year, month, number)
    except (OverflowError, ValueError):
        raise ValueError("There is no such day.") from None


def _parts(spelled: str, order: str) -> tuple[int, int, int]:
    if match := YEAR_FIRST.fullmatch(spelled):
        year, month, number = (int(part) for part in match.groups() if part)
        return year, month, number
    if match := NUMERIC.fullmatch(spelled):
        first, second, year = map(int, match.groups())
        if not order and first != second and max(first, second) <= 12:
            raise ValueError("The month or the day could be first. Say which, or write dates like 2026-01-31.")
        return (year, second, first) if order == "dmy" or (not order and first > 12) else (year, first, second)
    words = re.findall(r"[a-z]{3,}", spelled.casefold())
    months = [number for number, name in enumerate(MONTHS, 1) for each in words if name.startswith(each)]
    numbers = re.findall(r"\d+", spelled)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError("This is not a date. Write it like 2026-01-31.")
    number, year = map(int, reversed(numbers) if len(numbers[0]) == 4 else numbers)
    return year, months[0], number


class LeaveOut(ValueError):
    """Raised by a column's `parse`: the row is not for this import, such as a debit among payments.

    It is listed with this reason, and its other cells need not be readable.
    """


@dataclass(frozen=True)
class Sense:
    """One thing that a column such as Status can say, and the `words` that say it, whatever their case or marks.

    The row gets `value`, unless a reason is given for which the sense `leaves_out` or `refuses` its row.
    """

    value: str
    label: str  # offered to the user, for a word that is not known. It is itself one of the words
    words: tuple[str, ...] = ()
    leaves_out: str = ""
    refuses: str = ""

    def read(self) -> str:
        if self.leaves_out:
            raise LeaveOut(self.leaves_out)
        if self.refuses:
            raise ValueError(self.refuses)
        return self.value


@dataclass(frozen=True, eq=False)
class Column:
    """`parse` raises ValueError or LeaveOut. Its message must not repeat the cell, which may be personal.

    A column that can change a row's meaning has `senses` in place of `parse`. The user is asked about any other word:

        Column("status", "Status", synonyms=("State",), senses=(
            Sense("settled", "Settled", ("Posted", "Cleared")),
            Sense("pending", "Pending", leaves_out="It has not settled."),
        ))

    A file may have several columns for one with `senses`. Each is heeded, and the row gets the last value given.
    Such a column that an import does not declare is still asked about, by the general rules in `meanings.py`.
    A placeholder such as N/A is read as an empty cell.
    """

    key: str
    label: str
    parse: Callable[[Any], Any] = text
    required: bool = False
    synonyms: tuple[str, ...] = ()
    years_ahead: int = 0  # for a date that may be in the future
    varies: bool = False  # no two cells are alike, and `parse` refuses any that `clean` would change
    kept: bool = True  # if not, its cells are only checked
    runs_on: bool = False  # as a file's last column, it may take more cells than one
    may_be_empty: bool = False  # a file needs the column, but whoever takes its rows says which need a value
    senses: tuple[Sense, ...] = ()
    shown_by: str = ""  # a sense's value: a column under any heading is this one if it says that, and only senses
    prefers: tuple[str, ...] = ()  # of several headings that mean it, the first of these is used, with a note
    joins: bool = False  # several columns that mean it are read as one text, with spaces between
    unless: tuple[tuple[str, ...], ...] = ()  # though required, a file may have all the keys of one of these instead
    bare: bool = False  # a file with no header and one cell in each row is a list of these
    spelled: Callable[[Any], object] = lambda value: value  # for a preview, if its values do not speak for themselves
    literal: bool = False  # an empty cell grants something, so a placeholder is not taken for one
    personal: bool = False  # a preview never shows its values
    zoned: bool = False  # a time: `parse` gets an aware datetime if the file states a zone and the cell does not

    @property
    def is_date(self) -> bool:
        return self.parse is day

    @property
    def names(self) -> tuple[str, ...]:
        return (self.key, self.label, *self.synonyms, *self.prefers)

    @cached_property
    def sense_of(self) -> dict[str, Sense]:
        return {word(said): each for each in self.senses for said in (each.value, each.label, *each.words)}

    def is_placeholder(self, cell: str) -> bool:
        if self.literal:
            return False
        if (said := cell.casefold()) in PLACEHOLDERS:
            return word(cell) not in self.sense_of
        if said not in WORDS_FOR_NOTHING or self.required or self.senses or cell in NAMES:
            return False
        try:
            return bool(self.parse(said) == said)  # free text: a symbol would come back in capitals
        except ValueError:
            return said in ("na", "nan", "null", "none")

    def read(self, cell: Any, order: str, serials: bool = False) -> Any:
        if cell == "":
            if self.required and not self.may_be_empty:
                raise ValueError("It is empty.")
            return None
        if type(cell) is str and cell[0] == "#":
            check_shown(cell)
        if self.senses:
            if not (sense := self.sense_of.get(word(cell))):
                raise ValueError(f"Give one of: {', '.join(each.label for each in self.senses)}.")
            return sense.read()
        return day(cell, order, self.years_ahead, serials) if self.parse is day else self.parse(cell)


def check_shown(cell: str) -> None:
    if cell == UNSAVED:
        raise ValueError("It is a formula with no saved value. Open the workbook, let it calculate, and save it.")
    if cell in SPREADSHEET_ERRORS or set(cell) == {"#"}:
        raise ValueError("The spreadsheet shows an error here.")
