"""Every change to appointments goes through here, under the register's lock, and leaves one `Change` for each firm."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import Case, F, QuerySet, Value, When, Window
from django.db.models.functions import Greatest, RowNumber

from appointments.assignments import limits, rules
from appointments.assignments.catalog import Item
from appointments.assignments.models import Appointment, Change
from appointments.assignments.planning import Plan, Why, outcome
from appointments.makers.models import MarketMaker
from portal import clock
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, locks
from portal.casework.act import Act
from portal.casework.models import Counter, Deadline
from portal.rulebook.clocks import Clock
from portal.wording import some

State, Role = Appointment.State, Appointment.Role
Rows = QuerySet[Appointment]


def begin(maker: MarketMaker, act: Act, change: Change | None = None) -> Change:
    change = change or Change(maker=maker, firm_id=maker.firm_id)
    change.reference, change.state, change.asked = Counter.reference("APT"), Change.State.APPLIED, {}
    change.author, change.made_at = act.user, act.at
    change.save()
    return change


def add(change: Change, act: Act, items: Iterable[tuple[Item, str]], role: str = Role.QUOTER) -> None:
    shared = {"firm_id": change.firm_id, "maker_id": change.maker_id, "made_by_id": change.pk, "role": role}
    started = {"starts_at": act.at, "idle_from": act.day if role == Role.QUOTER else None}
    Appointment.objects.bulk_create(
        Appointment(
            symbol=symbol,
            option_class_id=class_id,
            series_id=series_id,
            state=state,
            **shared,
            **(started if state == State.ACTIVE else {}),
        )
        for (symbol, class_id, series_id), state in items
    )


def start(rows: Rows, act: Act) -> None:
    locks.register()
    rows.update(state=State.ACTIVE, starts_at=act.at, idle_from=Case(When(role=Role.QUOTER, then=Value(act.day))))


def end(change: Change, act: Act, rows: Rows, *, barred_until: date | None = None, refill: bool = True) -> list[str]:
    """Returns their symbols. With `refill`, each freed place is given out or put before staff."""
    locks.register()
    rows = rows.filter(Appointment.LIVE)
    ended = list(rows.order_by("symbol").values_list("symbol", "option_class", "role"))
    # A deadline's consequence is dated at its due second, in which an appointment may only just have started.
    ends_at = Case(When(starts_at__isnull=False, then=Greatest("starts_at", Value(act.at))))
    rows.update(state=State.ENDED, ends_at=ends_at, ended_by=change, idle_from=None, barred_until=barred_until)
    if ended and refill:
        promote(act)
        if vacant := [symbol for symbol, _, role in ended if role in Appointment.LEADS]:
            act.on(change).record(
                "appointments.vacated", f"No holder is left in {some(vacant)}", audience=(), symbols={"vacant": vacant}
            )
    return [symbol for symbol, _, _ in ended]


def finish(change: Change, act: Act, *outcomes: dict[str, Any], notify: bool = True, **data: Any) -> Change:
    change.outcomes = [each for each in outcomes if each["symbols"]]
    change.save()
    rule = next((each["rule"] for each in change.outcomes if each["rule"]), "")
    why = " ".join(dict.fromkeys(each["message"] for each in change.outcomes[:3] if each["message"]))
    symbols = {kind: change.symbols(kind) for kind in dict.fromkeys(each["outcome"] for each in change.outcomes)}
    named: dict[str, Any] = {kind: some(own) for kind, own in symbols.items()}
    summary = f"Appointments as {change.maker.capacity_title}: {change.summary}"
    act.on(change).record(
        "appointments.changed",
        summary,
        rule=rule,
        notify=change.parties if notify else (),
        symbols=symbols,
        why=why,
        **named,
        **data,
    )
    return change


def take_away(maker: MarketMaker, act: Act, rows: Rows, why: Why, **options: Any) -> Change | None:
    """End some of one market maker's appointments now, for one reason."""
    locks.register()
    if not rows.filter(Appointment.LIVE).exists():
        return None
    change = begin(maker, act)
    return finish(change, act, outcome("dropped", end(change, act, rows, **options), why))


def carry_out(plan: Plan, act: Act, change: Change | None = None) -> Change:
    """The plan was made under the register's lock, and refuses nothing."""
    change, own = begin(plan.maker, act, change), plan.maker.appointments
    act, change.budget = act.on(change), plan.budget_figures
    if plan.ending_now:
        end(change, act, own.filter(pk__in=plan.ending_now))
    add(change, act, plan.adding)
    own.filter(pk__in=plan.keeping).update(state=State.ACTIVE, ended_by=None)
    if plan.ending_later and plan.terms.withdrawal:
        give_notice(change, act, own.filter(pk__in=plan.ending_later), plan.terms.withdrawal)
    states = {state for _, state in plan.adding}
    if State.SCHEDULED in states and plan.start:
        additions_start.start(act, plan.start)
    if State.REQUESTED in states:
        ask_staff(change, act, plan.terms.request.rule)
    return finish(change, act, *plan.outcomes, notify=False)


def ask_staff(change: Change, act: Act, rule: str) -> None:
    change.state = Change.State.REQUESTED
    act.on(change).open_task("decide", "Approve or deny appointments", role=StaffRole.MARKET_CONTROL, rule=rule)


def give_notice(change: Change, act: Act, rows: Rows, notice: Clock) -> Deadline:
    rows.update(state=State.ENDING, ended_by=change)
    return notice_runs.start(act.on(change), notice)


@deadlines.deadline("appointments.start", "Appointments start", takes_effect=True)
def additions_start(change: Change, act: Act, deadline: Deadline) -> None:
    rows = change.made.filter(state=State.SCHEDULED)
    if symbols := list(rows.order_by("symbol").values_list("symbol", flat=True)):
        start(rows, act)
        act.record("appointments.started", f"Now in effect: {some(symbols)}", rule=deadline.rule)


@deadlines.deadline("appointments.end", "Withdrawal takes effect", takes_effect=True)
def notice_runs(change: Change, act: Act, deadline: Deadline) -> None:
    rows = change.ended.filter(state=State.ENDING)
    if symbols := end(change, act, rows, barred_until=return_day(change.maker, act)):
        act.record("appointments.ended", f"Withdrawn from {some(symbols)}", rule=deadline.rule, notify=change.parties)


def return_day(maker: MarketMaker, act: Act) -> date | None:
    bar = act.rules.appointment.return_bar
    return rules.may_return_on(act.day, bar) if bar and maker.regime not in ("allocation", "zone") else None


def elsewhere(maker: MarketMaker, act: Act) -> tuple[Change, Act]:
    """Begin a change for a firm whose lock is not held. Its own deadline, due at once, then tells the trading system.

    It is dated once that firm's readers are locked out, so no answer that has been given can turn out wrong.
    """
    locks.register()
    locks.appointments_of(maker.firm_id)
    act = replace(act.by_the_portal(maker), at=max(clock.now(), act.at))
    change = begin(maker, act)
    published.set(act.on(change), act.at)
    return change, act.on(change)


@deadlines.deadline("appointments.publish", "The trading system is told", staff_only=True, takes_effect=True)
def published(change: Change, act: Act, deadline: Deadline) -> None:
    """Nothing but the settling that follows every deadline."""


def promote(act: Act) -> None:
    """Give every free place to the head of its waiting list."""
    locks.register()
    waiting = Appointment.objects.filter(state=State.WAITING)
    if not (classes := set(waiting.values_list("option_class", flat=True).distinct())):
        return
    crowds, limit = limits.Crowds(act.rules, classes), act.rules.appointment.class_limit
    places = waiting.filter(option_class__in=[pk for pk in classes if not limit or crowds.room(pk)])
    places = places.annotate(place=Window(RowNumber(), partition_by=F("option_class"), order_by="pk"))
    lucky: dict[int, dict[int, str]] = defaultdict(dict)
    for pk, maker_id, class_id, symbol, place in places.values_list("pk", "maker", "option_class", "symbol", "place"):
        if not limit or place <= crowds.room(class_id):
            lucky[maker_id][pk] = symbol
    for maker in MarketMaker.objects.filter(pk__in=lucky).order_by("pk"):
        change, own = elsewhere(maker, act)
        start(maker.appointments.filter(pk__in=lucky[maker.pk]), own)
        why = Why(
            "promoted", "A place came free, and the firm was first on the waiting list.", limit.rule if limit else ""
        )
        finish(change, own, outcome("added", sorted(lucky[maker.pk].values()), why))
