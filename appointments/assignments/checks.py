"""What the trading system is told of appointments, and whether a firm may quote one class."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Q, QuerySet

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


def _find(symbol: str) -> tuple[OptionClass, Series | None]:
    try:
        if len(symbol) > 15:
            series = Series.objects.get(symbol=series_symbol(symbol))
            return series.option_class, series
        return OptionClass.objects.get(root=root_of(symbol)), None
    except (ValueError, ObjectDoesNotExist):
        raise Invalid({"class": ["No class or series has this symbol."]}) from None


@narrows
def to_a_class(firm: Firm, entitlement: Entitlement, symbol: str, rules: Rules, at: datetime) -> None:
    """Where firms register by series, a class is answered for any one of its series."""
    option_class, series = _find(symbol)
    held = firm.appointments.filter(Appointment.covering(at), QUOTING, option_class=option_class)
    capacities = set(
        held.filter(Q(series=None) | Q(series=series) if series else Q()).values_list("maker__capacity", flat=True)
    )
    name, rule = series.symbol if series else option_class.symbol, rules.appointment.needed.rule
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
