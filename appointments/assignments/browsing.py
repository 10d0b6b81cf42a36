"""Classes, or one class's series, as a market maker searches them: each with its terms and the firm's own standing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, When

from appointments.assignments import limits
from appointments.assignments.catalog import listed_on
from appointments.assignments.models import Appointment, Points
from appointments.assignments.models.appointments import with_places
from appointments.makers.models import MarketMaker
from membership.trades.models import OptionClass, Series
from portal import wording
from portal.clock import rules_in_force

SHOWN = [("all", "All classes"), ("mine", "Ours"), ("others", "Not ours")]
ORDERS = [("symbol", "Symbol"), ("points", "Points, highest first")]


@dataclass
class Row:
    symbol: str
    name: str
    record: Any
    points: Decimal | None = None
    quoters: int = 0
    limit: int | None = None
    waiting: int = 0
    state: str = ""
    status: str = ""
    held: bool = False
    partly: bool = False
    last_quoted_on: date | None = None


def _live(maker: MarketMaker) -> QuerySet[Appointment]:
    return maker.appointments.filter(Appointment.LIVE, role=Appointment.Role.QUOTER)


def search(
    maker: MarketMaker, day: date, q: str = "", show: str = "", order: str = "", within: str = ""
) -> QuerySet[Any]:
    """An exact symbol comes first, then those that start with it."""
    rows: QuerySet[Any]
    ordering: list[Any]
    bare = "".join(filter(str.isalnum, q)).upper()
    if within:
        rows = Series.objects.filter(Series.quoted_on(day), option_class__symbol=within, symbol__contains=bare)
        own, ordering = _live(maker).filter(series=OuterRef("pk")), ["expires_on", "right", "strike"]
    else:
        by_name = Q(*(Q(name__icontains=word) for word in q.split()[:5]))
        rows = OptionClass.objects.filter(listed_on(day), (Q(root__contains=bare) | by_name) if bare else by_name)
        if maker.regime == "series":
            rows = rows.filter(Exists(Series.objects.filter(Series.quoted_on(day), option_class=OuterRef("pk"))))
        points = Points.objects.filter(table=limits.table_on(day), option_class=OuterRef("pk")).values("points")
        rows = rows.alias(
            fit=Case(When(root=bare, then=0), When(root__startswith=bare, then=1), default=2), cost=Subquery(points)
        )
        own = _live(maker).filter(option_class=OuterRef("pk"))
        ordering = [F("cost").desc(nulls_last=True), "root"] if order == "points" else ["fit", "root"]
    return rows.filter({"mine": Exists(own), "others": ~Exists(own)}.get(show, Q())).order_by(*ordering)


def describe(maker: MarketMaker, day: date, records: list[Any]) -> list[Row]:
    if records and isinstance(records[0], Series):
        return _series(maker, records)
    ids = [each.pk for each in records]
    crowds, points = limits.Crowds(rules_in_force(), ids), limits.points_on(day) if maker.regime == "points" else None
    rows = {
        each.pk: Row(
            each.symbol,
            each.name,
            each,
            None if points is None else points.get(each.pk, Decimal("0.00")),
            crowds.quoters[each.pk],
            crowds.limit(each.pk) if maker.regime == "class_limit" else None,
            crowds.waiting[each.pk],
        )
        for each in records
    }
    own = _live(maker).filter(option_class__in=ids)
    if maker.regime != "series":
        for each in with_places(own):
            _mark(rows[each.option_class_id], each)
        return list(rows.values())
    listed = dict(
        Series.objects.filter(Series.quoted_on(day), option_class__in=ids)
        .values_list("option_class")
        .annotate(Count("pk"))
    )
    for pk, count in own.values_list("option_class").annotate(Count("pk")):
        row, every = rows[pk], listed.get(pk, 0)
        row.held, row.partly, row.state, row.status = (
            count >= every,
            count < every,
            "active",
            f"{count:,} of {every:,} series",
        )
    return list(rows.values())


def _mark(row: Row, own: Appointment) -> None:
    row.state, row.status, row.last_quoted_on = own.state, own.status, own.last_quoted_on
    row.held = own.state != Appointment.State.ENDING
    if own.idle:
        row.state, row.status = "due", "Idle: quote it soon"


def _series(maker: MarketMaker, records: list[Series]) -> list[Row]:
    makers = dict(
        Appointment.objects.filter(series__in=records, state__in=Appointment.HELD)
        .values_list("series")
        .annotate(Count("pk"))
    )
    rows = {
        each.pk: Row(
            each.symbol,
            f"{wording.day(each.expires_on)}, {each.strike_title} {each.right}",
            each,
            quoters=makers.get(each.pk, 0),
        )
        for each in records
    }
    for each in _live(maker).filter(series__in=records):
        _mark(rows[each.series_id or 0], each)
    return list(rows.values())
