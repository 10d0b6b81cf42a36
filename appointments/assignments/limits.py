"""Each class's points, limit and crowd, and each market maker's budget."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Q, QuerySet

from appointments.assignments import rules
from appointments.assignments.models import Appointment, ClassTerms, Points, PointsTable
from appointments.makers.models import MarketMaker
from appointments.makers.queries import permits_of
from portal.prepared import prepared
from portal.rulebook.schema import Rules

State, Role = Appointment.State, Appointment.Role


@prepared
def _latest_table(day: date) -> QuerySet[PointsTable]:
    return PointsTable.objects.filter(quarter__lte=day).order_by("-quarter")[:1]


def table_on(day: date) -> PointsTable | None:
    """If a quarter's volume has not been imported, the last points go on."""
    return _latest_table.first(day)


def points_on(day: date) -> dict[int, Decimal]:
    """A class that is not here has none. A new listing has none for the rest of its quarter."""
    rows = Points.objects.filter(table=table_on(day), points__gt=0)
    return dict(rows.exclude(option_class__listed_on__gte=rules.quarter_of(day)).values_list("option_class", "points"))


@dataclass(frozen=True)
class Budget:
    limit: Decimal
    unit: str
    rule: str
    cost: Callable[[int], Decimal]  # of a class

    def words(self, amount: Decimal) -> str:
        return f"{amount:.2f}" if self.unit == "points" else f"{amount:.0f}"

    def used_by(self, maker: MarketMaker) -> Decimal:
        held = maker.appointments.filter(Appointment.LIVE, role=Role.QUOTER).values_list("option_class", flat=True)
        return sum(map(self.cost, held), Decimal(0))


def budget_of(maker: MarketMaker, in_force: Rules, day: date) -> Budget | None:
    terms = in_force.appointment
    if maker.regime == "points" and terms.budget:
        points, none = points_on(day), Decimal(0)
        return Budget(
            rules.points_budget(permits_of(maker), terms.budget),
            "points",
            terms.budget.rule,
            lambda pk: points.get(pk, none),
        )
    if maker.regime == "permits" and terms.per_permit:
        most, rule = rules.most_classes(permits_of(maker), terms.per_permit), terms.per_permit.rule
        leads = maker.firm.makers.filter(capacity=in_force.lead_capacity, state__in=MarketMaker.REGISTERED)
        if terms.lead_as_remote and terms.lead_as_remote.most < most and leads.exists():
            most, rule = terms.lead_as_remote.most, terms.lead_as_remote.rule
        return Budget(Decimal(most), "classes", rule, lambda _: Decimal(1))
    return None


class Crowds:
    """How many quote each class, how many wait, and how many may."""

    def __init__(self, in_force: Rules, classes: Collection[int] | None = None) -> None:
        some = Q() if classes is None else Q(option_class__in=classes)
        rows = Appointment.objects.filter(some, Appointment.LIVE).exclude(role=Role.BACKUP).values_list("option_class")
        counts = list(
            rows.annotate(
                held=Count("firm", distinct=True, filter=Q(state__in=Appointment.HELD)),
                waiting=Count("pk", filter=Q(state=State.WAITING)),
            )
        )
        self.quoters = Counter({pk: held for pk, held, _ in counts})
        self.waiting = Counter({pk: waiting for pk, _, waiting in counts})
        self.usual = in_force.appointment.class_limit.quoters if in_force.appointment.class_limit else 0
        self.own = dict(ClassTerms.objects.filter(some, limit__isnull=False).values_list("option_class", "limit"))

    def limit(self, pk: int) -> int:
        return self.own.get(pk) or self.usual

    def room(self, pk: int) -> int:
        """None while a lowered limit waits for firms to leave."""
        return max(self.limit(pk) - self.quoters[pk], 0)
