"""Celery's round: test each day whose reports are whole, and look at the month and the quarter once a day."""

from datetime import date, timedelta

from django.db.models import Count, F, Max, Q, QuerySet, Sum

from appointments.assignments.rules import quarter_of
from appointments.makers.models import MarketMaker
from appointments.obligations import evaluating, findings, idleness, quoting, rules, volume
from appointments.obligations.models import QuotingDay
from membership.trades.models import Correction, Execution
from portal import clock, wording
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.casework.models import Counter, Task
from portal.rulebook.clocks import add_months

DAY = timedelta(days=1)
LOOKED_AT = "obligations_looked_at"  # the last day on which the round was made
FIGURES_SEEN = "obligations_figures_seen"  # it changes with each new trade or correction


def work() -> None:
    """Safe to repeat. The figures are read before a firm is locked."""
    today, waiting = clock.today(), list(QuotingDay.whole(clock.now()).exclude(tested=F("version")).order_by("day"))
    last = Counter.objects.get_or_create(series=LOOKED_AT)[0].last
    makers = MarketMaker.objects.filter(registered_at__isnull=False)
    if not waiting and last >= today.toordinal() and not (makers := _warned_on_old_figures(makers)):
        return
    days = [quoting.Day(each.day) for each in waiting]
    earliest = min(date.fromordinal(last) if last else today, today - volume.AFTERMATH)
    recent = Q(ended_at=None) | Q(
        ended_at__gte=clock.midnight(min([quarter_of(earliest), *(each.day for each in days)]))
    )
    quarters = _periods(quarter_of(earliest), today, 3)
    months = sorted({*_periods(earliest.replace(day=1), today, 1), *(each.day.replace(day=1) for each in days)})
    for maker in makers.filter(recent).select_related("firm").order_by("pk"):
        results = [(day, day.test(maker)) for day in days]
        tested = [
            each
            for each in quarters
            if any(maker.capacity in terms.capacities for terms in clock.rulebook().on(each).volume.values())
        ]
        traded = {quarter: volume.whole(volume.by_day(maker, quarter)) for quarter in tested}
        with acting(maker, None, reading=True) as act:
            for day, own in results:
                _score(maker, act, day, own)
            for month in months:
                _month(maker, act, month)
            for quarter, figures in traded.items():
                _quarter(maker, act, quarter, figures)
            if days and maker.state in MarketMaker.REGISTERED:
                idleness.note_quotes(maker, act)
                idleness.end_those_due(maker, act)
                act.settle(maker.parties)
    evaluating.open_the_one_due()
    for each in waiting:
        QuotingDay.objects.filter(pk=each.pk).update(tested=each.version)
    Counter.objects.filter(series=LOOKED_AT).update(last=today.toordinal())


def _warned_on_old_figures(makers: QuerySet[MarketMaker]) -> QuerySet[MarketMaker]:
    """Between daily rounds, those with a warning that trades or corrections since then may have made untrue."""
    warnings = Task.objects.filter(case_route=MarketMaker.route, key__startswith="warning ", closed_at=None)
    if not (warned := makers.filter(public_id__in=warnings.values("case_id"))):
        return warned
    mark = sum(each.objects.aggregate(last=Max("pk", default=0))["last"] for each in (Execution, Correction))
    Counter.objects.get_or_create(series=FIGURES_SEEN)
    return warned if Counter.objects.filter(series=FIGURES_SEEN).exclude(last=mark).update(last=mark) else warned.none()


def _periods(first: date, today: date, months: int) -> list[date]:
    return [first, *_periods(add_months(first, months), today, months)] if first <= today else []


def _score(maker: MarketMaker, act: Act, day: quoting.Day, results: dict[str, rules.Result]) -> None:
    stale = set(maker.scores.filter(day=day.day).values_list("test", flat=True)) - results.keys()
    maker.scores.filter(day=day.day, test__in=stale).delete()
    for key, result in {
        **dict.fromkeys(stale & day.rules.quoting.keys(), rules.Result(0, 0, True, [])),
        **results,
    }.items():
        terms = day.rules.quoting[key]
        if result.base:
            maker.scores.update_or_create(
                test=key, day=day.day, defaults={"achieved": result.achieved, "base": result.base, "met": result.met}
            )
        if terms.by != "time":
            words = quoting.arithmetic(terms, result.achieved, result.base) if result.base else "Nothing was owed."
            findings.judge(
                maker,
                act,
                f"quoting.{key}",
                terms,
                (day.day, day.day),
                met=result.met,
                arithmetic=words,
                shortfalls=result.shortfalls,
                series=result.series,
            )


def _period(
    maker: MarketMaker, act: Act, test: str, terms: object, period: tuple[date, date], *, met: bool, words: str
) -> None:
    """A period is judged once its figures have had a trading day to arrive. Near its end the firm is warned."""
    first, last = period
    if act.day > act.calendar.trading_day_after(last):
        findings.judge(maker, act, test, terms, period, met=met, arithmetic=words)
    if first <= act.day <= last:
        near = (last - act.day).days <= act.rules.appointment.warning.days and maker.state in MarketMaker.REGISTERED
        is_short = near and not met and maker.firm.counts_from(first) == first
        warning = f"Short so far, with the period ending on {wording.day(last)}. {words}"
        findings.warn(maker, act, test, terms, warning if is_short else "")


def _month(maker: MarketMaker, act: Act, month: date) -> None:
    period = month, add_months(month, 1) - DAY
    for key, terms in clock.rulebook().on(month).quoting.items():
        if terms.by == "time":
            achieved, base, days = (
                maker.scores.filter(test=key, day__range=period)
                .aggregate(a=Sum("achieved", default=0), b=Sum("base", default=0), c=Count("pk"))
                .values()
            )
            words = f"{quoting.arithmetic(terms, achieved, base)} Days with reports: {days}."
            _period(
                maker, act, f"quoting.{key}", terms, period, met=achieved * 100 >= terms.percent * base, words=words
            )


def _quarter(maker: MarketMaker, act: Act, quarter: date, traded: rules.Traded) -> None:
    for key, terms in clock.rulebook().on(quarter).volume.items():
        if maker.capacity in terms.capacities:
            period = quarter, add_months(quarter, 3) - DAY
            _period(
                maker,
                act,
                f"volume.{key}",
                terms,
                period,
                met=traded.is_within(terms),
                words=volume.arithmetic(terms, traded),
            )
