"""Each execution's part in the lines that billed it, and an estimate of what is still to be billed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Min
from django.utils import timezone

from membership.billing.models import Charge, Fee, Invoice
from membership.billing.rules import MILLION
from membership.invoicing import affiliates, drafting
from membership.invoicing.models import Run
from membership.invoicing.pricing import Pricing
from membership.invoicing.tally import Reading, Span, among
from membership.invoicing.tracing import Counting, counts_trades
from membership.trades.models import Correction, Execution, Revision
from membership.trades.models.priced import FeeItem, Fees, pricers
from portal.prepared import Statement, together
from portal.wording import Rate


class Stood(NamedTuple):
    """How an execution stood in one reading."""

    span: Span
    facts: str
    contracts: int
    sales: Decimal


def _month_of(row: Execution) -> date:
    return timezone.localdate(row.executed_at).replace(day=1)


@pricers.append
def fees_of(rows: Sequence[Execution]) -> dict[int, Fees]:
    pricing, found = Pricing(), dict[int, Fees]()
    for month, own in groupby(sorted(rows, key=_month_of), key=_month_of):
        found |= _Month(pricing, month, list(own)).fees()
    return found


class _Month:
    def __init__(self, pricing: Pricing, month: date, rows: list[Execution]) -> None:
        self.pricing, self.month, self.rows = pricing, month, rows
        self.billed: dict[int, list[Counting]] = defaultdict(list)  # by firm, in the order of billing
        self.estimated: dict[int, list[Counting]] = defaultdict(list)
        self.stood: dict[int, dict[int, Stood]] = {}  # by the reading's id, and then the execution's key
        self.takes = cache(lambda counting, span, facts: counting.takes(span, counting.reading.side(facts)))
        issued = Run.objects.filter(kind=Invoice.Kind.TRADING, state__in=[Run.State.ISSUING, Run.State.ISSUED])
        runs = issued.filter(basis__spans__has_key=month.isoformat()).order_by("month")
        self.readings = {run.month: Reading.by_run(run, month) for run in runs}
        lines = Charge.objects.filter(month=month, firm__in={row.firm_id for row in rows}, basis__has_key="spans")
        for line in lines.select_related("invoice").order_by("pk") if self.readings else ():
            assert line.invoice
            self.billed[line.firm_id].append(self._counting(line, self.readings[line.invoice.month]))
        self.unsettled = self._changed_since_first_billed()
        if self.unsettled:
            self._estimate({row.firm_id for row in rows if row.pk in self.unsettled})

    def _counting(self, line: Charge, reading: Reading) -> Counting:
        if id(reading) not in self.stood:
            these = among("e.id", [row.pk for row in self.rows])
            columns = f"id, {reading.facts_as_text}, contracts, sales"
            days = {timezone.localdate(row.executed_at) for row in self.rows}
            spans = list(dict.fromkeys(map(reading.span_of, days)))
            found = together(*(Statement(f"SELECT {columns} FROM ({reading.sides(s, these)}) sides") for s in spans))
            self.stood[id(reading)] = {
                pk: Stood(span, *rest) for span, own in zip(spans, found, strict=True) for pk, *rest in own
            }
        return Counting(line, reading, self.pricing.schedule, self.pricing.calendar)

    def _changed_since_first_billed(self) -> set[int]:
        if not self.readings:
            return {row.pk for row in self.rows}
        if self.month < drafting.first_open_month():
            return set()
        first, *_ = marks = [each.marks for each in self.readings.values()]
        revised = Revision.objects.filter(pk__gt=marks[-1].revisions).aggregate(since=Min("since"))["since"]
        corrections = Correction.objects.filter(
            pk__gt=first.corrections, source_id__in=[row.source_id for row in self.rows]
        )
        corrected = set(corrections.values_list("source_id", flat=True))
        return {
            row.pk
            for row in self.rows
            if row.pk > first.executions
            or row.source_id in corrected
            or row.firm_id not in self.billed
            or (revised and revised <= timezone.localdate(row.executed_at))
        }

    def _estimate(self, firms: set[int]) -> None:
        groups = affiliates.of_month(self.month)
        together_with = {each for firm in firms for each in affiliates.group_of(firm, groups)}
        lines = self.pricing.trading(self.month, groups, together_with)
        reading = self.pricing.months[self.month].reading
        for firm in firms:
            self.estimated[firm] = [self._counting(line, reading) for line in filter(counts_trades, lines[firm])]

    def _part(self, counting: Counting, row: Execution) -> Any:
        """Its contracts, or the dollars that it sold, as far as this line had counted them."""
        stood = self.stood[id(counting.reading)].get(row.pk)
        if not stood or not self.takes(counting, stood.span, stood.facts):
            return 0
        return stood.contracts if counting.line.sales is None else stood.sales

    def fees(self) -> dict[int, Fees]:
        return {row.pk: self._fees_of(row) for row in self.rows}

    def _fees_of(self, row: Execution) -> Fees:
        standing: dict[str, tuple[Counting, Any]] = {}  # by key, all that has been counted so far
        fees = Fees()

        def move(counting: Counting, part: Any, line: Charge | None) -> None:
            key = counting.line.key
            if more := part - (standing[key][1] if key in standing else 0):
                fees.items.append(_item(counting, more, line))
                standing[key] = counting, part

        for counting in self.billed.get(row.firm_id, ()):
            move(counting, self._part(counting, row), counting.line)
        if row.pk in self.unsettled:
            estimates = {each.line.key: each for each in self.estimated[row.firm_id]}
            for key in standing.keys() - estimates.keys():
                move(standing[key][0], 0, None)
            for counting in estimates.values():
                move(counting, self._part(counting, row), None)
        codes = [(part, each) for each, part in standing.values() if each.fee.kind == Fee.Kind.CONTRACT]
        if codes:  # a nullified trade keeps the code that it had
            item = _item(max(codes, key=lambda each: each[0])[1], 0, None)
            fees.code, fees.rate = item.code, item.rate
        return fees


def _item(counting: Counting, part: Any, line: Charge | None) -> FeeItem:
    fee, rate = counting.fee, Rate(counting.line.rate or Decimal(0))
    code = counting.line.basis.get("code", fee.code)
    if fee.kind == Fee.Kind.SALES_VALUE:
        return FeeItem(fee.kind, code, rate, 0, Rate(part * rate / MILLION + 0), line)
    return FeeItem(fee.kind, code, rate, part, Rate(part * rate + 0), line)
