"""A market maker's contracts in a quarter, inside and outside its appointments."""

from datetime import date
from decimal import ROUND_UP

from django.db.models import Exists, OuterRef, Q, Sum
from django.db.models.functions import TruncDate

from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from appointments.obligations import rules
from appointments.obligations.models import QuotingDay, Summary
from membership.trades.correcting import as_they_stand
from membership.trades.models import Correction, Execution
from portal import clock
from portal.rulebook import making
from portal.rulebook.clocks import add_months

OWN_ACCOUNT = (Execution.Capacity.MARKET_MAKER, Execution.Capacity.FIRM)


def by_day(maker: MarketMaker, quarter: date) -> dict[date, rules.Traded]:
    """Its own-account trades under this kind's MPIDs, while registered. Each is judged at its instant."""
    if not maker.registered_at:
        return {}
    start, end = max(clock.midnight(quarter), maker.registered_at), clock.midnight(add_months(quarter, 3))
    mpids = list(maker.firm.mpids.filter(capacity=maker.capacity).values_list("code", flat=True))
    sent = Execution.objects.filter(
        firm=maker.firm_id,
        mpid__in=mpids,
        executed_at__gte=start,
        executed_at__lt=min(end, maker.ended_at or end),
    )
    corrections = Correction.objects.filter(firms__contains=[maker.firm_id], executed_at__range=(start, end))
    rows = as_they_stand(sent, corrections).filter(capacity_now__in=OWN_ACCOUNT)
    at, option_class = OuterRef("executed_at"), OuterRef("series__option_class")
    held = Appointment.objects.filter(
        Q(ends_at=None) | Q(ends_at__gt=at),
        Q(series=None) | Q(series=OuterRef("series")),
        firm=maker.firm_id,
        option_class=option_class,
        starts_at__lte=at,
    ).exclude(role=Appointment.Role.BACKUP)
    quotes = Summary.objects.filter(
        firm=maker.firm_id, option_class=option_class, day=OuterRef("day"), quoted__gt=0, seconds__gt=0
    )
    # Without that day's reports nothing shows that it was not quoting.
    quoted = Q(Exists(quotes)) | ~Q(
        day__in=list(QuotingDay.whole(clock.now()).filter(day__gte=quarter).values_list("day", flat=True))
    )
    rows = rows.annotate(day=TruncDate("executed_at")).alias(inside=Exists(held))
    sums = rows.values_list("day").annotate(
        total=Sum("size_now"),
        outside=Sum("size_now", filter=Q(inside=False), default=0),
        quoted=Sum("size_now", filter=Q(inside=True) & quoted, default=0),
    )
    return {day: rules.Traded(*figures) for day, *figures in sums.order_by("day")}


def running(days: dict[date, rules.Traded]) -> dict[date, rules.Traded]:
    so_far, totals = rules.Traded(), {}
    for day, own in days.items():
        so_far = totals[day] = rules.Traded(*(a + b for a, b in zip(so_far, own, strict=True)))
    return totals


def whole(days: dict[date, rules.Traded]) -> rules.Traded:
    return rules.Traded(*map(sum, zip(*days.values(), strict=True)))


def arithmetic(terms: making.Volume, traded: rules.Traded) -> str:
    base = "in all" if terms.of == "total" else "in appointed classes that it quoted"
    share = f": {rules.percent(traded.outside, traded.base(terms), ROUND_UP)}%" if traded.base(terms) else ""
    outside = f"It traded {traded.outside:,} contracts outside its appointments"
    return f"{outside}, against {traded.base(terms):,} {base}{share}. The limit is {terms.percent}%."
