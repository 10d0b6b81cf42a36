"""An invoice trade by trade, as a sheet whose amounts add up to it."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import reduce
from operator import or_
from tempfile import TemporaryFile
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import FileResponse

from membership.billing import issuing
from membership.billing.models import Charge, Invoice
from membership.billing.rules import CENT, MILLION
from membership.invoicing import tracing
from membership.trades.models import Execution, Exercise
from portal import clock
from portal.accounts.models import User
from portal.casework import jobs
from portal.casework.models import Job
from portal.rulebook.clocks import add_months
from portal.web.exports import MOST_AT_ONCE
from portal.web.listing import filename_of, spreadsheet, write_sheet
from portal.wording import Rate

HEADER = [
    *("Invoice line", "Fee code", "Trade", "Time", "MPID", "Series", "Side", "Order ID", "Account"),
    *("Contracts", "Rate", "Fee", "Note"),
]


def _executions(invoice: Invoice) -> QuerySet[Execution]:
    months = {line.month for line in invoice.lines.all() if line.month and tracing.counts_trades(line)}
    periods = [Q(executed_at__gte=clock.midnight(m), executed_at__lt=clock.midnight(add_months(m, 1))) for m in months]
    rows = Execution.objects.filter(reduce(or_, periods, tracing.NOTHING), firm=invoice.firm_id)
    return rows.select_related("series").order_by("executed_at", "pk")


def _code(line: Charge) -> str:
    return str(line.basis.get("code", line.fee.code if line.fee else ""))


def rows_of(invoice: Invoice, progress: jobs.Progress | None = None) -> Iterator[list[Any]]:
    """Each line ends with its rounding. A line that counts no trades has one row."""
    executions, counted = _executions(invoice), defaultdict[int, Decimal](Decimal)
    each_row = executions.iterator(chunk_size=2000)
    for row in progress.through(each_row, executions.count(), "Pricing", 0, 95) if progress else each_row:
        trade = [row.source_id, row.executed_at, row.mpid, row.series.symbol, row.side, row.order_id, row.account]
        for item in row.fees.items:
            if item.line and item.line.invoice_id == invoice.pk:
                counted[item.line.pk] += item.fee
                yield [
                    item.line.reference,
                    item.code,
                    *trade,
                    item.contracts or None,
                    item.rate,
                    item.fee,
                    item.line.description,
                ]
    for line in issuing.lines_of(invoice):
        start, sold = [line.reference, _code(line)], tracing.exercises_in(line)
        for each in Exercise.objects.filter(pk__in=sold).select_related("series").order_by("pk") if sold else ():
            fee = Rate(sold[each.pk] * (line.rate or 0) / MILLION)
            counted[line.pk] += fee
            trade = [each.source_id, each.exercised_on, each.mpid, each.series.symbol, each.role, None, None]
            yield [*start, *trade, None, Rate(line.rate or "0"), fee, line.description]
        rest, note = line.amount - counted[line.pk], line.description
        if tracing.counts_trades(line):
            note = "Rounding" if abs(rest) <= CENT else "A multiplier was corrected after this was billed"
        if rest:
            yield [*start, *[None] * 9, Rate(rest), note]


def is_long(invoice: Invoice) -> bool:
    return _executions(invoice).order_by()[MOST_AT_ONCE:].exists()


def at_once(invoice: Invoice, kind: str) -> FileResponse:
    with transaction.atomic():  # behind a pooler, a cursor lasts only as long as its transaction
        return spreadsheet(f"{invoice.reference}-fees", kind, HEADER, rows_of(invoice))


def as_a_job(invoice: Invoice, kind: str, user: User) -> Job:
    return write.start(user, f"Fees of {invoice}, trade by trade", invoice, format_=kind)


@jobs.job("invoice.fee_detail")
def write(job: Job, progress: jobs.Progress) -> str:
    invoice, kind = job.subject, job.arguments["format_"]
    with TemporaryFile() as output:
        with transaction.atomic():
            write_sheet(kind, HEADER, rows_of(invoice, progress), output)
        jobs.keep_file(job, filename_of(f"{invoice.reference}-fees", kind), output)
    return "The sheet is ready."
