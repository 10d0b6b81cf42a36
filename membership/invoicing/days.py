"""A firm's month day by day, for its charts."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.db.models.functions import TruncDate

from membership.billing.models import Fee
from membership.billing.rules import ZERO, cents, tier_reached
from membership.billing.schedule import Schedule
from membership.invoicing import tally
from membership.trades.models import Correction, Execution
from portal import clock
from portal.accounts.models import Firm
from portal.casework.models import Closure


def _standing(firm: Firm) -> QuerySet[Any]:
    """This month's executions, less those that are nullified."""
    start = clock.midnight(firm.counts_from(clock.today().replace(day=1)))
    corrections = Correction.objects.filter(firms__contains=[firm.pk], executed_at__gte=start).order_by("pk")
    nullified = [trade for trade, price in dict(corrections.values_list("source_id", "price")).items() if price is None]
    rows = Execution.objects.filter(firm=firm, executed_at__gte=start).exclude(source_id__in=nullified)
    return rows.annotate(day=TruncDate("executed_at")).order_by()


def _each_day(found: dict[date, Any], zero: Any) -> dict[date, Any]:
    """The month's trading days so far, and any other on which there is a trade."""
    today, calendar = clock.today(), Closure.calendar(clock.rules_in_force())
    days = (today - timedelta(days=back) for back in reversed(range(today.day)))
    return {day: found.get(day, zero) for day in days if day in found or calendar.is_trading_day(day)}


def contracts_by_day(firm: Firm) -> dict[date, int]:
    return _each_day(dict(_standing(firm).values_list("day").annotate(Sum("size"))), 0)


def fees_by_day(firm: Firm, volume: int) -> dict[date, Decimal]:
    """Fees by the contract, less rebates, at the tier that `volume` reaches. An invoice rounds by line, not by day."""
    schedule, rows = Schedule(), _standing(firm)
    fees: dict[date, Decimal] = defaultdict(Decimal)
    calendar = Closure.calendar(clock.rules_in_force())
    for span in tally.spans_of(clock.today().replace(day=1), schedule, calendar):
        cells = rows.filter(span.period).annotate(group=span.group).values_list("day", "group", "capacity", "liquidity")
        for day, group, capacity, liquidity, contracts in cells.annotate(Sum("size")):
            own = (
                schedule.find(span.start, Fee.Kind.CONTRACT, capacity, liquidity, group),
                schedule.find(span.start, Fee.Kind.REGULATORY, capacity),
            )
            if group != tally.UNKNOWN:
                fees[day] += contracts * sum((tier_reached(fee.rates, volume)[1] for fee in own if fee), ZERO)
    return _each_day({day: cents(amount) for day, amount in fees.items()}, ZERO)
