"""What follows for appointments from the rest: a registration's end, a budget outgrown, an expiry or a delisting."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.db.models import Min, Q, QuerySet

from appointments.assignments import changes, limits, rules
from appointments.assignments.actions import zones
from appointments.assignments.imports import POINTS_TASK
from appointments.assignments.models import Appointment, Change, Zone
from appointments.assignments.planning import Why
from appointments.makers.models import MarketMaker
from appointments.makers.queries import registered_makers
from membership.trades.models import OptionClass
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, on, settles
from portal.casework.models import Deadline, Task
from portal.prepared import prepared
from portal.rulebook.clocks import add_months


@on("market_maker.withdrawn", "market_maker.terminated")
def registration_ended(maker: MarketMaker, act: Act) -> None:
    terms, left = act.rules.appointment, maker.state == MarketMaker.State.WITHDRAWN
    notice = {"allocation": terms.lead_resignation, "zone": None}.get(maker.regime, terms.withdrawal)
    unnoticed = left and maker.appointments.filter(state=Appointment.State.ACTIVE).exists()
    why = Why("registration_ended", f"The registration was {maker.state}.", terms.needed.rule)
    change = changes.take_away(
        maker, act, maker.appointments.all(), why, barred_until=changes.return_day(maker, act) if left else None
    )
    if change and notice and unnoticed:
        title = "It left its classes without notice: decide whether to discipline"
        act.on(change).open_task("no_notice", title, role=StaffRole.REGULATION, rule=notice.rule, by_hand=True)
    for zone in maker.zones.filter(state=Zone.State.REQUESTED):
        zones.close(zone, act.on(zone), Zone.State.DENIED, why.message)


@prepared
def _emptied_requests(firm: Firm) -> QuerySet[Change]:
    requests = Change.objects.filter(firm=firm, state=Change.State.REQUESTED)
    return requests.exclude(made__state=Appointment.State.REQUESTED)


@settles
def keep_up(firm: Firm, act: Act) -> None:
    for change in _emptied_requests(firm):
        change.state = Change.State.APPLIED
        change.save(update_fields=["state"])
        act.on(change).close_tasks("decide")
        act.on(change).record("appointments.request_withdrawn", "Nothing of the request is left to decide")
    for maker in registered_makers(firm):
        _check_the_budget(maker, act.on(maker))
        _watch_listings(maker, act.on(maker))
        if maker.regime == "zone":
            back = maker.appointments.filter(barred_until__gt=act.day).aggregate(day=Min("barred_until"))["day"]
            zones.bar_ends.keep_at(
                act.on(maker), back and clock.midnight(back), rule=act.rules.appointment.removal.rule
            )
        if maker.regime == "points":
            if not limits.table_on(act.day):
                _ask_for_volumes(act.on(maker), "Until then no class costs any points")
            new_quarter.keep_at(
                act.on(maker),
                clock.midnight(add_months(rules.quarter_of(act.day), 3)),
                rule=act.rules.appointment.request.rule,
            )


@deadlines.deadline("appointments.quarter", "The new quarter's points take effect", takes_effect=True)
def new_quarter(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    """The settling that follows every deadline tests the budget."""
    if not ((table := limits.table_on(act.day)) and table.quarter == act.day):
        _ask_for_volumes(act, "Until then the last points go on")


def _ask_for_volumes(act: Act, meanwhile: str) -> None:
    quarter, points = rules.quarter_of(act.day), act.rules.appointment.points
    if not Task.objects.filter(key=(key := f"{POINTS_TASK} {quarter}")).exists():
        Task.objects.filter(key__startswith=POINTS_TASK, closed_at=None).update(
            closed_at=act.at
        )  # an earlier quarter's
        title = f"Import the industry volume for {rules.quarter_words(quarter)}. {meanwhile}"
        act.open_task(key, title, role=StaffRole.MARKET_CONTROL, rule=points.rule if points else "", urgent=True)


def _check_the_budget(maker: MarketMaker, act: Act) -> None:
    """Nothing is dropped for being over it."""
    if not (budget := limits.budget_of(maker, act.rules, act.day)):
        return
    used, was_over = (
        budget.used_by(maker),
        Task.objects.filter(case_id=maker.public_id, key="budget", closed_at=None).exists(),
    )
    words = f"{budget.words(used)} of {budget.words(budget.limit)} {budget.unit}"
    if used > budget.limit:
        act.open_task("budget", f"You hold {words}: drop some before you add any", rule=budget.rule)
        if not was_over:
            act.record(
                "appointments.over_budget",
                f"{maker.firm} is over its budget, with {words}",
                rule=budget.rule,
                notify=maker.parties,
            )
            act.open_task(
                "over_budget",
                f"Over its budget, with {words}",
                role=StaffRole.MARKET_CONTROL,
                rule=budget.rule,
                by_hand=True,
            )
    elif was_over:
        act.close_tasks("budget", "over_budget")
        act.record(
            "appointments.within_budget", f"{maker.firm} is within its budget again, with {words}", rule=budget.rule
        )


@prepared
def _first_endings(maker: MarketMaker) -> QuerySet[Appointment, Any]:
    live = (
        Appointment.objects.filter(Appointment.LIVE, maker=maker)
        .values("maker")
        .annotate(expires=Min("series__expires_on"), delisted=Min("option_class__delisted_on"))
    )
    return live.values_list("expires", "delisted")


def _watch_listings(maker: MarketMaker, act: Act) -> None:
    expires, delisted = _first_endings.first(maker) or (None, None)
    first = min(expires + timedelta(days=1) if expires else date.max, delisted or date.max)
    # A delisting may be entered with a past day, but a right never ends before that is known.
    listing_ends.keep_at(act, None if first == date.max else max(clock.midnight(first), act.at))


@deadlines.deadline("appointments.listing", "Expired and delisted appointments end", staff_only=True, takes_effect=True)
def listing_ends(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    over = Q(series__expires_on__lt=act.day) | Q(option_class__delisted_on__lte=act.day)
    why = Why("no_longer_listed", "It has expired, or is no longer listed.")
    changes.take_away(
        maker, replace(act, at=max(act.at, deadline.opened_at)), maker.appointments.filter(over), why, refill=False
    )


@on("class.edited")
def delisting_set(option_class: OptionClass, act: Act) -> None:
    """The directory is edited under the exchange's lock."""
    if option_class.delisted_on:
        for maker in MarketMaker.objects.filter(
            pk__in=option_class.appointments.filter(Appointment.LIVE).values("maker")
        ):
            _watch_listings(maker, act.on(maker))
