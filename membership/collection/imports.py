"""Payments, from a bank's statement. Only settled receipts in dollars become payments, and each only once."""

from collections import defaultdict
from dataclasses import replace

from membership.billing.models import Payment
from membership.collection import matching, returns
from membership.collection.models import StatementLine
from membership.collection.names import Names
from membership.collection.statements import columns, identity, lines, sorting
from membership.collection.statements.identity import Transfer
from membership.collection.statements.lines import Line
from membership.collection.suggestions import CUT
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.casework.personal import SEEMS_SSN
from portal.imports.kinds import Plan, Rows, importer

SAME, ANOTHER = "same", "another"
MOST_QUOTED = 200


def _shortened(text: str) -> str:
    """A wire's description starts with who sent it, and ends with what for."""
    half = MOST_QUOTED // 2 - 2
    return text if len(text) <= MOST_QUOTED else f"{text[:half].rstrip()} {CUT} {text[-half:].lstrip()}"


def _in_brief(line: Line) -> str:
    said = ", ".join(filter(None, (line.reference or line.check_number, line.text and f"“{_shortened(line.text)}”")))
    return SEEMS_SSN.sub(CUT, f"{wording.money(line.amount)} on {wording.day(line.day)}, {said or 'with no text'}")


def _remember(line: Line, payments: list[Payment]) -> StatementLine:
    own = {name: getattr(line, name) for name in ("day", "amount", "reference", "check_number", "text", "place")}
    (kept := StatementLine.objects.create(**own)).payments.add(*payments)
    return kept


class Statement:
    """Works out what each row does, and then does it."""

    def __init__(self, rows: Rows) -> None:
        self.plan, self.names = Plan(apply=self.apply), Names()
        self.firms = defaultdict[str, list[Firm]](list)
        for firm in self.names.firms:
            for name in (firm.name.casefold(), str(firm.public_id)):
                self.firms[name].append(firm)
        self.matches: dict[Transfer, matching.Match | ValueError] = {}
        self.new: list[Transfer] = []
        self.confirmed: dict[Transfer, Transfer] = {}  # rows that finance says are on file, under other words
        moved = [own for each in sorting.movements(rows, self.plan) if (own := self._transfer(*each))]
        debits, undone = [each for each in moved if each.line.amount < 0], list[Transfer]()
        receipts = [each for each in moved if each.line.amount > 0]
        found = identity.Recognition(receipts)
        for row in receipts:
            known = found.same.get(row)
            if row.line.status == lines.UNDONE and not (known and known.is_reversed):
                undone.append(row)
            elif known:
                self.plan.unchanged += 1
            else:
                self._consider(row, found.doubts.get(row))
        self.returned = returns.find(debits, self.new) | returns.of_undone(undone, found)
        for row in sorted((*debits, *undone), key=lambda each: each.row):
            reason = sorting.GOING_OUT if row.line.amount < 0 else "The bank rejected or returned it."
            self.plan.leave_out(row.row, reason)
            if finding := self.returned.get(row):
                self.plan.notes.append(f"Row {row.row}: {finding.words}")

    def _transfer(self, number: int, line: Line, name: str) -> Transfer | None:
        named = self.firms[name.casefold()]
        if name and len(named) != 1 and line.amount > 0:
            who = "More than one firm" if named else "No firm"
            self.plan.refuse(number, "Firm", f"{who} has this name. Give its id, or leave it blank.")
            return None
        row = Transfer(line, named=named[0] if len(named) == 1 else None, row=number)
        try:
            quoted = f"{line.text} {line.reference} {line.check_number}"
            match = self.matches[row] = matching.find(quoted, row.named, abs(line.amount))
        except ValueError as error:  # which matters only if the row is new
            match, self.matches[row] = matching.Match(row.named), error
        if not match.files:  # a draft is paid by a clearing member, but is on file under its members
            row.firms = frozenset(each.pk for each in ([match.firm] if match.firm else self.names.given_in(line.text)))
        return row

    def _consider(self, row: Transfer, doubt: identity.Doubt | None) -> None:
        plan, line = self.plan, row.line
        if lines.speaks_of_a_return(f"{line.kind} {line.text}") and not doubt:
            text = "This credit reads as a return or a reversal. Say whether a firm paid it."
            if not plan.ask(
                row.row, text, {"paid": "A firm paid it: record it"}, about="return", detail=f"It is {_in_brief(line)}."
            ):
                return
        if doubt:
            about = str(doubt.like.payments[0].public_id) if doubt.like.payments else f"row-{doubt.like.row}"
            both = f"This row: {_in_brief(line)}. The other: {_in_brief(doubt.like.line)}."
            choices = {SAME: "It is the same payment", ANOTHER: "It is another payment: record it"}
            answer = plan.ask(row.row, doubt.question, choices, about=about, column="Bank reference", detail=both)
            if answer == SAME:
                plan.unchanged += 1
                self.confirmed[row] = doubt.like
            if answer != ANOTHER:
                return
        if isinstance(match := self.matches[row], ValueError):
            plan.refuse(row.row, "Firm", str(match))
            return
        self.new.append(row)
        plan.created += 1
        plan.changes.append(f"Row {row.row}: {wording.money(line.amount)} on {wording.day(line.day)}, {match}")
        values = {"Date": line.day, "Amount": line.amount, "Bank reference": line.reference or line.check_number}
        plan.show(row.row, str(match)[0].upper() + str(match)[1:], values | {"Quoting": _shortened(line.text)})

    def apply(self, act: Act) -> None:
        for row in self.new:
            line, match = row.line, self.matches[row]
            assert isinstance(match, matching.Match)
            reference = line.reference or line.check_number or Counter.reference("STM")
            arrival = {"received_on": line.day, "reference": reference, "quoting": _shortened(line.text)}
            row.payments = matching.record(act, match, amount=line.amount, **arrival)
            _remember(line, list(row.payments))
        for row, like in self.confirmed.items():
            if like.payments and not like.row:
                _remember(row.line, list(like.payments))
        for row, finding in self.returned.items():
            if finding.proposed:
                payments = [each for receipt in finding.proposed for each in receipt.payments]
                item = _remember(replace(row.line, amount=-abs(row.line.amount)), payments)
                returns.propose(act, item, finding.proposed)


@importer("payments", "Payments", columns.COLUMNS, by=(StaffRole.FINANCE,), formats=(columns.bank_format,))
def payments(rows: Rows, _: Firm | None) -> Plan:
    return Statement(rows).plan
