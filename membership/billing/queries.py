from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Max, Sum

from membership.billing.ledger import BALANCE, BILLED
from membership.billing.models import Charge, CreditNote, Fee, FeeSchedule, Invoice, PaymentInstructions
from membership.billing.rules import ZERO
from membership.billing.schedule import Schedule
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.refusals import Refusal
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import add_months
from portal.web.listing import FIRM, STATUS, Column, Listing

AMOUNT = Column("Amount", "amount", "amount")
REFERENCE = Column("Reference", "reference", "reference")

FEES = Listing(
    Fee,
    "Fees, past and coming",
    (
        Column("Fee", "title", "kind"),
        Column("Amount", "rate", "amount"),
        Column("Per", "unit", export_only=True),
        Column("Tiers", "tier_words"),
        Column("From", "effective_on", "effective_on"),
        STATUS,
    ),
    empty="The exchange has set no fees.",
    filters=("kind", "state"),
    related=("schedule",),
    deferred=("schedule__lines",),
    order="-effective_on",
)
SCHEDULES = Listing(
    FeeSchedule,
    "Schedule versions",
    (REFERENCE, Column("Name", "name", "name"), Column("From", "effective_on", "effective_on"), STATUS),
    empty="None yet. Finance drafts one from the fees in force, or imports it.",
    search=("reference", "name"),
    filters=("state",),
    deferred=("lines",),
)
CHARGES = Listing(
    Charge,
    "Charges",
    (
        REFERENCE,
        FIRM,
        Column("For", "description", "description"),
        Column("Rule", "rule"),
        AMOUNT,
        Column("To pay", "balance"),
        Column("Regulatory", "regulatory", export_only=True),
        STATUS,
    ),
    empty="Nothing has been charged. Fees appear here when an application is filed or a permit is issued.",
    search=("reference", "description", "firm__name"),
    filters=("state", "account"),
    related=("firm", "invoice", "fee"),
    dated="charged_at",
)
INVOICES = Listing(
    Invoice,
    "Invoices",
    (
        Column("Number", "reference", "pk"),
        FIRM,
        Column("For", "title", "month"),
        Column("Total", "total", "total"),
        Column("To pay", "balance", "balance"),
        Column("Payable", "payable_on", "payable_on"),
        STATUS,
        Column("Overdue", "overdue", export_only=True),
    ),
    empty="None yet. Monthly fees are invoiced before the 1st, and trading once the month is over.",
    search=("reference", "firm__name"),
    filters=("kind", "state"),
    related=("firm",),
    dated="issued_at",
)
CREDIT_NOTES = Listing(
    CreditNote,
    "Credit notes",
    (Column("Number", "title", "reference"), FIRM, Column("Corrects", "charge"), AMOUNT, STATUS),
    empty="None. Finance proposes one from the charge that it corrects.",
    search=("reference", "charge__reference", "firm__name"),
    filters=("state",),
    related=("firm", "charge"),
)
INSTRUCTIONS = Listing(
    PaymentInstructions,
    "Bank details",
    (
        Column("Pay to", "beneficiary"),
        Column("Bank", "bank"),
        Column("Routing number", "routing_number"),
        Column("Account number", "account_number"),
        Column("Set", "set_at", "set_at"),
        STATUS,
    ),
    empty="The exchange's finance staff have not yet set the account to which firms send money.",
)


def fee_on(day: date, kind: Fee.Kind, capacity: str = "") -> Fee:
    """The capacity's own fee if it has one, and otherwise the general one. For a product, `capacity` is its code."""
    if fee := Schedule(kind).find(day, kind, capacity):
        return fee
    raise Refusal("no_fee", f"The fee schedule has no {kind.label.lower()}. Finance must set one, even if it is zero.")


def too_early(kind: str, day: date, calendar: TradingCalendar) -> str:
    """Why a fee cannot start on this day, if it cannot. Nothing that has been billed is priced again."""
    invoices = Invoice.objects.filter(kind=Invoice.Kind.MONTHLY if kind in Fee.MONTHLY else Invoice.Kind.TRADING)
    last = invoices.aggregate(last=Max("month"))["last"]
    if kind == Fee.Kind.SALES_VALUE:  # the SEC sets it, so it may be entered late
        if not Schedule(kind).find(day, kind):  # nothing can have been billed for days that have no rate
            return ""
        settled = last and calendar.trading_day_after(add_months(last, 1) - timedelta(days=1))
        return f"Sales that settled up to {wording.day(settled)} have been billed." if last and day <= settled else ""
    if day < clock.today():
        return "A fee cannot start in the past."
    return (
        f"Monthly fees for {wording.month(last)} have been billed."
        if kind in Fee.MONTHLY and last and day <= last
        else ""
    )


def schedule_too_early(draft: FeeSchedule, day: date) -> str:
    """It may start in a month whose monthly fees have been billed, as long as it leaves those as they are."""
    in_force = [fee.line for fee in Schedule(*Fee.MONTHLY).on(day).fees]
    drafted = [line for line in draft.plain_lines if line["kind"] in Fee.MONTHLY]
    # A new product has not been billed to anyone.
    offered = {line["code"] for line in in_force if "code" in line}
    drafted = [line for line in drafted if "code" not in line or line["code"] in offered]
    unchanged = len(drafted) == len(in_force) and all(line in in_force for line in drafted)
    calendar = clock.rules_in_force().calendar()
    return too_early(Fee.Kind.CONTRACT if unchanged else Fee.Kind.PERMIT, day, calendar)


def credit_in_hand(firm: Firm) -> Decimal:
    """Payments and credits that nothing has used, less any debts in dispute that they could yet go to."""
    billed = firm.charges.filter(BILLED, state=Charge.State.OPEN).aggregate(left=Sum(BALANCE, default=ZERO))["left"]
    return max(firm.payments.aggregate(left=Sum("unapplied", default=ZERO))["left"] - billed, ZERO)
