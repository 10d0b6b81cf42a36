"""Counts a market maker's contracts by day. Celery keeps the counts as trades arrive, so that no page reads a quarter.

A reader adds the trades that have come since, and counts again any day that a correction, a quoting report or a change
of appointments has touched. So it is exact however far behind the kept counts are.
"""

from collections import Counter
from collections.abc import Collection
from datetime import date, timedelta
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import TruncDate
from django.utils import timezone

from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from appointments.obligations.models import QuarterVolume, Summary
from appointments.obligations.rules import Traded
from membership.trades.arrivals import last_and_settled_keys, settled_key
from membership.trades.correcting import as_they_stand
from membership.trades.models import Correction, Execution
from portal import clock
from portal.rulebook.clocks import add_months

DAY = timedelta(days=1)
OWN_ACCOUNT = (Execution.Capacity.MARKET_MAKER, Execution.Capacity.FIRM)


class Marks(NamedTuple):
    executions: int
    corrections: int
    summaries: int

    @classmethod
    def now(cls, *, settled: bool) -> "Marks":
        """A count that is not to be kept may go past keys that have still to arrive."""
        return cls(last_and_settled_keys(Execution)[settled], settled_key(Correction), settled_key(Summary))


class Quarter:
    """A registered market maker's own-account trades under its kind's MPIDs. Each is judged at its instant.

    What a count depends on is noted before it is made, so a change that comes in between is seen the next time.
    """

    def __init__(self, maker: MarketMaker, first: date, marks: Marks) -> None:
        assert maker.registered_at
        self.maker, self.first, self.marks = maker, first, marks
        self.start, end = max(clock.midnight(first), maker.registered_at), clock.midnight(add_months(first, 3))
        self.end = min(end, maker.ended_at or end)
        self.period = Q(executed_at__gte=self.start, executed_at__lt=self.end)
        self.mpids = sorted(maker.firm.mpids.filter(capacity=maker.capacity).values_list("code", flat=True))
        self.terms = [self.start.timestamp(), self.end.timestamp(), self.mpids]
        self.appointments = Appointment.objects.filter(firm=maker.firm_id).exclude(role=Appointment.Role.BACKUP)
        self.turns = self._turns()

    def _turns(self) -> dict[str, int]:
        """An appointment's start and end are each set once, and can be dated earlier than they are recorded."""
        held = self.appointments.filter(Q(ends_at=None) | Q(ends_at__gt=self.start), starts_at__lt=self.end)
        found = Counter[str]()
        for starts_at, ends_at, many in held.values_list("starts_at", "ends_at").annotate(many=Count("*")).order_by():
            for turn, at in (("started", starts_at), ("ended", ends_at)):
                if at and at < self.end:
                    found[f"{timezone.localdate(max(at, self.start))} {turn}"] += many
        return found

    def _touched(self, kept: QuarterVolume) -> set[date]:
        """The days that must be counted again."""
        then, firm, traded = Marks(*kept.marks), self.maker.firm_id, set(map(date.fromisoformat, kept.days))
        turned = [date.fromisoformat(key.split()[0]) for key, _ in self.turns.items() ^ kept.turns.items()]
        days = {day for day in traded if day >= min(turned, default=date.max)}
        if then.corrections < self.marks.corrections:
            new = Correction.objects.filter(self.period, pk__gt=then.corrections, firms__contains=[firm])
            days |= set(map(timezone.localdate, new.values_list("executed_at", flat=True)))
        if then.summaries < self.marks.summaries:
            reported = Summary.objects.filter(pk__gt=then.summaries, firm=firm)
            days |= traded & set(reported.values_list("day", flat=True).distinct())
        return days

    def days(self) -> dict[date, Traded]:
        """`quoted` goes by the quoting reports that are in, whether or not a day's are whole."""
        kept = QuarterVolume.objects.filter(maker=self.maker, quarter=self.first).first()
        if not kept or kept.terms != self.terms:
            return self._count(Q(pk__lte=self.marks.executions))
        # Another process may have kept counts that go beyond these marks.
        counted = Marks(*kept.marks).executions
        self.marks = self.marks._replace(executions=max(counted, self.marks.executions))
        days = {date.fromisoformat(day): Traded(*figures) for day, figures in kept.days.items()}
        if touched := self._touched(kept):
            days = {day: own for day, own in days.items() if day not in touched}
            days |= self._count(Q(pk__lte=counted) & _on(touched))
        if counted < self.marks.executions:
            for day, more in self._count(Q(pk__gt=counted, pk__lte=self.marks.executions)).items():
                days[day] = days.get(day, Traded()).plus(more)
        return days

    def keep(self) -> None:
        days = {day.isoformat(): own for day, own in self.days().items()}
        own = {"marks": self.marks, "terms": self.terms, "turns": self.turns, "days": days}
        QuarterVolume.objects.bulk_create(
            [QuarterVolume(maker=self.maker, quarter=self.first, **own)],
            update_conflicts=True,
            unique_fields=["maker", "quarter"],
            update_fields=list(own),
        )

    def _count(self, these: Q) -> dict[date, Traded]:
        sent = Execution.objects.filter(these, self.period, firm=self.maker.firm_id, mpid__in=self.mpids)
        corrections = Correction.objects.filter(self.period, Exists(sent.filter(source_id=OuterRef("source_id"))))
        rows = as_they_stand(sent, corrections).filter(capacity_now__in=OWN_ACCOUNT)
        rows, days = rows.annotate(day=TruncDate("executed_at")), {}
        if totals := dict(rows.values_list("day").annotate(all=Sum("size_now")).order_by()):
            inside = self._inside(rows, totals)
            for day, total in totals.items():
                contracts, quoted = inside.get(day, (0, 0))
                days[day] = Traded(total, total - contracts, quoted)
        return days

    def _inside(self, rows: QuerySet[Any], days: Collection[date]) -> dict[date, tuple[int, int]]:
        """Contracts in its appointments, and those of them in classes that it quoted that day."""
        at, option_class = OuterRef("executed_at"), OuterRef("series__option_class")
        held = self.appointments.filter(
            Q(ends_at=None) | Q(ends_at__gt=at),
            Q(series=None) | Q(series=OuterRef("series")),
            option_class=option_class,
            starts_at__lte=at,
        )
        quotes = Summary.objects.filter(
            firm=self.maker.firm_id, day__range=(min(days), max(days)), quoted__gt=0, seconds__gt=0
        ).filter(option_class=option_class, day=OuterRef("day"))
        sums = (
            rows.filter(Exists(held))
            .values_list("day")
            .annotate(all=Sum("size_now"), quoted=Sum("size_now", filter=Exists(quotes), default=0))
        )
        return {day: (contracts, quoted) for day, contracts, quoted in sums.order_by()}


def _on(days: set[date]) -> Q:
    each = (Q(executed_at__gte=clock.midnight(day), executed_at__lt=clock.midnight(day + DAY)) for day in days)
    return reduce(or_, each)
