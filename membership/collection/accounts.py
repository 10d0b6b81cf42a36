"""A firm's statement, the ageing of debts, and income by account."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum
from django.utils import timezone

from membership.billing import ledger
from membership.billing.models import Account, Entry, Invoice
from membership.billing.models.ledger import NOT_INCOME
from membership.billing.queries import INVOICES
from membership.billing.rules import ZERO
from membership.collection.ageing import BUCKETS
from membership.collection.ageing import by_firm as ageing
from membership.collection.queries import JOURNAL
from portal import clock, wording
from portal.accounts.models import Firm

__all__ = ["BUCKETS", "ageing", "income", "statement"]


@dataclass(frozen=True)
class Movement:
    day: date
    entry: Entry
    description: str
    amount: Decimal
    balance: Decimal


@dataclass(frozen=True)
class Statement:
    from_day: date
    to_day: date
    opening: Decimal
    movements: list[Movement]
    closing: Decimal


def statement(firm: Firm, from_day: date | None, to_day: date | None) -> Statement:
    """By the day on which each thing was booked, so that a statement of past days never changes."""
    to_day = to_day or max(clock.today(), from_day or date.min)
    from_day = from_day or (to_day - timedelta(days=62)).replace(day=1)
    balance = opening = ledger.owed_by(firm, Entry.objects.filter(at__lt=clock.midnight(from_day)))
    invoices = INVOICES.within(firm.invoices.all(), from_day, to_day).annotate(
        new=Sum("lines__amount", filter=~Q(lines__key=""), default=ZERO)
    )
    found: list[tuple[datetime, Entry, str, Decimal]] = []
    for each in invoices:
        # A posted charge is booked when it is posted, and so has a row of its own.
        posted = each.total - each.new
        earlier = (
            f": {wording.money(each.total)}, of which {wording.money(posted)} was booked earlier" if posted else ""
        )
        found.append((each.issued_at, Entry(**Entry.about(each)), each.title + earlier, each.new))
    own = Q(debit=Account.RECEIVABLE) | Q(credit=Account.RECEIVABLE)  # what its people owe is not the firm's debt
    for entry in JOURNAL.within(
        Entry.objects.filter(own, firm=firm).exclude(case_route=Invoice.route), from_day, to_day
    ).order_by("pk"):
        found.append(
            (entry.at, entry, entry.description, entry.amount if entry.debit == Account.RECEIVABLE else -entry.amount)
        )
    movements = []
    for at, about, description, amount in sorted(found, key=lambda row: row[0]):
        balance += amount
        movements.append(Movement(timezone.localdate(at), about, description, amount, balance))
    return Statement(from_day, to_day, opening, movements, balance)


def income(
    from_day: date | None, to_day: date | None, service_month: date | None = None, dated_by: str = ""
) -> list[dict[str, Any]]:
    """By account and firm: charges, less credits. Each row's `months` divides it by service month."""
    listing = replace(JOURNAL, dated="value_date") if dated_by == "value_date" else JOURNAL
    entries = listing.within(Entry.objects.all(), from_day, to_day)
    entries = entries.filter(service_month=service_month) if service_month else entries
    sums: dict[tuple[str, int], dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for side, sign in (("credit", 1), ("debit", -1)):
        earned = entries.exclude(**{f"{side}__in": NOT_INCOME}).values_list(side, "firm", "service_month")
        for account, firm, month, amount in earned.annotate(Sum("amount")):
            sums[account, firm][month] += sign * amount
    firms = Firm.objects.in_bulk({firm for _, firm in sums})
    rows: list[dict[str, Any]] = [
        {
            "account": account,
            "regulatory": account == Account.REGULATORY,
            "firm": firms[firm],
            "amount": sum(months.values()),
            "months": [{"service_month": month, "amount": months[month]} for month in sorted(months)],
        }
        for (account, firm), months in sums.items()
    ]
    return sorted(rows, key=lambda row: (Account.values.index(row["account"]), row["firm"].name))
