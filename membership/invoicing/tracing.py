"""From a line of an invoice back to the executions and exercises that it counted."""

from collections.abc import Iterator
from datetime import date
from functools import reduce
from operator import or_

from django.db.models import Q

from membership.billing.models import Charge, ClassGroup, Fee, Invoice
from membership.billing.schedule import Schedule
from membership.invoicing.models import Run
from membership.invoicing.tally import SELLS_SHARES, Marks, Span
from membership.trades.models import Correction, Execution
from portal import clock
from portal.casework.models import Closure

NOTHING = Q(pk=None)


def _run_of(line: Charge) -> Run:
    """A line that withdraws an earlier one stands for what that one counted."""
    counted = Charge.objects.filter(firm=line.firm_id, month=line.month, key=line.key, pk__lte=line.pk)
    last = counted.exclude(basis__has_key="withdrawn", basis__withdrawn=True).latest("pk")
    return Run.objects.get(kind=Invoice.Kind.TRADING, previews__invoice=last.invoice_id)


def _spans(line: Charge, run: Run) -> Iterator[Span]:
    for start, (until, classes) in run.basis["spans"].items():
        if start in line.basis["spans"]:
            yield Span(date.fromisoformat(start), date.fromisoformat(until), classes)


def _since(line: Charge, run: Run) -> Marks | None:
    """For a correction that only new or corrected trades explain: what the run before had taken in."""
    if "corrects" not in line.basis or line.basis["withdrawn"]:
        return None
    before = Run.objects.filter(kind=run.kind, month__lt=run.month).latest("month").marks
    return before if before.revisions == run.marks.revisions else None


def _at_its_rate(line: Charge, day: date) -> bool:
    return Schedule(Fee.Kind.SALES_VALUE).find(day, Fee.Kind.SALES_VALUE) == line.fee


def executions_behind(line: Charge) -> Q:
    if "spans" not in line.basis:
        return NOTHING
    run, basis = _run_of(line), line.basis
    marks, calendar, spans = run.marks, Closure.calendar(clock.rules_in_force()), list(_spans(line, run))
    if line.sales is not None:
        spans = [span for span in spans if _at_its_rate(line, calendar.trading_day_after(span.start))]
        parts = [span.period & ~span.of_group(ClassGroup.INDEX) & Q(side=Execution.Side.SELL) for span in spans]
    else:
        order = Q(**{name: basis[name] for name in ("capacity", "liquidity") if basis[name]})
        parts = [span.period & order & (span.of_group(basis["group"]) if basis["group"] else Q()) for span in spans]
    rows = reduce(or_, parts, NOTHING) & Q(firm=line.firm_id, pk__lte=marks.executions)
    corrections = Correction.objects.filter(firms__contains=[line.firm_id], pk__lte=marks.corrections)
    if since := _since(line, run):
        corrected = corrections.filter(pk__gt=since.corrections).values("source_id")
        return rows & (Q(pk__gt=since.executions) | Q(source_id__in=corrected))
    prices = dict(corrections.order_by("pk").values_list("source_id", "price"))
    return rows & ~Q(source_id__in=[source_id for source_id, price in prices.items() if price is None])


def exercises_behind(line: Charge) -> Q:
    if line.sales is None:
        return NOTHING
    run = _run_of(line)
    parts = [
        span.days & ~span.of_group(ClassGroup.INDEX) for span in _spans(line, run) if _at_its_rate(line, span.start)
    ]
    keys = Q(pk__gt=(_since(line, run) or Marks()).exercises, pk__lte=run.marks.exercises)
    return reduce(or_, parts, NOTHING) & SELLS_SHARES & Q(firm=line.firm_id) & keys
