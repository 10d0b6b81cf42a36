"""Shares one transfer out among several firms. The caller holds the exchange's lock."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from membership.billing.models import Payment
from membership.collection import matching
from portal import wording
from portal.casework.act import Act


def fault_in(parts: Sequence[dict[str, Any]], whole: Decimal) -> str:
    """Why these parts cannot stand for the transfer, if they cannot."""
    firms = [each["firm"] for each in parts]
    if len(firms) < 2 or len(set(firms)) < len(firms):
        return "Give one part for each firm, and at least two firms."
    if (total := sum((each["amount"] for each in parts), Decimal(0))) != whole:
        return f"The parts come to {wording.money(total)}, and the payment is {wording.money(whole)}."
    for each in parts:
        try:
            if each["against"] and not matching.find(each["against"], each["firm"]).quoted:
                return f"“{each['against']}” names no invoice, charge or draft file of {each['firm']}."
        except ValueError:
            return f"“{each['against']}” is not only {each['firm']}'s."
    return ""


def split(whole: Payment, act: Act, parts: Sequence[dict[str, Any]]) -> None:
    """Each part is a payment of its own, which quotes nothing of the other firms'."""
    whole.state = Payment.State.SPLIT
    whole.save()
    act = act.on(whole)
    act.close_tasks("match")
    shares = "; ".join(f"{wording.money(each['amount'])} to {each['firm']}" for each in parts)
    among = f"{len(parts)} firms" if len(parts) > 1 else f"the members in {parts[0]['against']}"
    act.record("payment.split", f"{whole} is split among {among}", parts=shares)
    for each in parts:
        match = matching.find(each["against"], each["firm"])
        arrival = {"received_on": whole.received_on, "reference": whole.reference, "quoting": each["against"]}
        matching.record(act, match, amount=each["amount"], part_of=whole, **arrival)
