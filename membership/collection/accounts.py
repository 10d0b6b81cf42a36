"""A firm's statement, the ageing of debts, and income by account."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import Sum

from membership.billing import ledger
from membership.billing.models import Account, Charge, Entry, Invoice, Payment
from membership.billing.rules import ZERO
from membership.collection.queries import JOURNAL
from portal import clock
from portal.accounts.models import Firm, User

# Each bucket of the ageing report, and the most days since an amount in it became payable.
BUCKETS = {"not_yet_payable": -1, "up_to_30_days": 30, "up_to_60_days": 60, "up_to_90_days": 90, "older": 10**6}
NOT_INCOME = (Account.RECEIVABLE, Account.CASH, Account.UNMATCHED)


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
    titles = {each.public_id: each.title for each in firm.invoices.all()}
    movements = []
    entries = JOURNAL.within(Entry.objects.filter(firm=firm), from_day, to_day).order_by("at", "pk")
    for _, group in groupby(entries, key=lambda each: each.case_id if each.case_route == Invoice.route else each.pk):
        own = list(group)
        amount = sum((each.amount if each.debit == Account.RECEIVABLE else -each.amount for each in own), ZERO)
        balance += amount
        day = own[0].at.astimezone(clock.rules_in_force().hours.zone).date()
        movements.append(Movement(day, own[0], titles.get(own[0].case_id, own[0].description), amount, balance))
    return Statement(from_day, to_day, opening, movements, balance)


def ageing(user: User) -> list[dict[str, Any]]:
    """Each firm's `total` is the balance of its account."""
    today, calendar = clock.today(), clock.rules_in_force().calendar()
    firms: dict[Firm, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys((*BUCKETS, "credit", "disputed"), ZERO))
    for charge in Charge.visible_to(user).filter(state=Charge.State.OPEN).select_related("firm"):
        since = charge.payable_on or (calendar.day_of(charge.charged_at) if charge.upfront else date.max)
        bucket = next(name for name, most in BUCKETS.items() if (today - since).days <= most)
        firms[charge.firm]["credit" if charge.amount < 0 else bucket] += charge.balance
        firms[charge.firm]["disputed"] += min(charge.disputed, max(charge.balance, ZERO))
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
