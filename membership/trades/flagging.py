"""Finds trades by a firm that was not eligible, going by what the trading system had been told at the time."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from django.db.models import Count, Max, Min, QuerySet

from membership.eligibility.models import Publication
from membership.permits.models import Mpid
from membership.trades.arrivals import settled_key
from membership.trades.models import Execution, TradeFlag
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.casework.models import Counter
from portal.rulebook.base import plural

CHECKED = "executions_checked"  # the last key looked at
MOST_AT_ONCE = 500_000

# Why, the rule, and whether closing trades are allowed. None if the firm may trade.
Bar = tuple[str, str, bool] | None


def flag_new() -> None:
    """Safe to repeat: a flag knows which executions it has taken in."""
    after = Counter.objects.get_or_create(series=CHECKED)[0].last
    waiting = Execution.objects.filter(pk__gt=after, pk__lte=settled_key(Execution))
    first = waiting.aggregate(first=Min("pk"))["first"]
    if first is None:
        return
    found = waiting.filter(pk__lt=first + MOST_AT_ONCE).aggregate(through=Max("pk"), latest=Max("executed_at"))
    if found["latest"] > clock.now():  # the trading system's clock is ahead, and eligibility then is not yet known
        early = waiting.filter(pk__lte=found["through"], executed_at__gt=clock.now()).aggregate(first=Min("pk"))
        found["through"] = (early["first"] or found["through"] + 1) - 1
    new = waiting.filter(pk__lte=found["through"])
    traded = new.values_list("firm", "mpid").annotate(Min("executed_at"), Max("executed_at")).order_by("firm")
    for firm_id, mpids in groupby(traded, key=lambda each: each[0]):
        # Under the firm's lock, so that an action dated before these trades has been published.
        with acting(firm := Firm.objects.get(pk=firm_id), None, reading=True) as act:
            for _, mpid, first_at, last_at in mpids:
                _check(act, firm, mpid, new.filter(firm=firm, mpid=mpid), first_at, last_at)
    Counter.objects.filter(series=CHECKED, last__lt=found["through"]).update(last=found["through"])


def _bar(capacities: list[dict[str, Any]], capacity: str) -> Bar:
    held = next((each for each in capacities if each["capacity"] == capacity), None)
    if not held:
        rules = clock.rules_in_force()
        why = f"The firm held no effective {rules.terms.permit} as {rules.capacity_title(capacity)}."
        return why, rules.permit.issue.rule, False
    if held["may_trade"] and not held["closing_only"]:
        return None
    rule = next((each["rule"] for each in held["reasons"] if each["rule"]), "")
    return " ".join(each["message"] for each in held["reasons"]), rule, held["closing_only"]


def _told(firm: Firm, capacity: str, since: datetime) -> list[tuple[datetime, Bar]]:
    """What the trading system was told, oldest first, from the last time before `since` that the firm could trade."""
    newest_first = Publication.objects.filter(firm=firm).order_by("-event")
    published = newest_first.values_list("event__at", "event__data__entitlement__capacities")
    most = 2
    while True:
        told = [(at, _bar(capacities, capacity)) for at, capacities in published[:most]]
        for count, (at, bar) in enumerate(told, 1):
            if at <= since and not bar:
                return told[:count][::-1]
        if len(told) < most:
            return told[::-1]
        most *= 8


def _stretches(firm: Firm, capacity: str, since: datetime) -> Iterator[tuple[datetime | None, datetime | None, Bar]]:
    """Those that ended by `since` may be run together or left out."""
    # Of a firm that moved in, the trading system was told by the earlier system until this one first spoke.
    starts_at, bar = None, None if firm.live_on else _bar([], capacity)
    for at, following in _told(firm, capacity, since):
        if following != bar:
            yield starts_at, at, bar
            starts_at, bar = at, following
    yield starts_at, None, bar


def _check(act: Act, firm: Firm, mpid: str, new: QuerySet[Execution], first_at: datetime, last_at: datetime) -> None:
    capacity = Mpid.objects.filter(firm=firm, code=mpid).latest("pk").capacity
    new = new.filter(executed_at__gte=clock.midnight(firm.live_on)) if firm.live_on else new
    for starts_at, ends_at, bar in _stretches(firm, capacity, first_at):
        if not bar or (starts_at and starts_at > last_at) or (ends_at and ends_at <= first_at):
            continue
        why, rule, closing_only = bar
        last = TradeFlag.objects.filter(firm=firm, mpid=mpid, starts_at=starts_at, why=why).order_by("pk").last()
        bounds = {"executed_at__gte": starts_at, "executed_at__lt": ends_at, "opening": closing_only or None}
        trades = new.filter(pk__gt=last.through if last else 0, **{key: each for key, each in bounds.items() if each})
        found = trades.aggregate(
            count=Count("pk"),
            first=Min("pk"),
            through=Max("pk"),
            first_at=Min("executed_at"),
            last_at=Max("executed_at"),
        )
        if not found["count"]:
            continue
        if not last or last.state != TradeFlag.State.OPEN:
            last = TradeFlag(firm=firm, mpid=mpid, capacity=capacity, why=why, rule=rule, closing_only=closing_only)
            last.reference, last.starts_at, last.after = Counter.reference("FLG"), starts_at, found["first"] - 1
        _take_in(last, act.on(last), found)


def _take_in(flag: TradeFlag, act: Act, found: dict[str, Any]) -> None:
    is_new = not flag.pk
    flag.first_at = found["first_at"] if is_new else min(flag.first_at, found["first_at"])
    flag.last_at = found["last_at"] if is_new else max(flag.last_at, found["last_at"])
    flag.count, flag.through = flag.count + found["count"], found["through"]
    flag.save()
    if is_new:
        act.record("trade_flag.raised", f"{flag.firm} traded while not eligible", rule=flag.rule, audience=())
    title = f"Review {plural(flag.count, 'execution')} by a firm that was not eligible"
    act.open_task("review", title, role=StaffRole.REGULATION, rule=flag.rule, urgent=True)
