"""Payments, from a bank's statement. The bank's reference tells one from another."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.db.models.functions import Upper

from membership.billing.models import Payment
from membership.collection import matching
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.imports.kinds import Plan, Rows, importer
from portal.spreadsheets.cells import Column, Sense, day, identifier, money


def _amount(cell: Any) -> Decimal:
    if not (amount := money(cell)):
        raise ValueError("A payment is above zero.")
    return amount


def _bank_reference(cell: Any) -> str:
    if len(found := identifier(cell)) > 100:
        raise ValueError("It is longer than 100 characters.")
    return found


COLUMNS = (
    Column("received_on", "Date", day, True, ("Received", "Received on", "Value date", "Payment date", "Posting date")),
    Column("amount", "Amount", _amount, True, ("Credit", "Credit amount", "Payment amount")),
    Column(
        "reference",
        "Bank reference",
        _bank_reference,
        True,
        ("Bank ref", "Transaction ID", "Trace number", "Check number"),
    ),
    Column(
        "quoting", "Quoting", synonyms=("Reference", "Invoice", "Invoice number", "Memo", "Description", "Remittance")
    ),
    Column("firm", "Firm", synonyms=("Member",)),
    Column(
        "status",
        "Status",
        senses=(
            Sense("settled", "Settled", ("Posted", "Received", "Unmatched", "Split")),
            Sense("reversed", "Reversed"),
        ),
    ),
)


def _is_on_file(cells: dict[str, Any], known: Sequence[Payment]) -> bool:
    """One that paid for several firms is on file in parts. One that was reversed is not taken in again."""
    same_day = [each for each in known if each.received_on == cells["received_on"] and not each.part_of_id]
    parts = [each for each in known if each.received_on == cells["received_on"] and each.part_of_id]
    wholes = (sum(each.amount for each in same_day if each.state == state) for state in Payment.State)
    return cells["amount"] in (
        *wholes,
        sum(each.amount for each in same_day),
        *(each.amount for each in (*same_day, *parts)),
    )


@importer("payments", "Payments", COLUMNS, by=(StaffRole.FINANCE,))
def payments(rows: Rows, _: Firm | None) -> Plan:
    plan, new, first_seen = Plan(), list[tuple[matching.Match, dict[str, Any]]](), dict[str, int]()
    on_file, firms = defaultdict(list), defaultdict(list)
    wanted = Payment.objects.annotate(upper=Upper("reference")).filter(
        upper__in=[cells["reference"].upper() for _, cells in rows]
    )
    for payment in wanted:
        on_file[payment.reference.upper()].append(payment)
    for firm in Firm.objects.all():
        for name in (firm.name.casefold(), str(firm.public_id)):
            firms[name].append(firm)
    for number, cells in rows:
        key, named = cells["reference"].upper(), firms[(cells.get("firm") or "").casefold()]
        if key in on_file and _is_on_file(cells, on_file[key]):
            plan.unchanged += 1
        elif cells.get("status") == "reversed":
            plan.leave_out(number, "It was reversed.")
        elif key in on_file:
            plan.refuse(
                number, "Bank reference", "A payment with this reference is on file, with another amount or date."
            )
        elif (earlier := first_seen.setdefault(key, number)) != number:
            plan.refuse(number, "Bank reference", f"This is the same reference as in row {earlier}.")
        elif cells["received_on"] > clock.today():
            plan.refuse(number, "Date", "It is in the future.")
        elif cells.get("firm") and len(named) != 1:
            plan.refuse(
                number,
                "Firm",
                f"{'More than one firm' if named else 'No firm'} has this name. Give its id, or leave it blank.",
            )
        else:
            arrival = {name: cells.get(name) or "" for name in ("received_on", "amount", "reference", "quoting")}
            try:
                match = matching.find(f"{arrival['quoting']} {key}", next(iter(named), None), cells["amount"])
            except ValueError as error:
                plan.refuse(number, "Firm", str(error))
                continue
            new.append((match, arrival))
            plan.changes.append(
                f"Row {number}: {wording.money(cells['amount'])} on {wording.day(cells['received_on'])}, {match}"
            )

    def apply(act: Act) -> None:
        for match, arrival in new:
            matching.record(act, match, **arrival)

    plan.created, plan.apply = len(new), apply
    return plan
