"""What firms that are moving in owe, or are owed, on their go-live date."""

from decimal import Decimal
from typing import Any

from membership.billing import ledger
from membership.billing.models import Account, Charge
from membership.billing.rules import ZERO
from membership.collection import arrears
from membership.collection.statements.identity import key_of
from membership.members.sheets import Addition, Examine, Firms, brought_in, differs
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.imports.kinds import MOVERS, free_text
from portal.spreadsheets.cells import Column, LeaveOut, Sense, day, identifier, signed_money

NOT_OPEN = "Only what is still owed, or still to the firm's credit, is brought in. Leave this row out."
OPEN_BALANCE = ("Open balance", "Balance due", "Outstanding", "Amount outstanding", "Amount remaining", "Amount due")
STILL_OPEN = ("Open amount", "Remaining", "Remaining balance", "Balance remaining", "Unpaid amount")
PAID = ("Paid amount", "Paid to date", "Payments", "Applied", "Amount received", "Received")
STATUSES = (
    Sense("open", "Open", ("Unpaid", "Outstanding", "Due", "Overdue", "Past due", "Current", "Sent", "Disputed")),
    Sense("part", "Partly paid", ("Partial", "Partially paid", "Part paid")),
    Sense(
        "closed",
        "Paid or closed",
        (
            "Paid",
            "Paid in full",
            "Closed",
            "Settled",
            "Void",
            "Voided",
            "Cancelled",
            "Canceled",
            "Written off",
            "Draft",
        ),
    ),
)
TYPES = (
    Sense("invoice", "Owed by the firm", ("Invoice", "INV", "Charge", "Debit memo", "Debit", "DR", "Journal")),
    Sense(
        "credit", "To the firm's credit", ("Credit", "Credit memo", "Credit note", "CM", "CR", "Payment", "Overpayment")
    ),
)
# An ageing report's columns. They only check the amount, since one that is not known would be missed in a sum.
AGES = tuple(
    Column(f"age_{index}", label, signed_money, synonyms=(f"{label} days", *others))
    for index, (label, *others) in enumerate(
        [
            ("Current", "Not yet due"),
            ("1-30", "0-30", "0-30 days"),
            ("31-60",),
            ("61-90",),
            ("Over 90", "90+", "91+", "91 and over"),
        ]
    )
)
COLUMNS = (
    Column("reference", "Reference", identifier, True, ("Invoice", "Invoice number", "Invoice no", "Num")),
    Column(
        "balance", "Balance", signed_money, True, prefers=(*OPEN_BALANCE, *STILL_OPEN, "Balance"), unless=(("amount",),)
    ),
    Column("payable_on", "Payable on", day, True, ("Due date", "Due"), years_ahead=1),
    Column("description", "Description", free_text, synonyms=("For", "Memo"), joins=True),
    Column("amount", "Amount", signed_money, prefers=("Amount", "Original amount", "Invoice amount", "Total")),
    Column("paid", "Amount paid", signed_money, synonyms=PAID),
    Column("status", "Status", synonyms=("Invoice status", "Payment status"), senses=STATUSES),
    Column("type", "Type", synonyms=("Transaction type", "Document type", "Debit/Credit", "DR/CR"), senses=TYPES),
    *AGES,
)


def _open_amount(cells: dict[str, Any]) -> tuple[Decimal, str]:
    """What is still owed, and a note if the file has more than one amount."""
    whole, paid, note = cells.get("amount"), abs(cells.get("paid") or ZERO), ""
    if (amount := cells.get("balance")) is not None:
        if whole is not None and abs(amount) > abs(whole):
            raise ValueError("The balance is more than the amount. Is it a running balance? Give what is open on each.")
        note = "The open balance is used, not the original amount." * (whole is not None)
    elif whole is None:
        raise ValueError("The amount is empty.")
    elif paid and paid >= abs(whole):
        raise ValueError(NOT_OPEN)
    elif cells.get("status") == "part" and not paid:
        raise ValueError("It is partly paid. Give its open balance, or the amount paid.")
    else:
        amount, note = whole - paid.copy_sign(whole), "The amount is used, less the amount paid." * ("paid" in cells)
        if (aged := sum(cells.get(each.key) or ZERO for each in AGES)) and aged != amount:
            raise ValueError("The columns by age do not add up to the amount. Give its open balance.")
    if not amount:
        raise LeaveOut("Nothing is open on it.")
    if cells.get("status") == "closed":
        raise ValueError(NOT_OPEN)
    return -abs(amount) if cells.get("type") == "credit" else amount, note


def _save(act: Act, firm: Firm, charges: list[Charge]) -> None:
    for charge in charges:
        charge.reference, charge.charged_at = Counter.reference("BAL"), act.at
        charge.save()
        own = act.on(charge)
        ledger.book(own, Account.RECEIVABLE, Account.OPENING, charge.amount, charge.description)
        summary = f"{wording.money(charge.amount)} brought forward: {charge.description}"
        own.record("charge.brought_forward" if charge.amount > 0 else "charge.credit_brought_forward", summary)
        if charge.amount > 0:
            ledger.chase(charge, own)
    ledger.spread(firm, act)


@on("firm.go_live_moved")
def _restart_the_clocks(firm: Firm, act: Act) -> None:
    for charge in firm.charges.filter(account=Account.OPENING):
        if arrears.unpaid_too_long.running(charge):
            arrears.unpaid_too_long.cancel(act.on(charge))
            arrears.start_the_clock(charge, act.on(charge))


@brought_in("balances", "Opening balances", COLUMNS, _save, by=(StaffRole.FINANCE, *MOVERS))
def balances(_: Firms) -> Examine:
    """One row for each open invoice or credit. It was income in the earlier system, so it is none here."""
    known = {
        (each.firm_id, key_of(each.basis["reference"]) or each.basis["reference"]): each
        for each in Charge.objects.filter(account=Account.OPENING)
        if each.basis
    }

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        reference, payable_on, (amount, note) = cells["reference"], cells["payable_on"], _open_amount(cells)
        identity = firm.pk, key_of(reference) or reference
        if old := known.get(identity):
            if (old.amount, old.payable_on) != (amount, payable_on):
                raise differs(reference)
            return None
        words = ", ".join(filter(None, [f"Opening balance, {reference}", cells.get("description")]))[:300]
        charge = Charge(
            firm=firm,
            description=words,
            account=Account.OPENING,
            amount=amount,
            payable_on=payable_on,
            basis={"reference": reference},
        )
        shown = {"Reference": reference, "Balance": amount, "Payable on": payable_on}
        return Addition(identity, f"{wording.money(amount)} on {reference}", charge, shown, note=note)

    return examine
