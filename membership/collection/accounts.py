"""A firm's statement, the ageing of debts, and income by account."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum
from django.utils import timezone

from membership.billing import holds, ledger
from membership.billing.models import Account, Charge, Entry, Invoice, Payment
from membership.billing.queries import INVOICES
from membership.billing.rules import ZERO
from membership.collection.queries import JOURNAL
from portal import clock, wording
from portal.accounts.models import Firm, User

# Each bucket of the ageing report, and the most days since an amount in it became payable.
BUCKETS = {"not_yet_payable": -1, "up_to_30_days": 30, "up_to_60_days": 60, "up_to_90_days": 90, "older": 10**6}
NOT_INCOME = (Account.RECEIVABLE, Account.PEOPLE, Account.OPENING, Account.CASH, Account.UNMATCHED)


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


def ageing(user: User) -> list[dict[str, Any]]:
    """Each firm's `total` is the balance of its account."""
    today, calendar = clock.today(), clock.rules_in_force().calendar()
    firms: dict[Firm, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys((*BUCKETS, "credit", "disputed"), ZERO))
    charges = list(Charge.visible_to(user).filter(state=Charge.State.OPEN).select_related("firm"))
    held = holds.place(holds.claims_on(charges), charges)
    for charge in charges:
        since = charge.payable_on or (calendar.day_of(charge.charged_at) if charge.upfront else date.max)
        bucket = next(name for name, most in BUCKETS.items() if (today - since).days <= most)
        firms[charge.firm]["credit" if charge.amount < 0 else bucket] += charge.balance
        firms[charge.firm]["disputed"] += held.get(charge.pk, ZERO)
    for payment in Payment.visible_to(user).filter(unapplied__gt=0).select_related("firm"):
        firms[payment.firm]["credit"] -= payment.unapplied  # type: ignore[index]
    rows: list[dict[str, Any]] = [
        {"firm": firm, **own, "total": sum(own.values()) - own["disputed"]} for firm, own in firms.items()
    ]
    return sorted(rows, key=lambda row: (*(-row[name] for name in reversed(BUCKETS)), row["firm"].name))


def income(from_day: date | None, to_day: date | None) -> list[dict[str, Any]]:
    """By account and firm: charges, less credits."""
    entries = JOURNAL.within(Entry.objects.all(), from_day, to_day)
    sums: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
    for side, sign in (("credit", 1), ("debit", -1)):
        for account, firm, amount in (
            entries.exclude(**{f"{side}__in": NOT_INCOME}).values_list(side, "firm").annotate(Sum("amount"))
        ):
            sums[account, firm] += sign * amount
    firms = Firm.objects.in_bulk({firm for _, firm in sums})
    rows: list[dict[str, Any]] = [
        {"account": account, "regulatory": account == Account.REGULATORY, "firm": firms[firm], "amount": amount}
        for (account, firm), amount in sums.items()
    ]
    return sorted(rows, key=lambda row: (Account.values.index(row["account"]), row["firm"].name))
