from datetime import date

from membership.billing.models import Charge, Fee
from portal.casework.refusals import Refusal
from portal.web.listing import FIRM, STATUS, Column, Listing

AMOUNT = Column("Amount", "amount", "amount")

FEES = Listing(
    Fee,
    "Fee schedule",
    (Column("Fee", "title", "kind"), AMOUNT, Column("From", "effective_on", "effective_on"), STATUS),
    empty="The exchange has set no fees.",
    filters=("kind", "state"),
    order="-effective_on",
)
CHARGES = Listing(
    Charge,
    "Charges",
    (
        Column("Reference", "reference", "reference"),
        FIRM,
        Column("For", "description", "description"),
        Column("Rule", "rule"),
        AMOUNT,
        Column("To pay", "balance"),
        STATUS,
    ),
    empty="Nothing has been charged. Fees appear here when an application is filed or a permit is issued.",
    search=("reference", "description", "firm__name"),
    filters=("state",),
    related=("firm",),
)


def fee_on(day: date, kind: Fee.Kind, capacity: str = "") -> Fee:
    """The capacity's own fee if it has one, and otherwise the general one."""
    fees = Fee.objects.filter(state=Fee.State.APPROVED, kind=kind, effective_on__lte=day, capacity__in=[capacity, ""])
    if fee := fees.order_by("-capacity", "-effective_on", "-pk").first():
        return fee
    raise Refusal("no_fee", f"The fee schedule has no {kind.label.lower()}. Finance must set one, even if it is zero.")
