"""Invoices with the lines that a test wants, whatever the fee schedule."""

from datetime import date
from decimal import Decimal

from membership.billing import issuing
from membership.billing.models import Charge
from portal.casework.actions import acting

FEBRUARY = date(2026, 2, 1)


def line(amount, quantity=1, month=FEBRUARY, key="contract:0:", **basis):
    account = "rebates" if Decimal(amount) < 0 and not basis else "trading"
    figures = {"amount": Decimal(amount), "quantity": quantity, "account": account}
    return Charge(key=f"{key}{amount}", month=month, description=f"Trading of {amount}", basis=basis, **figures)


def invoiced(firm, *lines, month=FEBRUARY):
    """A trading invoice. Issued on 2 March 2026, it is payable on the 12th."""
    with acting(firm, None) as act:
        own = [each if isinstance(each, Charge) else line(each, month=month) for each in lines]
        return issuing.issue_invoice(act, firm, "trading", month, own, [])
