"""A market maker's contracts in a quarter, inside and outside its appointments."""

from datetime import date, timedelta
from decimal import ROUND_UP

from django.db.models import Q

from appointments.assignments.rules import quarter_of
from appointments.makers.models import MarketMaker
from appointments.obligations import rules
from appointments.obligations.counting import Marks, Quarter
from appointments.obligations.models import QuarterVolume, QuotingDay
from portal import clock
from portal.rulebook import making

AFTERMATH = timedelta(days=31)  # for how long a finished period is tested again, for figures that come late


def by_day(maker: MarketMaker, quarter: date) -> dict[date, rules.Traded]:
    """Its own-account trades under this kind's MPIDs, while registered. Each is judged at its instant."""
    if not maker.registered_at:
        return {}
    days = Quarter(maker, quarter, Marks.now(settled=False)).days()
    reported = set(QuotingDay.whole(clock.now()).filter(day__gte=quarter).values_list("day", flat=True))
    # Without that day's reports nothing shows that it was not quoting.
    return {
        day: own if day in reported else own._replace(quoted=own.total - own.outside)
        for day, own in sorted(days.items())
    }


def keep_open_quarters() -> None:
    """For each market maker that has a limit, if anything has come since its counts were last kept."""
    today, marks = clock.today(), Marks.now(settled=True)
    for quarter in {quarter_of(today - AFTERMATH), quarter_of(today)} if marks.executions else ():
        books = clock.rulebook().on(quarter), clock.rules_in_force()
        makers = MarketMaker.objects.filter(
            Q(ended_at=None) | Q(ended_at__gt=clock.midnight(quarter)),
            registered_at__isnull=False,
            capacity__in={each for book in books for terms in book.volume.values() for each in terms.capacities},
        )
        current = QuarterVolume.objects.filter(quarter=quarter, marks=list(marks))
        for maker in makers.exclude(pk__in=current.values("maker")).select_related("firm"):
            Quarter(maker, quarter, marks).keep()


def running(days: dict[date, rules.Traded]) -> dict[date, rules.Traded]:
    so_far, totals = rules.Traded(), {}
    for day, own in days.items():
        so_far = totals[day] = so_far.plus(own)
    return totals


def whole(days: dict[date, rules.Traded]) -> rules.Traded:
    return rules.Traded(*map(sum, zip(*days.values(), strict=True)))


def arithmetic(terms: making.Volume, traded: rules.Traded) -> str:
    base = "in all" if terms.of == "total" else "in appointed classes that it quoted"
    share = f": {rules.percent(traded.outside, traded.base(terms), ROUND_UP)}%" if traded.base(terms) else ""
    outside = f"It traded {traded.outside:,} contracts outside its appointments"
    return f"{outside}, against {traded.base(terms):,} {base}{share}. The limit is {terms.percent}%."
