"""Gathers what each market maker owed and did on a day, for `rules` to test."""

from collections import defaultdict
from datetime import date
from functools import cache

from django.db.models import Count, Q

from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from appointments.obligations import rules
from appointments.obligations.models import Outage, Summary
from membership.standing.models import Measure
from membership.trades.models import Kind, Series
from portal import clock
from portal.casework.models import Closure
from portal.rulebook import making

Role = Appointment.Role


class Day:
    def __init__(self, day: date) -> None:
        self.day, self.rules = day, clock.rulebook().on(day)
        self.calendar = Closure.calendar(self.rules)
        self.opens, self.closes = self.calendar.open(day), self.calendar.close(day)
        self.outages = list(Outage.objects.filter(starts_at__lt=self.calendar.last_close(day), ends_at__gt=self.opens))
        self.directory = cache(self._directory)

    def _counts(self, terms: making.Quoting, prefix: str = "") -> Q:
        index = Q(**{f"{prefix}option_class__kind": Kind.INDEX})
        soon = [
            Q(**{f"{prefix}expires_on__lt": rules.first_expiry_left_out(terms, self.day, index=each)})
            for each in (True, False)
        ]
        adjusted = Q(**{f"{prefix}adjusted": False}) if terms.not_adjusted else Q()
        return ((index & soon[0]) | (~index & soon[1])) & adjusted & Series.quoted_on(self.day, prefix)

    def _directory(self, terms: making.Quoting) -> dict[int, tuple[int, int]]:
        earlier = Count("pk", filter=Q(added_on=None) | Q(added_on__lt=self.day))
        counts = (
            Series.objects.filter(self._counts(terms))
            .values_list("option_class")
            .annotate(Count("pk"), earlier=earlier)
        )
        return {pk: (listed, before) for pk, listed, before in counts}

    def _could_quote(self, maker: MarketMaker) -> bool:
        """A day on which it was suspended, or not yet or no longer registered, is not tested."""
        all_day = Q(starts_at__lte=self.opens) & (Q(ends_at=None) | Q(ends_at__gte=self.closes))
        some_of_it = Q(starts_at__lt=self.closes) & (Q(ends_at=None) | Q(ends_at__gt=self.opens))
        stopped = maker.firm.measures.filter(some_of_it, Q(capacities=[]) | Q(capacities__contains=[maker.capacity]))
        return (
            maker.spells.filter(all_day, suspended=False).exists()
            and not stopped.exclude(kind=Measure.Kind.CONDITION).exists()
        )

    def test(self, maker: MarketMaker) -> dict[str, rules.Result]:
        """What was held at the open counts until it ended. A holder is tested as one, whatever its kind."""
        if not self._could_quote(maker):
            return {}
        to_the_close = Q(ends_at=None) | Q(ends_at__gte=self.closes)
        held = maker.appointments.filter(
            to_the_close | Q(ends_at__gt=self.opens, series=None), starts_at__lte=self.opens
        )
        kept = set(
            maker.appointments.filter(to_the_close, starts_at__lt=self.closes).values_list("option_class", flat=True)
        )
        held = held.exclude(option_class__listed_on__gt=self.day)
        leading = held.filter(role__in=Appointment.LEADS)
        quoting = held.filter(role=Role.QUOTER).exclude(option_class__in=leading.values("option_class"))
        quotes = defaultdict(list)
        lines = Summary.objects.filter(firm=maker.firm_id, day=self.day, capacity=maker.capacity)
        for class_id, *line in lines.values_list(
            "option_class",
            "series",
            "listed",
            "quoted",
            "seconds",
            "first_quote_at",
            "preferred",
            "expires_on",
            "adjusted",
        ):
            quotes[class_id].append(rules.Quotes._make(line))
        results = {}
        for key, terms in self.rules.quoting.items():
            rows = (leading if self.rules.lead_capacity in terms.capacities else held.none()) | (
                quoting if maker.capacity in terms.capacities else held.none()
            )
            duties: dict[int, rules.Duty] = {}
            for pk, symbol, kind, series, name, ends_at in (
                rows.filter(Q(series=None) | self._counts(terms, "series__"))
                .order_by("symbol")
                .values_list(
                    "option_class", "option_class__symbol", "option_class__kind", "series", "symbol", "ends_at"
                )
            ):
                if pk not in duties:
                    duties[pk] = self._duty(terms, pk, symbol, kind, quotes[pk])
                    if ends_at and pk not in kept:
                        duties[pk].session = (self.opens, ends_at)
                if series:
                    duties[pk].registered[series] = name
            if (
                result := rules.judge_a_day(list(duties.values()), terms, self.rules.appointment.continuous.percent)
            ).base:
                results[key] = result
        return results

    def _duty(self, terms: making.Quoting, pk: int, symbol: str, kind: str, quotes: list[rules.Quotes]) -> rules.Duty:
        closes = self.calendar.last_close(self.day) if kind in (Kind.ETF, Kind.INDEX) else self.closes
        outages = [
            (each.starts_at, each.ends_at) for each in self.outages if not each.symbols or symbol in each.symbols
        ]
        left_out = rules.first_expiry_left_out(terms, self.day, index=kind == Kind.INDEX)
        listed, before = self.directory(terms).get(pk, (0, 0))

        @cache
        def names() -> dict[int, str]:
            series = Series.objects.filter(self._counts(terms), option_class=pk).exclude(added_on__gt=self.day)
            return dict(series.values_list("pk", "symbol"))

        return rules.Duty(symbol, (self.opens, closes), outages, left_out, listed, before, quotes=quotes, names=names)


def arithmetic(terms: making.Quoting, achieved: int, base: int) -> str:
    share = rules.percent(achieved, base)
    if terms.by == "class":
        return f"It quoted enough of the series in {achieved:,} of {base:,} classes."
    what = f"its {base:,} series" if terms.by == "series" else f"the {base:,} seconds that its classes were open"
    return f"It quoted {achieved:,} of {what}: {share}%, where {terms.percent}% is required."
