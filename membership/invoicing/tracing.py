"""From a line of an invoice back to the executions and exercises that it counted.

A correction stands for the difference: what counts under its key now, against what did on the line before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.db.models.expressions import RawSQL

from membership.billing import conditions
from membership.billing.conditions import Side
from membership.billing.models import Charge, ClassGroup, Fee, Invoice
from membership.billing.schedule import Schedule, Terms
from membership.invoicing import tally
from membership.invoicing.models import Run
from membership.invoicing.rules import narrowed_to
from membership.invoicing.tally import Reading, Span, holding
from portal import clock
from portal.casework.models import Closure
from portal.rulebook.calendar import TradingCalendar

Kind = Fee.Kind
NOTHING = Q(pk=None)
NOT_COVERED = (ClassGroup.INDEX.value, tally.UNKNOWN)


def counts_trades(line: Charge) -> bool:
    return "spans" in line.basis


@dataclass(frozen=True, eq=False)
class Counting:
    """All that had been counted under a line's key once that line was billed."""

    line: Charge
    reading: Reading
    schedule: Schedule
    calendar: TradingCalendar

    @property
    def fee(self) -> Fee:
        return self.schedule.by_id[self.line.fee_id or 0]

    @property
    def spans(self) -> list[Span]:
        basis = self.line.basis
        return (
            [] if basis.get("withdrawn") else [s for s in self.reading.spans if s.start.isoformat() in basis["spans"]]
        )

    def _at_its_rate(self, day: date) -> bool:
        return self.schedule.find(day, Kind.SALES_VALUE) == self.fee

    def _settles_at_its_rate(self, span: Span) -> bool:
        return self._at_its_rate(self.calendar.trading_day_after(span.start))

    def takes(self, span: Span, side: Side) -> bool:
        if span not in self.spans:
            return False
        if self.fee.kind == Kind.SALES_VALUE:
            return side["class_group"] not in NOT_COVERED and self._settles_at_its_rate(span)
        fees = [] if side["unclassified"] else self.schedule.on(span.start).on_a_side(side)
        return self.fee in fees and conditions.hold(narrowed_to(self.line.basis), side)

    def _taken(self, span: Span) -> str:
        """`takes` as SQL."""
        if self.fee.kind == Kind.SALES_VALUE:
            covered = f"sales > 0 AND NOT {tally.among('class_group', NOT_COVERED)}"
            return covered if self._settles_at_its_rate(span) else "false"
        terms = self.schedule.on(span.start)
        if self.fee.kind != Kind.SURCHARGE:
            return f"{_first_to_match(terms, self.fee)} AND {holding(narrowed_to(self.line.basis))}"
        under = [_first_to_match(terms, each) for each in terms.of(Kind.CONTRACT) if each.code in self.fee.applies_to]
        return f"{holding(self.fee.conditions)} AND ({' OR '.join(under) or 'true'})"

    def executions(self) -> str:
        """SQL for each one's key, and its contracts or the dollars that it sold."""
        figure = "sales" if self.fee.kind == Kind.SALES_VALUE else "contracts"
        own = f"e.firm_id = {self.line.firm_id}"
        parts = [
            f"SELECT id, {figure} FROM ({self.reading.sides(span, own)}) sides WHERE {self._taken(span)}"
            for span in self.spans
        ]
        return " UNION ALL ".join(parts) or "SELECT 0::bigint AS id, 0 WHERE false"

    def exercises(self) -> dict[int, Decimal]:
        spans = [span for span in self.spans if self._at_its_rate(span.start)]
        rows = tally.sales_of_shares(self.reading.month, self.reading.marks).filter(firm=self.line.firm_id)
        return {
            pk: sold
            for pk, day, class_id, sold in rows.values_list("pk", "exercised_on", "series__option_class", "sold")
            if sold and (span := self.reading.span_of(day)) in spans and span.group_of(class_id) not in NOT_COVERED
        }


def _first_to_match(terms: Terms, fee: Fee) -> str:
    alike = terms.of(fee.kind)
    earlier = (f"NOT {holding(each.conditions)}" for each in alike[: alike.index(fee)])
    return f"({' AND '.join([holding(fee.conditions), *earlier])})"


def _now_and_before(line: Charge) -> Iterator[Counting]:
    schedule, calendar = Schedule(), Closure.calendar(clock.rules_in_force())
    same = Charge.objects.filter(firm=line.firm_id, month=line.month, key=line.key, pk__lte=line.pk)
    for each in same.order_by("-pk")[:2]:
        assert each.month
        run = Run.objects.get(kind=Invoice.Kind.TRADING, previews__invoice=each.invoice_id)
        yield Counting(each, Reading.by_run(run, each.month), schedule, calendar)


def executions_behind(line: Charge) -> Q:
    if not counts_trades(line):
        return NOTHING
    now, *before = (each.executions() for each in _now_and_before(line))
    changed = f"(({now}) EXCEPT ({before[0]})) UNION (({before[0]}) EXCEPT ({now}))" if before else now
    return Q(firm=line.firm_id, pk__in=RawSQL(f"SELECT id FROM ({changed}) counted", ()))


def exercises_in(line: Charge) -> dict[int, Decimal]:
    """The dollars of shares that each adds to the line."""
    if line.sales is None:
        return {}
    now, *earlier = (each.exercises() for each in _now_and_before(line))
    before = earlier[0] if earlier else {}
    return {pk: more for pk in now | before if (more := now.get(pk, Decimal(0)) - before.get(pk, 0))}


def exercises_behind(line: Charge) -> Q:
    return Q(pk__in=list(exercises_in(line)))
