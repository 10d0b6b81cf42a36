"""The page that walks finance through a month."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import render

from membership.billing.models import Invoice
from membership.billing.queries import INVOICES
from membership.collection.month_end import MonthEnd, month_being_closed
from membership.collection.report_forms import MonthEndForm
from membership.invoicing import runs
from membership.invoicing.models import Run
from membership.invoicing.views import affiliates_to_confirm, compared, first_rows
from portal import wording
from portal.accounts.models import User
from portal.rulebook.base import plural
from portal.web import frame, navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.links import fixed_address, page_of
from portal.web.panels import Panel, Stat, stat, table

navigation.add("Billing", 0, "Month end", "month-end", firms=False)


def _standing(month: MonthEnd) -> Stat:
    step = month.next_step
    note = f"Step {month.steps.index(step) + 1} of {len(month.steps)}: {step.progress.label.lower()}" if step else ""
    address = f"{fixed_address('month-end')}?month={month.month:%Y-%m}"
    return Stat(f"Closing {month.month:%B}", step.title if step else "Closed", note, address)


@stat(workspaces.FINANCE, rank=-1)
def closing(_: None, user: User) -> Iterator[Stat]:
    yield _standing(MonthEnd(user))


def _figures(month: MonthEnd, user: User) -> Iterator[Stat]:
    if (run := month.run) and run.state not in (run.State.DRAFTING, run.State.HELD):
        label = "Billed" if month.is_billed else "To bill"
        note = plural(run.count, "invoice") + f", net of {wording.money(month.credits)} in credits" * (
            month.credits > 0
        )
        yield Stat(label, wording.money(run.total), note, page_of(run, user))
        if month.is_billed:
            yield Stat("Unpaid", wording.money(month.unpaid), "Of these invoices", fixed_address("ageing"))
    if monthly := runs.unfinished(Invoice.Kind.MONTHLY):
        label = f"Monthly fees for {monthly.month:%B}"
        yield Stat(label, wording.money(monthly.total), monthly.status, page_of(monthly, user), note_tone="wait")


def _panels(month: MonthEnd, user: User) -> Iterator[Panel]:
    if not month.is_billed:
        yield from affiliates_to_confirm(None, user)
    unpaid = INVOICES.rows(user).filter(pk__in=month.invoices, state=Invoice.State.OPEN).order_by("-balance")
    query = f"?state=open&kind={Invoice.Kind.TRADING}"
    yield from table(INVOICES, unpaid, user, "Unpaid, largest first", of_all_firms=True, query=query)
    if month.run and month.outliers:
        figures = compared("Outliers, largest change first", "Firm", [each.row for each in month.outliers])
        yield first_rows(figures, f"{page_of(month.run, user)}?tab=firms")


@access(Access.STAFF)
def month_end(request: Request) -> HttpResponse:
    user, form = request.user, MonthEndForm(request.GET)
    first_day = (form.is_valid() and form.cleaned_data["month"]) or month_being_closed()
    run = Run.objects.filter(kind=Invoice.Kind.TRADING, month=first_day).values_list("public_id", flat=True).first()
    frame.follow(request, str(run or ""))
    month = MonthEnd(user, first_day)
    context = {
        "title": f"Month end: {wording.month(month.month)}",
        "form": form if form.errors else MonthEndForm(initial={"month": month.month}),
        "month": month,
        "next_step": month.next_step,
        "income": f"{fixed_address('income')}?service_month={month.month:%Y-%m}",
        "stats": list(_figures(month, user)),
        "panels": list(_panels(month, user)),
    }
    return render(request, "billing/month_end.html", context, status=400 if form.errors else 200)
