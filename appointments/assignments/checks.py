"""What the trading system is told of appointments, and whether a firm may quote one class."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Q, QuerySet, Value

from appointments.assignments import upkeep  # noqa: F401 (importing it registers it)
from appointments.assignments.models import Appointment
from membership.eligibility.queries import contributes, narrows
from membership.eligibility.rules import Entitlement, Unless
from membership.trades.models import OptionClass, Series
from membership.trades.symbols import root_of, series_symbol
from portal.accounts.models import Firm
from portal.casework.refusals import Invalid
from portal.prepared import prepared
from portal.rulebook.schema import Rules

Role = Appointment.Role
QUOTING = ~Q(role=Role.BACKUP)


LISTS = {
    "classes": QUOTING & Q(series=None),
    "series": Q(series__isnull=False),
    "primary": Q(role__in=Appointment.LEADS),
    "backup": ~QUOTING,
}


@prepared
def _symbols(firm_ids: Collection[int], at: datetime) -> QuerySet[Appointment, Any]:
    lists = {
        f"of_{name}": ArrayAgg("symbol", filter=which, order_by="symbol", distinct=True, default=[])
        for name, which in LISTS.items()
    }
    held = Appointment.objects.filter(Appointment.covering(at), firm__any=firm_ids)
    return held.values_list("firm", "maker__capacity").annotate(**lists).order_by("maker__capacity")


@contributes
def appointments(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for each in firms.values():
        each.lists["appointments"] = []
    if not (makers := [pk for pk, each in firms.items() if each.makers]):
        return
    for firm, capacity, *symbols in _symbols(makers, at):
        firms[firm].lists["appointments"].append({"capacity": capacity, **dict(zip(LISTS, symbols, strict=True))})


@prepared
def _class(root: str) -> QuerySet[OptionClass, Any]:
    return OptionClass.objects.filter(root=root).values_list("pk", Value(0), "symbol")


@prepared
def _series(symbol: str) -> QuerySet[Series, Any]:
    return Series.objects.filter(symbol=symbol).values_list("option_class", "pk", "symbol")


@prepared
def _quoting(firm: Firm, class_id: int, at: datetime) -> QuerySet[Appointment, Any]:
    held = Appointment.objects.filter(Appointment.covering(at), QUOTING, firm=firm, option_class=class_id)
    return held.values_list("series", "maker__capacity")


def _find(symbol: str) -> tuple[int, int, str]:
    """The class's key, the series' key if it is one, and its symbol."""
    with suppress(ValueError):
        if found := _series.first(series_symbol(symbol)) if len(symbol) > 15 else _class.first(root_of(symbol)):
            return found
    raise Invalid({"class": ["No class or series has this symbol."]})


@narrows
def to_a_class(firm: Firm, entitlement: Entitlement, symbol: str, rules: Rules, at: datetime) -> None:
    """Where firms register by series, a class is answered for any one of its series."""
    class_id, series_id, name = _find(symbol)
    held = _quoting(firm, class_id, at) if entitlement.makers else []
    capacities = {capacity for own, capacity in held if not series_id or own in (None, series_id)}
    rule = rules.appointment.needed.rule
    if not entitlement.makers or set(entitlement.capacities) - set(entitlement.makers):
        others = tuple(key for key in entitlement.capacities if entitlement.makers and key not in entitlement.makers)
        entitlement.require(
            "not_a_market_maker",
            "A market maker",
            False,
            "Only a market maker may quote.",
            rule,
            unless=Unless.NO_QUOTING,
            capacities=others,
        )
    for key in entitlement.makers:
        detail = (
            f"The firm {'is' if key in capacities else 'is not'} appointed to {name} as {rules.capacity_title(key)}."
        )
        entitlement.require(
            "no_appointment",
            f"Appointed to {name}",
            key in capacities,
            detail,
            rule,
            unless=Unless.NO_QUOTING,
            capacities=(key,),
            remedy="See the appointments.",
            mend=Appointment,
        )
