"""Whose an unmatched payment may be: by the name in it, by what it quotes, and by its amount."""

import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from membership.billing import references
from membership.billing.models import Account, Charge, Invoice, Payment
from membership.collection.models import DraftFile
from membership.collection.names import Names
from portal.accounts.models import Firm

MOST = 3
CUT = "…"  # where a long description is shortened to fit a payment


@dataclass(frozen=True)
class Debt:
    reference: str
    firm_id: int
    unpaid: Decimal
    old_reference: str = ""  # of an opening balance, in the earlier system


@dataclass(frozen=True)
class Suggestion:
    firm: Firm
    against: str
    reasons: tuple[str, ...]
    by_name: bool = False  # the payment names this firm and no other, and quotes nothing of another's


@dataclass(frozen=True)
class Suggestions:
    best: list[Suggestion]
    others: int = 0  # firms that are less likely, or too many to choose among
    several_quoted: bool = False

    @property
    def by_name(self) -> Suggestion | None:
        return next((each for each in self.best if each.by_name), None)


def whole_text(payment: Payment) -> str:
    """A long description is whole only on the statement's line."""
    if CUT not in payment.quoting:
        return payment.quoting
    return next((each.text for each in payment.statement_lines.all() if each.amount > 0), payment.quoting)


def _debts() -> list[Debt]:
    """Each firm's oldest first."""
    invoices = Invoice.objects.filter(state=Invoice.State.OPEN).order_by("pk")
    alone = Charge.objects.filter(upfront=True, state=Charge.State.OPEN, amount__gt=0).order_by("pk")
    files = DraftFile.objects.filter(state=DraftFile.State.OPEN).order_by("pk")
    old = {each.pk: each.basis.get("reference", "").upper() for each in alone if each.account == Account.OPENING}
    return [
        *(Debt(each.reference, each.firm_id, each.balance, old.get(each.pk, "")) for each in alone),
        *(Debt(*each) for each in invoices.values_list("reference", "firm_id", "balance")),
        *(Debt(*each) for each in files.values_list("reference", "firm_id", "total")),
    ]


class Suggester:
    """Reads the firms and what they owe once, for any number of payments."""

    def __init__(self) -> None:
        self.names, self.debts = Names(), _debts()
        self.firms = {each.pk: each for each in self.names.firms}
        self.owed: dict[int, Decimal] = defaultdict(Decimal)
        for each in self.debts:
            if not each.reference.startswith("DRF"):  # a draft file only collects invoices
                self.owed[each.firm_id] += each.unpaid

    def _quoted(self, text: str) -> dict[int, list[Debt]]:
        numbers = {each.whole for each in (*references.exact(text), *references.loose(text))}
        words, found = set(re.findall(r"\w+(?:[-/.]\w+)*", text.upper())), defaultdict(list)
        for each in self.debts:
            if each.reference in numbers or each.old_reference in words:
                found[each.firm_id].append(each)
        return found

    def for_payment(self, payment: Payment) -> Suggestions:
        text = whole_text(payment)
        in_full, quoted = self.names.given_in(text), self._quoted(f"{text} {payment.reference}")
        named = [each.pk for each in in_full or self.names.begun_in(text)]
        equal = {each.firm_id: each for each in reversed(self.debts) if each.unpaid == payment.amount}
        in_all = [pk for pk, owed in self.owed.items() if owed == payment.amount]
        by_amount = list(dict.fromkeys([*equal, *in_all]))
        # An amount alone says nothing if the payment points elsewhere, or if many firms owe it.
        found = list(dict.fromkeys([*named, *quoted])) or (by_amount if len(by_amount) <= MOST else [])
        best = []
        for pk in found:
            against = ", ".join(each.reference for each in quoted.get(pk, ()))
            reasons = [
                ("Named" if in_full else "Partly named") if pk in named else "",
                f"Seems to quote {against}" if against else "",
                f"The amount of {equal[pk].reference}" if pk in equal else "All that it owes" * (pk in in_all),
            ]
            against = against or (equal[pk].reference if pk in equal else "")
            alone = named == [pk] and set(quoted) <= {pk} and (bool(in_full) or pk in by_amount)
            best.append(Suggestion(self.firms[pk], against[:200], tuple(filter(None, reasons)), alone))
        best.sort(key=lambda each: -len(each.reasons))
        return Suggestions(best[:MOST], max(len(best) - MOST, 0) if best else len(by_amount), len(quoted) > 1)
