"""Ends appointments that go unquoted. A market maker has one deadline for the next warning, one for the next end."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import F, OuterRef, Q, QuerySet, Subquery

from appointments.assignments import changes
from appointments.assignments.models import Appointment
from appointments.assignments.planning import Why
from appointments.makers.models import MarketMaker
from appointments.makers.queries import registered_makers
from appointments.obligations.models import QuotingDay, Summary
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, settles
from portal.casework.models import Deadline
from portal.rulebook.clocks import Clock
from portal.wording import some

Idle = Appointment.Idle


class Batch(NamedTuple):
    """Appointments whose time to quote runs from the same day."""

    rows: Q
    since: date
    idle: str
    clock: Clock
    due_at: datetime
    warn_at: datetime | None


def _running(maker: MarketMaker) -> changes.Rows:
    return maker.appointments.filter(state__in=Appointment.HELD, idle_from__isnull=False)


def _batches(maker: MarketMaker, act: Act) -> Iterator[Batch]:
    rows = _running(maker).annotate(never=Q(last_quoted_on=None)).values_list("idle_from", "never", "idle").distinct()
    for since, never, idle in rows.order_by("idle_from"):
        terms = clock.rulebook().on(since).appointment  # type: ignore[arg-type]
        if since and (rule := (terms.first_quote if never else None) or terms.inactivity):
            due_at = rule.due(clock.midnight(since), act.calendar)
            warn_at = (
                act.calendar.open(due_at.date() - timedelta(days=max(rule.remind_days))) if rule.remind_days else None
            )
            yield Batch(Q(idle_from=since, last_quoted_on__isnull=never, idle=idle), since, idle, rule, due_at, warn_at)


def note_quotes(maker: MarketMaker, act: Act) -> None:
    """Bring each appointment's last quote up to date from the reports. One made too late saves nothing."""
    lines = Summary.objects.filter(
        firm=maker.firm_id, capacity=maker.capacity, option_class=OuterRef("option_class"), quoted__gt=0, seconds__gt=0
    ).filter(day__lte=act.day)  # a deadline that is enforced late must not see what came after it
    held = maker.appointments.filter(state__in=Appointment.HELD, role__in=[Appointment.Role.QUOTER, *Appointment.LEADS])
    for batch in [each for each in _batches(maker, act) if each.idle == Idle.UNREPORTED]:
        _note(held.filter(batch.rows), lines.filter(day__lte=batch.due_at.date()))
    _note(held.exclude(idle=Idle.UNREPORTED), lines)
    _running(maker).filter(last_quoted_on__gt=F("idle_from")).update(idle_from=F("last_quoted_on"))


def _note(held: changes.Rows, lines: QuerySet[Summary]) -> None:
    for rows, own in (
        (held.filter(series=None), lines),
        (held.filter(series__isnull=False), lines.filter(series=OuterRef("series"))),
    ):
        latest = Subquery(own.order_by("-day").values("day")[:1])
        newer = Q(last_quoted_on=None) | Q(last_quoted_on__lt=F("latest"))
        rows.alias(latest=latest).filter(newer, starts_at__date__lte=F("latest")).update(last_quoted_on=latest, idle="")


def _symbols(rows: changes.Rows) -> list[str]:
    return list(rows.order_by("symbol").values_list("symbol", flat=True))


@settles
def keep_the_clocks(firm: Firm, act: Act) -> None:
    if not (act.rules.appointment.inactivity or act.rules.appointment.first_quote):
        return
    for maker in registered_makers(firm):
        own, batches = act.on(maker), list(_batches(maker, act))
        warning_due.keep_at(
            own, min((each.warn_at for each in batches if each.warn_at and not each.idle), default=None)
        )
        first = min(
            (each for each in batches if each.idle != Idle.UNREPORTED), key=lambda each: each.due_at, default=None
        )
        running = time_runs_out.running(maker)
        if (running and running.due_at) != (first and first.due_at):
            time_runs_out.cancel(own)
            if first:
                time_runs_out.start(
                    own, first.clock.model_copy(update={"remind_days": ()}), clock.midnight(first.since)
                )
        for key, idle in (("idle", Idle.WARNED), ("unreported", Idle.UNREPORTED)):
            if not any(each.idle == idle for each in batches):
                own.close_tasks(key)


@deadlines.deadline("appointments.warning", "Warning of unquoted appointments", staff_only=True, takes_effect=True)
def warning_due(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    note_quotes(maker, act)
    for batch in _batches(maker, act):
        if not batch.idle and batch.warn_at and batch.warn_at <= act.at:
            rows = _running(maker).filter(batch.rows)
            symbols = _symbols(rows)
            words = f"Unless you quote by {wording.instant(batch.due_at)}, these appointments end: {some(symbols)}"
            rows.update(idle=Idle.WARNED)
            act.record(
                "appointments.idle", words, rule=batch.clock.rule, notify=maker.parties, symbols={"idle": symbols}
            )
            act.open_task(
                "idle",
                f"Quote, or lose: {some(_symbols(_running(maker).filter(idle=Idle.WARNED)), 8)}",
                rule=batch.clock.rule,
            )


@deadlines.deadline("appointments.idle", "Quote, or the longest unquoted appointments end")
def time_runs_out(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    note_quotes(maker, act)
    end_those_due(maker, replace(act, at=max(deadline.passes_at, deadline.opened_at)))


def end_those_due(maker: MarketMaker, act: Act) -> None:
    """Only if the reports cover every trading day of the period. If they come later, the appointments end then."""
    for batch in list(_batches(maker, act)):
        if batch.due_at >= act.at:
            continue
        rows, last = _running(maker).filter(batch.rows), batch.due_at.date()
        reported = set(QuotingDay.whole(act.at).filter(day__range=(batch.since, last)).values_list("day", flat=True))
        days = (batch.since + timedelta(days=number) for number in range((last - batch.since).days + 1))
        if missing := [wording.day(day) for day in days if act.calendar.is_trading_day(day) and day not in reported]:
            rows.update(idle=Idle.UNREPORTED)
            title = f"Appointments may be unquoted, but quoting reports are missing for {some(missing, 3)}"
            act.on(maker).open_task("unreported", title, role=StaffRole.MARKET_CONTROL, rule=batch.clock.rule)
        else:
            why = Why(
                "no_quote",
                f"It was not quoted in the {batch.clock.describe()} from {wording.day(batch.since)}.",
                batch.clock.rule,
            )
            changes.take_away(maker, act, rows, why)
