"""Finds whose a payment is from the references that it quotes."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.db.models.fields.json import KT
from django.db.models.functions import Upper

from membership.billing import payments
from membership.billing.models import Account, Charge, Payment
from membership.billing.rules import ZERO
from membership.collection import drafts
from membership.collection.models import DraftFile
from portal.accounts.models import Firm
from portal.casework.act import Act

# Banks drop hyphens and change case. All five digits are needed, so that a firm's own "INV 12" is not taken for ours.
REFERENCE = re.compile(r"(?<![A-Z0-9])(INV|CHG|DRF)[-_ #]*([0-9]{5,12})(-[0-9]+)?(?![0-9])")


@dataclass
class Match:
    firm: Firm | None = None
    first: list[Charge] = field(default_factory=list)
    files: list[DraftFile] = field(default_factory=list)
    quoted: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        against = f", against {', '.join(self.quoted)}" if self.quoted else ""
        return f"for {self.firm}{against}" if self.firm else "unmatched, for finance to match by hand"


def _brought_forward(text: str, firm: Firm | None) -> list[Charge]:
    """Opening balances, by the earlier system's invoice numbers. A bare number says too little of whose it is."""
    words = [each for each in re.findall(r"\w+(?:[-/.]\w+)*", text.upper()) if firm or not each.isdigit()]
    owed = Charge.objects.filter(account=Account.OPENING, state=Charge.State.OPEN, amount__gt=0)
    quoted = owed.annotate(old=Upper(KT("basis__reference"))).filter(old__in=words)
    return list((quoted.filter(firm=firm) if firm else quoted).select_related("firm", "invoice").order_by("pk"))


def find(text: str, firm: Firm | None = None) -> Match:
    """References of several firms match nothing. Raises ValueError if one is not that of the `firm` that is named."""
    found = [(f"{kind}-{number}", line) for kind, number, line in REFERENCE.findall(text.upper())]
    lines = set(
        Charge.objects.filter(reference__in=[whole + line for whole, line in found]).values_list("reference", flat=True)
    )
    quoted = list(dict.fromkeys(whole + line if whole + line in lines else whole for whole, line in found))
    files = list(DraftFile.objects.filter(reference__in=quoted).select_related("firm").order_by("pk"))
    named = Charge.objects.filter(Q(reference__in=quoted) | Q(invoice__reference__in=quoted))
    charges = list(named.select_related("firm", "invoice").order_by("pk"))
    if not charges and not files:
        charges = _brought_forward(text, firm)
        quoted = [each.reference for each in charges]
    owners = {each.firm for each in files} | {each.firm for each in charges}
    if firm and owners - {firm}:
        raise ValueError(f"What it quotes is not only {firm}'s.")
    if len(owners) > 1:
        return Match(firm)
    known = {each.reference for each in (*files, *charges, *(line.invoice for line in charges)) if each}
    return Match(firm or next(iter(owners), None), charges, files, [each for each in quoted if each in known])


def record(act: Act, match: Match, *, amount: Decimal, **arrival: Any) -> Payment:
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
    return made[-1]
