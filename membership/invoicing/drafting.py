"""Drafts a run: its own month's lines, and whatever puts earlier months right. It changes nothing."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, Q, Sum

from membership.billing.models import Charge, CreditNote, Fee, Invoice
from membership.billing.rules import ZERO
from membership.invoicing import affiliates, rules, tally
from membership.invoicing.models import IndustryTotal, Marks, Preview, Run
from membership.invoicing.pricing import Lines, Pricing
from membership.trades.models import Revision
from portal import clock, wording
from portal.casework.forms import storable
from portal.rulebook.clocks import add_months

MONTHLY, TRADING = Invoice.Kind.MONTHLY, Invoice.Kind.TRADING
CAME_AT = ("made_at", "entered_at")  # of a correction, and of an industry total


@dataclass
class Draft:
    at: datetime
    basis: dict[str, Any]
    previews: list[Preview]

    @property
    def is_held(self) -> bool:
        return any(self.basis[name] for name in ("unknown", "missing", "missing_totals"))

    @property
    def has_something_to_bill(self) -> bool:
        amounts = (Decimal(line["amount"]) for each in self.previews for line in each.lines)
        return self.is_held or any(amounts) or any(each.total for each in self.previews)


def terms_of(run: Run) -> list[int]:
    """It changes if a fee or a class that the run depends on does."""
    kinds, last = (
        (Fee.MONTHLY, run.month) if run.kind == MONTHLY else (Fee.PER_CONTRACT, add_months(run.month, 1) - tally.DAY)
    )
    fees = Q(kind__in=kinds, effective_on__lte=last)
    if run.kind == TRADING:  # the month's last sales settle in the next one
        fees |= Q(kind=Fee.Kind.SALES_VALUE, effective_on__lt=add_months(run.month, 2))
    revisions = Revision.objects.filter(since__lte=last).count() if run.kind == TRADING else 0
    return [Fee.objects.filter(fees, state=Fee.State.APPROVED).count(), revisions]


def totals_changed(run: Run) -> bool:
    later = IndustryTotal.objects.filter(pk__gt=run.marks.industry_totals)
    return run.kind == TRADING and later.filter(day__lt=add_months(run.month, 1)).exists()


def first_open_month() -> date:
    """Under a rule that makes billing final, months before this one are never priced again."""
    final = clock.rules_in_force().invoice.final
    return add_months(clock.today().replace(day=1), -final.months) if final else date.min


def is_current(run: Run) -> bool:
    """Whether nothing has changed that would make one of its lines wrong. New trades only wait for the next run."""
    if run.basis["terms"] != terms_of(run):
        return False
    if run.kind == MONTHLY:
        held = {
            firm: [(line.key, line.quantity) for line in own]
            for firm, own in Pricing().monthly(run.month).items()
            if own
        }
        return held == {
            each.firm_id: [(line["key"], line["quantity"]) for line in each.lines] for each in run.previews.all()
        }
    if run.basis["affiliates"] != affiliates.now().groups or totals_changed(run):
        return False
    corrected = Charge.objects.filter(
        reference__in=run.basis["corrected"], firm=OuterRef("firm"), month=OuterRef("charge__month")
    )
    return not CreditNote.objects.filter(Exists(corrected), issued_at__gte=run.drafted_at).exists()


def draft(run: Run) -> Draft:
    at, basis = clock.now(), dict[str, Any](terms=terms_of(run))
    pricing, posted = Pricing(keeps=True), defaultdict(list)
    if run.kind == MONTHLY:
        lines = pricing.monthly(run.month)
    else:
        basis["affiliates"] = affiliates.now().groups
        lines = pricing.trading(run.month, basis["affiliates"])
        basis["final"] = [each.isoformat() for each in _add_earlier_months(run, pricing, lines)]
        for charge in (
            Charge.objects.filter(upfront=False, invoice=None).exclude(state=Charge.State.CANCELLED).order_by("pk")
        ):
            posted[charge.firm_id].append(charge)
    last = dict(
        Invoice.objects.filter(kind=run.kind, month=add_months(run.month, -1))
        .values_list("firm")
        .annotate(Sum("total"))
    )
    previews = [
        Preview(
            run=run,
            firm_id=firm,
            lines=[storable({name: getattr(line, name) for name in rules.FIELDS}) for line in lines[firm]],
            posted=[charge.pk for charge in posted[firm]],
            total=sum((line.amount for line in (*lines[firm], *posted[firm])), ZERO),
            previous=last.get(firm),
        )
        for firm in sorted({*lines, *posted})
        if lines[firm] or posted[firm]
    ]
    examples = {fee.pk for fees in pricing.schedule.fees.values() for fee in fees if fee.example}
    readings = [each.reading for each in pricing.months.values()]
    basis |= {
        "marks": pricing.marks._asdict(),
        "spans": {span.start.isoformat(): [span.until.isoformat(), span.classes] for r in readings for span in r.spans},
        "cuts": {each.month.isoformat(): each.cut for each in readings},
        "corrected": sorted(
            {line.basis["corrects"] for own in lines.values() for line in own if "corrects" in line.basis}
        ),
        "unknown": pricing.unknown_classes(),
        "missing": sorted(pricing.missing),
        "missing_totals": pricing.missing_totals(),
        "examples": sum(line.fee_id in examples for own in lines.values() for line in own),
    }
    return Draft(at, basis, previews)


def _add_earlier_months(run: Run, pricing: Pricing, lines: Lines) -> list[date]:
    """Returns the months that have changed but are final."""
    earlier = list(Run.objects.filter(kind=TRADING, month__lt=run.month).order_by("month"))
    since = earlier[-1].marks if earlier else Marks()
    months = tally.months_changed(run.month, since, pricing.marks)
    revised = Revision.objects.filter(pk__gt=since.revisions, pk__lte=pricing.marks.revisions).order_by("since").first()
    if revised:
        billed = Charge.objects.filter(invoice__kind=TRADING, month__isnull=False).exclude(fee__kind__in=Fee.MONTHLY)
        months |= {month for month in billed.dates("month", "month") if add_months(month, 1) > revised.since}
    first_open = first_open_month()
    closed = (month for month in months if month < first_open and earlier and month <= earlier[-1].month)
    final = {month for month in closed if not _changed_in_time(month, earlier[-1], pricing.marks)}
    for month in sorted(months - final):
        _put_right(month, pricing.trading(month, affiliates.of_month(month)), ~Q(fee__kind__in=Fee.MONTHLY), lines)
    # Monthly fees are invoiced before their month begins, and what is held can change in between.
    begun = Run.objects.filter(kind=MONTHLY, state=Run.State.ISSUED, month__lte=clock.today()).order_by("month")
    for each in begun.filter(month__gte=first_open):
        last = earlier[-1].drafted_at if earlier else None
        if not last or not each.issued_at or last <= max(each.issued_at, clock.midnight(each.month)):
            _put_right(each.month, pricing.monthly(each.month), Q(fee__kind__in=Fee.MONTHLY), lines)
    return sorted(final)


def _changed_in_time(month: date, last: Run, marks: Marks) -> bool:
    """Whether a month that is now final changed after the last run, but while it was still open.

    Trades, exercises and changes of class do not say when they came, and so count as having come in time.
    """
    final, since, following = clock.rules_in_force().invoice.final, last.marks, add_months(month, 1)
    assert final and last.drafted_at
    if (closed_at := clock.midnight(add_months(following, final.months))) <= last.drafted_at:
        return False
    for rows, when in tally.news(following, since, marks):
        own = rows.filter(**{f"{when}__gte": clock.midnight(month) if when == "executed_at" else month})
        if own.filter(**{f"{name}__lt": closed_at for name in CAME_AT if hasattr(rows.model, name)}).exists():
            return True
    return Revision.objects.filter(pk__gt=since.revisions, pk__lte=marks.revisions, since__lt=following).exists()


def _put_right(month: date, right: Lines, kinds: Q, lines: Lines) -> None:
    billed: Lines = defaultdict(list)
    for line in Charge.objects.filter(kinds, month=month).order_by("pk"):
        billed[line.firm_id].append(line)
    notes = dict(
        CreditNote.objects.filter(charge__month=month, state=CreditNote.State.ISSUED)
        .values_list("charge")
        .annotate(Sum("amount"))
    )
    for firm in {*right, *billed}:
        more = list(rules.still_to_bill(right[firm], billed[firm]))
        for line in (*more, *rules.already_credited(more, billed[firm], notes)):
            heading = "Correction for" if "corrects" in line.basis else "For"
            line.description = f"{heading} {wording.month(month)}. {line.basis['label']}"
            lines[firm].append(line)
