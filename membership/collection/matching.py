"""Finds whose a payment is from the references that it quotes."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.db.models.fields.json import KT
from django.db.models.functions import Upper

from membership.billing import holds, payments, references
from membership.billing.models import Account, Charge, Payment
from membership.billing.rules import ZERO
from membership.collection import drafts
from membership.collection.models import DraftFile
from membership.collection.names import Names
from membership.collection.suggestions import whole_text
from portal.accounts.models import Firm
from portal.casework.act import Act


@dataclass
class Match:
    firm: Firm | None = None
    first: list[Charge] = field(default_factory=list)
    files: list[DraftFile] = field(default_factory=list)
    quoted: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        against = f", against {', '.join(self.quoted)}" if self.quoted else ""
        return f"for {self.firm}{against}" if self.firm else "unmatched, for finance to match or split by hand"


@dataclass(frozen=True)
class Bill:
    """An invoice, a charge or a draft file that a payment quotes."""

    reference: str
    firm: Firm
    charges: Sequence[Charge] = ()
    file: DraftFile | None = None
    padded: bool = False

    @property
    def unpaid(self) -> Decimal:
        if self.file:
            return max(self.file.total - self.file.received, ZERO) if self.file.state in DraftFile.PAYABLE else ZERO
        return sum((each.balance for each in self.charges if each.balance > 0), ZERO)

    @property
    def undisputed(self) -> Decimal:
        held = holds.on_lines(self.charges)
        return self.unpaid - sum(held.get(each.pk, ZERO) for each in self.charges)


@dataclass(frozen=True)
class Part:
    firm: Firm
    amount: Decimal
    against: str


def _bills(quotes: Sequence[references.Quote]) -> list[Bill]:
    names = {name for each in quotes for name in (each.whole, each.whole + each.line)}
    files = {each.reference: each for each in DraftFile.objects.filter(reference__in=names).select_related("firm")}
    charges: dict[str, list[Charge]] = defaultdict(list)
    named = Charge.objects.filter(Q(reference__in=names) | Q(invoice__reference__in=names))
    for charge in named.select_related("firm", "invoice").order_by("pk"):
        charges[charge.reference].append(charge)
        if charge.invoice:
            charges[charge.invoice.reference].append(charge)
    found: dict[str, Bill] = {}
    for quote in quotes:
        # A number such as 12-2026 is no line of ours, and without our zeros it is no invoice of ours either.
        name = quote.whole + quote.line if quote.whole + quote.line in charges or not quote.padded else quote.whole
        if name in files:
            found.setdefault(name, Bill(name, files[name].firm, file=files[name], padded=quote.padded))
        elif name in charges:
            found.setdefault(name, Bill(name, charges[name][0].firm, charges[name], padded=quote.padded))
    return list(found.values())


def _brought_forward(text: str, firm: Firm | None) -> list[Bill]:
    """Opening balances, by the earlier system's invoice numbers. A bare number says too little of whose it is."""
    words = [each for each in re.findall(r"\w+(?:[-/.]\w+)*", text.upper()) if firm or not each.isdigit()]
    owed = Charge.objects.filter(account=Account.OPENING, state=Charge.State.OPEN, amount__gt=0)
    quoted = owed.annotate(old=Upper(KT("basis__reference"))).filter(old__in=words)
    own = (quoted.filter(firm=firm) if firm else quoted).select_related("firm", "invoice").order_by("pk")
    return [Bill(each.reference, each.firm, [each]) for each in own]


def _quoted(text: str, firm: Firm | None) -> tuple[list[Bill], list[Bill]]:
    """What the text quotes for certain, and what else it may mean."""
    exact = _bills(references.exact(text))
    if not exact and (old := _brought_forward(text, firm)):
        return old, []
    known = {each.reference for each in exact}
    loose = (each for each in _bills(list(references.loose(text))) if each.reference not in known)
    return exact, [each for each in loose if (each.firm == firm if firm else each.unpaid)]


def _is_borne_out(loose: list[Bill], text: str, amount: Decimal | None) -> bool:
    """Whether something besides the numbers says that they are ours, and not the payer's own."""
    if named := Names().given_in(text):
        return loose[0].firm in named
    owed = sum(each.unpaid for each in loose), sum(each.undisputed for each in loose)
    return any(each.padded for each in loose) or amount in owed


def find(text: str, firm: Firm | None = None, amount: Decimal | None = None) -> Match:
    """References of several firms match nothing. Raises ValueError if one is not that of the `firm` that is named."""
    sure, loose = _quoted(text, firm)
    owners = {each.firm for each in sure}
    if firm and owners - {firm}:
        raise ValueError(f"What it quotes is not only {firm}'s.")
    if sure and amount is not None and amount <= sum(each.unpaid for each in sure):
        loose = [each for each in loose if each.firm in owners]  # nothing is left over for another firm
    bills = [*sure, *loose]
    if len({each.firm for each in bills}) != 1 or not (firm or sure or _is_borne_out(loose, text, amount)):
        return Match(firm)
    charges = [each for own in (sure, loose) for each in sorted(_charges_of(own), key=lambda each: each.pk)]
    files = sorted((each.file for each in bills if each.file), key=lambda each: each.pk)
    return Match(bills[0].firm, list(dict.fromkeys(charges)), files, [each.reference for each in bills])


def _charges_of(bills: list[Bill]) -> list[Charge]:
    return [charge for each in bills for charge in each.charges]


def likely_parts(payment: Payment) -> list[Part]:
    """For each firm that an unmatched payment seems to quote, what is unpaid on that.

    Disputed amounts are left out if that makes the parts add up to the payment.
    """
    by_firm: dict[Firm, list[Bill]] = defaultdict(list)
    sure, loose = _quoted(f"{whole_text(payment)} {payment.reference}", None)
    for bill in (*sure, *loose):
        by_firm[bill.firm].append(bill)
    less_disputes = sum(each.undisputed for each in (*sure, *loose)) == payment.amount
    return [
        Part(
            firm,
            sum((each.undisputed if less_disputes else each.unpaid for each in own), ZERO),
            ", ".join(each.reference for each in own),
        )
        for firm, own in by_firm.items()
    ]


def record(act: Act, match: Match, *, amount: Decimal, **arrival: Any) -> list[Payment]:
    """The act holds the exchange's lock. Draft files are paid first, in order, and the rest is the firm's own."""
    made = []
    for file in match.files:
        takes_the_rest = file == match.files[-1] and not match.first
        if part := amount if takes_the_rest else min(amount, max(file.total - file.received, ZERO)):
            made += drafts.pay(file, act, amount=part, **arrival)
            amount -= part
    if amount:
        made.append(Payment(firm=match.firm, amount=amount, **arrival))
        payments.receive(made[-1], act, match.first)
        act.settle(made[-1].parties)
    return made
