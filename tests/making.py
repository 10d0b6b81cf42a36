"""Short ways to make a market maker, give it classes and report its quotes."""

from datetime import date, timedelta

from appointments.assignments.actions.desk import change_appointments
from appointments.assignments.models import Appointment
from appointments.leads.actions import allocating
from appointments.makers.demo import registered
from appointments.obligations import actions as obligations
from appointments.obligations import monitoring
from membership.trades.demo import imported
from portal import clock
from portal.casework.models import Closure
from tests.helpers import member
from tests.scenes import scene

# For arca, so that a permit takes effect with no posting period.
NOTHING_POSTED = "".join(f"capacities.{kind}_market_maker.posted = false\n" for kind in ("floor", "remote", "lead"))


@scene
def classes(stage, *symbols, kind="equity"):
    imported(stage, "classes", "Symbol,Kind\n" + "".join(f"{each},{kind}\n" for each in symbols))


def numbered(count):
    return [f"C{number:04}" for number in range(count)]


@scene
def series(stage, *symbols):
    imported(stage, "series", "\n".join(["Symbol", *symbols]))
    return list(symbols)


@scene
def maker(stage, role="firm", kind="cmm", permits=1, **others):
    firm = member(stage, role, permits={kind: permits, **others})
    for each in others:
        registered(stage, role, each)
    assert firm.state == "member"
    return registered(stage, role, kind)


def role_of(maker):
    return maker.firm.users.earliest("pk").email.partition("@")[0]


def ask(stage, maker, **asked):
    return stage.do(role_of(maker), change_appointments, maker, **asked)


def fates(change):
    return {symbol: (each["outcome"], each["code"]) for each in change.outcomes for symbol in each["symbols"]}


def held(maker, **which):
    return dict(maker.appointments.filter(Appointment.LIVE, **which).values_list("symbol", "state"))


def seated(stage, maker, *symbols, **options):
    offer = stage.do(
        "market_control", allocating.offer_classes, maker, classes=list(symbols), reasons="Best able", **options
    )
    return stage.do(role_of(maker), allocating.consent, offer)


def trading_days(first, last):
    first, last, calendar = (
        date.fromisoformat(first),
        date.fromisoformat(last),
        Closure.calendar(clock.rules_in_force()),
    )
    days = (first + timedelta(days=number) for number in range((last - first).days + 1))
    return [day for day in days if calendar.is_trading_day(day)]


def report(stage, days, *lines):
    """Each line is MPID, symbol, seconds, listed, quoted, expiry, adjusted, first quote and preferred."""
    header = "Date,MPID,Symbol,Seconds,Series listed,Series quoted,Expiry,Adjusted,First quote,Preferred\n"
    if lines:
        imported(stage, "quoting", header + "".join(f"{day},{line}\n" for day in days for line in lines))
    for day in days:
        stage.do("market_control", obligations.mark_whole, day=day)
    monitoring.work()
