"""What firms that are moving in owe, or are owed, on their go-live date."""

from typing import Any

from membership.billing import ledger
from membership.billing.models import Account, Charge
from membership.collection import arrears
from membership.members.sheets import Addition, Examine, Firms, brought_in, differs
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.imports.kinds import MOVERS, free_text
from portal.spreadsheets.cells import Column, day, identifier, signed_money

COLUMNS = (
    Column("reference", "Reference", identifier, True, ("Invoice", "Invoice number", "Invoice no")),
    Column("amount", "Balance", signed_money, True, ("Amount", "Open balance", "Amount due")),
    Column("payable_on", "Payable on", day, True, ("Due date", "Due"), years_ahead=1),
    Column("description", "Description", free_text, synonyms=("For", "Memo")),
)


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
        (each.firm_id, each.basis["reference"]): each
        for each in Charge.objects.filter(account=Account.OPENING)
        if each.basis
    }

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        reference, amount, payable_on = cells["reference"], cells["amount"], cells["payable_on"]
        if old := known.get((firm.pk, reference)):
            if (old.amount, old.payable_on) != (amount, payable_on):
                raise differs(reference)
            return None
        if not amount:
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
        return Addition((firm.pk, reference), f"{wording.money(amount)} on {reference}", charge)

    return examine
