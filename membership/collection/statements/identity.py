"""Which of a statement's receipts are on file already, which are new, and which only a person can tell."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db.models import F, Func, Q, QuerySet, Value
from django.db.models.functions import Upper

from membership.billing.models import Payment
from membership.collection.models import StatementLine
from membership.collection.names import plain
from membership.collection.statements.lines import Line, real_reference
from portal import wording
from portal.accounts.models import Firm

PADDING = "0# "
NEAR = timedelta(days=4)  # a long weekend can lie between a bank's two dates for one payment
ON_FILE = "A payment with this reference is on file, with another amount or date."


def key_of(reference: str) -> str:
    """Spreadsheets drop leading zeros, so 0004417 and 4417 are one reference."""
    return real_reference(reference).upper().lstrip(PADDING)


def could_be_a_check(key: str) -> bool:
    """A number so short is the payer's own, and other payers use it too."""
    return key.isdecimal() and len(key) <= 6


def with_keys() -> QuerySet[Payment]:
    """`key_of` in the database."""
    return Payment.objects.alias(key=Func(Upper(F("reference")), Value(PADDING), function="ltrim"))


@dataclass(eq=False)
class Transfer:
    """One arrival of money: a row of a statement, or the payments on file that one became."""

    line: Line
    firms: frozenset[int] = frozenset()  # whose it is, or seems to be
    named: Firm | None = None  # in the row's own Firm column
    row: int = 0
    payments: Sequence[Payment] = field(default_factory=list)
    only_a_part: bool = False  # as an export lists it

    @cached_property
    def keys(self) -> set[str]:
        return {key_of(self.line.reference), key_of(self.line.check_number)} - {""}

    @cached_property
    def words(self) -> str:
        return plain(self.line.text).strip()

    @property
    def is_reversed(self) -> bool:
        return bool(self.payments) and all(each.state == Payment.State.REVERSED for each in self.payments)

    def __str__(self) -> str:
        whose = {each.firm for each in self.payments}
        firm = f" from {only}" if len(whose) == 1 and (only := whose.pop()) else ""
        name = self.payments[0] if self.payments else f"row {self.row}"
        said = f"{name}, {wording.money(self.line.amount)} on {wording.day(self.line.day)}{firm}"
        return f"{said}, since reversed" if self.is_reversed else said

    def is_of_another_firm_than(self, other: "Transfer") -> bool:
        return bool(self.firms and other.firms and not self.firms & other.firms)

    def days_from(self, other: "Transfer") -> timedelta:
        return abs(self.line.day - other.line.day)

    def reads_like(self, other: "Transfer") -> bool:
        """One export may have more columns of text than another."""
        short, long = sorted((self.words, other.words), key=len)
        return bool(short) and f" {short} " in f" {long} "


def _of(line: Line, payments: Sequence[Payment]) -> Transfer:
    firms = frozenset(each.firm_id for each in payments if each.firm_id)
    return Transfer(line, firms, payments=payments)


def _as_entered(payments: Sequence[Payment], *, only_a_part: bool = False) -> Transfer:
    first, amount = payments[0], sum((each.amount for each in payments), Decimal(0))
    line = Line(first.received_on, amount, first.reference, text=first.quoting)
    return replace(_of(line, payments), only_a_part=only_a_part)


def on_file(first: date, last: date, keys: Iterable[str] = ()) -> list[Transfer]:
    """Those of these days or with these references. Reversed ones count, so that they are not taken in again."""
    wanted = with_keys().filter(Q(received_on__range=(first, last)) | Q(key__in=set(keys)))
    payments = {each.pk: each for each in wanted.select_related("firm").order_by("pk")}
    links, became = StatementLine.payments.through.objects, defaultdict(list)
    for line_id, pk in links.filter(payment__in=payments, statementline__amount__gt=0).values_list(
        "statementline", "payment"
    ):
        became[line_id].append(payments[pk])
    found = [
        _of(
            Line(each.day, each.amount, each.reference, each.check_number, each.text, each.place),
            became[each.pk],
        )
        for each in StatementLine.objects.filter(pk__in=became)
    ]
    # What was entered by hand, or imported by release 0.1.0, has no line. A draft's payment is in parts.
    from_lines, together = {each.pk for own in became.values() for each in own}, defaultdict(list)
    for each in payments.values():
        if each.pk in from_lines or each.part_of_id:
            found.append(_as_entered([each], only_a_part=True))
        else:
            together[key_of(each.reference) or each.pk, each.received_on].append(each)
    for own in together.values():
        standing = [each for each in own if each.state != Payment.State.REVERSED]
        undone = [each for each in own if each.state == Payment.State.REVERSED]
        groups = dict.fromkeys(map(tuple, (standing, undone, own, *([each] for each in own))))
        found += [_as_entered(each) for each in groups if each]
    return sorted(found, key=lambda each: (each.only_a_part, each.is_reversed))


def shares_a_bank_reference(row: Transfer, known: Transfer) -> bool:
    """Whether they share a reference that no other payer would use."""
    shared = (row.keys & known.keys) - {key_of(each.line.check_number) for each in (row, known)}
    return any(not could_be_a_check(each) for each in shared)


def _of_one_series(one: str, other: str) -> bool:
    """Such as FED101 and FED102. A bank may number one payment differently in each of its formats."""
    if could_be_a_check(one) != could_be_a_check(other):
        return False
    return len(one) == len(other) or re.sub(r"\d+", "0", one) == re.sub(r"\d+", "0", other)


def _has_another_reference(row: Transfer, known: Transfer) -> bool:
    if row.keys & known.keys:  # such as one check in two deposits, or two checks in one
        pairs = [(row.line.reference, known.line.reference), (row.line.check_number, known.line.check_number)]
        return any(one and other and key_of(one) != key_of(other) for one, other in pairs if known.line.check_number)
    return any(_of_one_series(one, other) for one in row.keys for other in known.keys)


def _is_the_same(row: Transfer, known: Transfer) -> bool:
    """Given that their amounts are."""
    if row.days_from(known) or (row.named and row.is_of_another_firm_than(known)):
        return False
    if shares_a_bank_reference(row, known):
        return not _has_another_reference(row, known)
    alike = row.reads_like(known) or not (row.words or known.words or row.named)
    if row.keys & known.keys:
        return not _has_another_reference(row, known) and (alike or bool(row.firms & known.firms))
    elsewhere = row.line.place and known.line.place and row.line.place != known.line.place
    return not (row.keys or known.keys or elsewhere) and row.words == known.words and bool(known.firms or not row.named)


def _doubt(row: Transfer, known: Transfer) -> str:
    """Why a row that is not on file for certain may be so all the same."""
    equal, apart = row.line.amount == known.line.amount, row.days_from(known)
    same_firm = bool(row.firms & known.firms)
    if _has_another_reference(row, known):
        return ""
    if shares_a_bank_reference(row, known):
        if equal and not apart:
            return f"A payment with this reference is on file for another firm: {known}."
        return ON_FILE if equal or apart <= NEAR else ""
    if row.is_of_another_firm_than(known):
        return ""
    if row.keys & known.keys:
        if equal and not apart:
            return f"This may be {known}: nothing shows whether the payer is the same."
        presented_again = known.is_reversed and row.line.day > known.line.day
        return ON_FILE if (same_firm or (equal and apart <= NEAR)) and not presented_again else ""
    if not equal or known.is_reversed:
        return ""
    # A day that someone typed, or that another kind of statement gave, can be a little out.
    near = same_firm and apart <= NEAR and bool(row.keys or known.keys)
    return f"This may be {known}." if near or not apart else ""


@dataclass(frozen=True)
class Doubt:
    question: str
    like: Transfer


class Recognition:
    """Each payment on file stands for one row at most, so two equal rows are two payments.

    A row that is in neither `same` nor `doubts` is new.
    """

    def __init__(self, rows: Sequence[Transfer]) -> None:
        self.same: dict[Transfer, Transfer] = {}
        self.doubts: dict[Transfer, Doubt] = {}
        self._taken: set[int] = set()
        self._alike: dict[object, list[Transfer]] = defaultdict(list)
        if not rows:
            return
        days = [each.line.day for each in rows]
        for known in on_file(min(days) - NEAR, max(days) + NEAR, (key for each in rows for key in each.keys)):
            for mark in (*known.keys, (known.line.amount, known.line.day)):
                self._alike[mark].append(known)
        # Rows that name their firm choose first, and the closest likeness goes before a looser one.
        for exactly in (True, False):
            for row in sorted(rows, key=lambda each: not each.named):
                if row not in self.same:
                    self._recognise(row, exactly=exactly)
        earlier: dict[tuple[str, Decimal], list[Transfer]] = defaultdict(list)
        for row in rows:
            before = [each for key in row.keys for each in earlier[key, row.line.amount]]
            if row not in self.same and (doubt := self._repeated(row, before) or self._likely(row)):
                self.doubts[row] = doubt
            for key in row.keys:
                earlier[key, row.line.amount].append(row)

    def _take(self, row: Transfer, fits: Callable[[Transfer], object]) -> Transfer | None:
        line = row.line
        days = [line.day, *(line.day + timedelta(each) for each in range(-NEAR.days, NEAR.days + 1))]
        for mark in (*sorted(row.keys), *((line.amount, day) for day in dict.fromkeys(days))):
            for known in self._alike.get(mark, ()):
                if self._taken.isdisjoint(each.pk for each in known.payments) and fits(known):
                    self._taken.update(each.pk for each in known.payments)
                    return known
        return None

    def _recognise(self, row: Transfer, *, exactly: bool) -> None:
        def fits(known: Transfer) -> bool:
            close = not exactly or (row.words == known.words and row.keys == known.keys)
            return close and row.line.amount == known.line.amount and _is_the_same(row, known)

        if known := self._take(row, fits):
            self.same[row] = known

    def _repeated(self, row: Transfer, before: Sequence[Transfer]) -> Doubt | None:
        """Banks give one reference to every item of a deposit, so only an equal amount raises the question."""
        for other in before:
            if not row.is_of_another_firm_than(other) and not _has_another_reference(row, other):
                return Doubt(f"This is the same reference as in row {other.row}.", other)
        return None

    def _likely(self, row: Transfer) -> Doubt | None:
        def fits(known: Transfer) -> bool:
            return (not known.only_a_part or shares_a_bank_reference(row, known)) and bool(_doubt(row, known))

        known = self._take(row, lambda each: bool(row.firms & each.firms) and fits(each)) or self._take(row, fits)
        return Doubt(_doubt(row, known), known) if known else None
