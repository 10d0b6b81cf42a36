"""A returned item proposes the reversal of its payment. Finance decides."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from membership.billing import references
from membership.billing.models import Payment
from membership.collection.models import DraftFile, StatementLine
from membership.collection.statements import identity
from membership.collection.statements.identity import Transfer
from membership.collection.statements.lines import UNDONE, Line, speaks_of_a_return
from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Task
from portal.records import Case

TASK = "returned"
LOOK_BACK = timedelta(days=90)
MOST_PROPOSED = 3
REPORTED = "This returned item was reported before."
Mark = tuple[date, Decimal, str, str]


@dataclass(frozen=True)
class Finding:
    words: str
    proposed: Sequence[Transfer] = ()


def _likeness(debit: Transfer, receipt: Transfer) -> tuple[bool, bool, bool]:
    """By reference, by what both quote, and by firm."""
    mentioned = {identity.key_of(each) for each in re.findall(r"\w+(?:[-/.]\w+)*", debit.line.text)}
    quoted = set(references.exact(debit.line.text)) & set(references.exact(receipt.line.text))
    return bool(receipt.keys & (debit.keys | mentioned)), bool(quoted), bool(debit.firms & receipt.firms)


def _taken_back(debit: Transfer, receipts: Sequence[Transfer]) -> list[Transfer]:
    """The receipts that fit it best."""
    earlier = [
        each
        for each in receipts
        if each.line.amount == -debit.line.amount
        and each.line.day <= debit.line.day
        and not debit.is_of_another_firm_than(each)
    ]
    best = max((_likeness(debit, each) for each in earlier), default=None)
    return [each for each in earlier if _likeness(debit, each) == best]


def _mark(line: Line | StatementLine) -> Mark:
    return line.day, abs(line.amount), identity.key_of(line.reference), line.text


def _reported(rows: Sequence[Transfer]) -> Counter[Mark]:
    return Counter(map(_mark, StatementLine.objects.filter(amount__lt=0, day__in={each.line.day for each in rows})))


def _proposal(receipts: Sequence[Transfer]) -> Finding:
    return Finding(
        f"It seems to return {' or '.join(map(str, receipts))}. Finance will be asked to reverse it.", receipts
    )


def of_undone(rows: Sequence[Transfer], recognised: identity.Recognition) -> dict[Transfer, Finding]:
    """Of receipts whose status says that they were rejected or returned: those that are on file as payments."""
    seen, found = _reported(rows), {}
    for row in rows:
        known = recognised.same.get(row) or (doubt.like if (doubt := recognised.doubts.get(row)) else None)
        if known and known.payments and not known.is_reversed and known.line.amount == row.line.amount:
            found[row] = Finding(REPORTED) if seen[_mark(row.line)] else _proposal([known])
    return found


def find(debits: Sequence[Transfer], new: Sequence[Transfer]) -> dict[Transfer, Finding]:
    """What to say of each debit that takes a receipt back: one on file, or one that is `new` in this statement."""
    if not debits:
        return {}
    days = [each.line.day for each in debits]
    known = identity.on_file(min(days) - LOOK_BACK, max(days), (key for each in debits for key in each.keys))
    # A payment that two statements described differently has two lines.
    receipts = [*{tuple(each.payments): each for each in reversed(known) if not each.only_a_part}.values(), *new]
    seen, found = _reported(debits), {}
    for debit in debits:
        line = debit.line
        if line.status == UNDONE and not speaks_of_a_return(line.kind):  # the debit itself failed
            continue
        if speaks_of_a_return(f"{line.kind} {line.text}"):
            fitting = _taken_back(debit, receipts)
        elif not (
            fitting := _taken_back(debit, [each for each in receipts if identity.shares_a_bank_reference(debit, each)])
        ):
            continue
        standing = [each for each in fitting if not each.is_reversed]
        if seen[mark := _mark(line)]:
            seen[mark] -= 1
            found[debit] = Finding(REPORTED)
        elif not standing:
            done = f"It returns {fitting[0]}." if fitting else "It reads as a returned item, but fits no payment."
            found[debit] = Finding(done)
        elif len(standing) > MOST_PROPOSED:
            words = f"It may return any of {len(standing):,} equal payments. Ask the bank which, and reverse that."
            found[debit] = Finding(words)
        else:
            found[debit] = _proposal(standing)
    return found


def _where_to_reverse(payments: Sequence[Payment]) -> Sequence[Case]:
    """A draft's payments are reversed together, on its file."""
    standing = [each for each in payments if each.state != Payment.State.REVERSED]
    for file in DraftFile.objects.filter(payments=standing[0], state=DraftFile.State.PAID):
        if set(file.payments.filter(state=Payment.State.RECEIVED)) == set(standing):
            return [file]
    return standing


def propose(act: Act, item: StatementLine, receipts: Sequence[Transfer]) -> None:
    ask = "Reverse it" if len(receipts) == 1 else f"It fits {len(receipts)} payments: reverse this one if it is meant"
    said = f"The bank took back {wording.money(-item.amount)} on {wording.day(item.day)}"
    for case in (each for receipt in receipts for each in _where_to_reverse(receipt.payments)):
        act.on(case).record("payment.return_reported", said, audience=(), text=item.text)
        act.on(case).open_task(TASK, f"{said}. {ask}", role=StaffRole.FINANCE, by_hand=True, urgent=True)


def waiting(user: User) -> QuerySet[Task]:
    return Task.open_for(user).filter(Task.of_kinds([(Payment.route, TASK), (DraftFile.route, TASK)]))
