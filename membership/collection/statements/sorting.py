"""Sorts a statement's rows into settled receipts and the rest. Banks show which way money went in many ways."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from membership.collection.statements import lines
from membership.collection.statements.columns import IN, OUT, WAYS
from membership.collection.statements.lines import Line
from portal import clock
from portal.imports.kinds import Plan, Rows

Cells = dict[str, Any]
GOING_OUT = "Money going out."
CHOICES = {each.value: each.label for each in WAYS}
FIRST_YEAR = 2000
# Words of a Type or Category column.
SAYS_OUT = re.compile(
    r"\b(debits?|dr|d|withdrawals?|expenses?|fees?|charges?|purchases?|out|outgoing|sent|checks? paid|disbursements?)\b"
)
SAYS_IN = re.compile(r"\b(credits?|cr|c|deposits?|dslip|income|receipts?|received|in|incoming|lockbox)\b")
A_METHOD = re.compile(r"((fed)?wire|ach|eft|check|cheque|transfer|payment|draft|\s)+")
NO_FIRM_PAID = {
    lines.INTEREST: re.compile(r"interest( (income|earned|paid|payment|credit))?"),
    "A transfer between the exchange's accounts": re.compile(r"(sweep|zba)( credit| transfer)?"),
    "The bank's own entry": re.compile(r"bank adjustment"),
    "The exchange's own payment, returned": re.compile(r"returned item"),
}
A_BALANCE = re.compile(
    r"((opening|closing|beginning|ending|starting|previous)( ledger| available)? balance|"
    r"balance (brought |carried )?forward)( as of.*| on .*)?",
    re.IGNORECASE,
)
A_TOTAL = re.compile(
    r"(daily |grand |sub-? ?)?totals?( (credits|debits|deposits|withdrawals|receipts|for .*))?:?", re.IGNORECASE
)
STILL_PENDING = re.compile(r"\W*pending\b", re.IGNORECASE)


def _kind(cells: Cells) -> str:
    return " ".join(re.findall(r"[^\W_]+", (cells.get("kind") or "").casefold()))


def _way_in(words: str) -> str:
    out, coming_in = bool(SAYS_OUT.search(words)), bool(SAYS_IN.search(words))
    return "" if out == coming_in else OUT if out else IN


def _lowering(rows: Rows) -> set[int]:
    """The rows by whose amounts the running balance falls, in whichever order of time fits the balances better."""
    known = [(number, cells["amount"], Decimal(cells["balance"])) for number, cells in rows[:] if cells.get("balance")]
    readings = []
    for order in (known, known[::-1]):
        steps = {row: now - was for (_, _, was), (row, amount, now) in pairwise(order) if abs(now - was) == amount}
        readings.append((len(steps), {row for row, step in steps.items() if step < 0}))
    return max(readings, key=lambda each: (each[0], -len(each[1])))[1]


class _Ways:
    """Which way a row's money went, by the surest sign that its file has. With none, it lists receipts."""

    def __init__(self, rows: Rows, plan: Plan) -> None:
        every = [cells for _, cells in rows[:]]
        self.plan, self.answers, self.asked = plan, dict[str, str](), dict[str, int]()
        self.is_signed = any((each["amount"] or 0) < 0 for each in every)
        self.is_typed = any(_way_in(_kind(each)) for each in every)
        self.has_debits = any(each.get("debit") for each in every)
        self.is_flagged = any(each.get("way") for each in every)
        self.lowering = _lowering(rows)

    def of(self, number: int, cells: Cells) -> str | None:
        """With None, the row has been counted."""
        if cells.get("debit") or cells["amount"] < 0:
            return OUT
        if way := cells.get("way") or cells.get("coded_way"):
            return str(way)
        said = _way_in(words := _kind(cells))
        if "debit" in cells and not self.is_flagged:
            return IN if self.has_debits or said != OUT else self._ask(number, f"Type says “{cells['kind'][:60]}”")
        if self.is_flagged and not said:
            return self._ask(number, "Debit/Credit is empty")
        if self.is_signed and said != OUT:
            return IN
        if said and not self.is_signed:
            return said
        if not self.is_typed and (not words or A_METHOD.fullmatch(words)):
            return self._ask(number, "The running balance falls by the amount") if number in self.lowering else IN
        return self._ask(number, f"Type says “{cells['kind'][:60]}”" if words else "Type is empty")

    def _ask(self, number: int, what: str) -> str | None:
        """Once for all the rows that say the same."""
        if what in self.asked:
            self.plan.refuse(number, "", f"{what}. Answer the question on row {self.asked[what]}.")
        elif what not in self.answers:
            text, open_before = f"{what}. Say which way the money went in such rows.", len(self.plan.questions)
            if answer := self.plan.ask(number, text, CHOICES, about="way"):
                self.answers[what] = answer
            elif len(self.plan.questions) > open_before:
                self.asked[what] = number
        return self.answers.get(what)


def _fault_in(cells: Cells) -> tuple[str, str] | None:
    if cells["amount"] is None and "debit" not in cells:
        return "Amount", "It is empty."
    if cells["amount"] and cells.get("debit"):
        return "Debit", "A row has a debit or a credit, not both."
    if not cells["received_on"]:
        return "Date", "It is empty."
    if cells["received_on"].year < FIRST_YEAR:
        return "Date", f"It is before {FIRST_YEAR}, so it has been misread. Write it like 2026-01-31."
    return None


def _line(cells: Cells) -> Line:
    return Line(
        day=cells["received_on"],
        amount=abs(cells["amount"] or cells["debit"]),
        reference=cells.get("bank_reference") or "",
        check_number=cells.get("check_number") or "",
        text=cells.get("quoting") or "",
        place=lines.joined(cells.get("account"), cells.get("balance")),
        status=cells.get("status") or lines.SETTLED,
        kind=cells.get("kind") or "",
    )


def _has_settled(number: int, cells: Cells, plan: Plan) -> bool:
    """Some banks say so only in the description. If not, the row has been counted."""
    if cells.get("status") or not STILL_PENDING.match(cells.get("quoting") or ""):
        return True
    text = "Its description says that it is pending. Say whether it has settled."
    return bool(plan.ask(number, text, {lines.SETTLED: "It has settled"}, about="pending"))


def movements(rows: Rows, plan: Plan) -> Iterator[tuple[int, Line, str]]:
    """Each receipt and debit, with its row and the firm that this names. The plan accounts for the other rows."""
    ways = _Ways(rows, plan)
    for number, cells in rows:
        amounts = [each for each in (cells["amount"], cells.get("debit")) if each is not None]
        if A_BALANCE.fullmatch(cells.get("quoting") or "") or (not amounts and cells.get("balance")):
            plan.leave_out(number, "It states a balance.")
        elif A_TOTAL.fullmatch(cells.get("quoting") or "") and not cells.get("bank_reference"):
            plan.leave_out(number, "It is a total.")
        elif fault := _fault_in(cells):
            plan.refuse(number, *fault)
        elif not any(amounts):
            plan.leave_out(number, "No money moved.")
        elif way := ways.of(number, cells):
            line = _line(cells)
            if way == OUT:
                yield number, replace(line, amount=-line.amount), cells.get("firm") or ""
            elif what := next((name for name, words in NO_FIRM_PAID.items() if words.fullmatch(_kind(cells))), ""):
                plan.leave_out(number, f"{what}: no firm paid it.")
            elif line.day > clock.today():
                plan.refuse(number, "Date", "It is in the future.")
            elif _has_settled(number, cells, plan):
                yield number, line, cells.get("firm") or ""
