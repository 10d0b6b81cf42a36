from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import Sum
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from membership.billing import subtotals
from membership.billing.issuing import lines_table
from membership.billing.models import Account, Charge, Fee, FeeSchedule, Invoice
from membership.billing.rules import MILLION, ZERO
from membership.invoicing import affiliates, changes, fee_detail, month_page, tracing, what_if
from membership.invoicing.actions import confirm
from membership.invoicing.models import Affiliation, IndustryTotal, Preview, Run, Subscription, WhatIf
from membership.invoicing.queries import AFFILIATIONS, INDUSTRY_TOTALS, PREVIEWS, RUNS, SUBSCRIPTIONS, WHAT_IFS
from membership.trades.actions import classify
from membership.trades.models import Classification
from membership.trades.queries import EXECUTIONS, EXERCISES
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.models import Job
from portal.figures import Figures, Link
from portal.imports.queries import staffs_upload_of
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.exports import progress_of
from portal.web.layouts import Layout, Remedy, lay_out
from portal.web.links import action_page_of, fixed_address, page_of
from portal.web.list_page import list_page
from portal.web.panels import MOST_ROWS, Panel, Stat, panel, stat, table
from portal.web.report_page import report_page
from portal.web.routes import portal_routes
from portal.web.summaries import preview
from portal.wording import Rate

navigation.add("Billing", 10, RUNS.title, Run, firms=False)
navigation.add("Billing", 1, "Month so far", "own-month-so-far", staff=False, when=navigation.approved)
navigation.add("Billing", 12, SUBSCRIPTIONS.title, Subscription, when=navigation.approved)
navigation.add(
    "Billing", 13, AFFILIATIONS.title, Affiliation, firms=False, under=lambda rules: rules.invoice.confirmed_affiliates
)

by_share = navigation.Has(lambda _: Fee.objects.filter(as_drafted__has_key="industry_total"))
navigation.add("Billing", 14, INDUSTRY_TOTALS.title, IndustryTotal, when=by_share)


def _back_to_month_end(run: Run, user: User) -> tuple[str, str] | None:
    address = f"{fixed_address('month-end')}?month={run.month:%Y-%m}"
    return ("Month end", address) if run.kind == Invoice.Kind.TRADING else None


lay_out(WhatIf, Layout(facts_aside=True))
lay_out(
    Run,
    Layout(
        steps={"Drafting": "drafting held", "Review": "drafted", "Issuing": "issuing", "Issued": "issued"},
        dates={"Drafting": "drafted_at", "Issued": "issued_at"},
        main=("issue",),
        goes_on=_back_to_month_end,
        checked=("issue",),
        remedies={
            "unknown_kind": Remedy("Set their kinds", lambda _: Classification),
            "missing_totals": Remedy("Import them", lambda _: staffs_upload_of("industry_totals")),
            **dict.fromkeys(("no_fee", "example_fees"), Remedy("Open the fees", lambda _: Fee)),
            **dict.fromkeys(("stale_draft", "arrivals"), Remedy("Draft it again", "draft-again")),
        },
    ),
)
lay_out(Subscription, Layout(bulk=("cancel",)))
preview(workspaces.FINANCE, rank=1, title=RUNS.title, of=RUNS, columns=("Run", "Invoices", "Total", "Status"))

BEHIND = {"executions": (EXECUTIONS, tracing.executions_behind), "exercises": (EXERCISES, tracing.exercises_behind)}


def compared(
    title: str, what: str, rows: list[Any], labels: tuple[str, str] = ("The month before", "This run")
) -> Figures:
    before, now = (sum((row[n] for row in rows), ZERO) for n in (1, 2))

    def row(name: object, old: Decimal, new: Decimal) -> list[object]:
        share = f"{(new - old) / abs(old):+,.0%}" if old and new != old else ""
        return [name, old, new, new - old, share]

    header = [what, *labels, "Change", "In percent"]
    return Figures(title, header, [row(*each) for each in rows], row("Total", before, now))


def first_rows(figures: Figures, address: str, **options: Any) -> Panel:
    """The total is still that of all the rows, which are at the address."""
    if not figures.rows[MOST_ROWS:]:
        return Panel(figures.title, figures=figures, **options)
    total = figures.total and [f"Total of all {len(figures.rows):,}", *figures.total[1:]]
    shown, more = replace(figures, rows=figures.rows[:MOST_ROWS], total=total), f"{MOST_ROWS} of {len(figures.rows):,}"
    return Panel(figures.title, figures=shown, more=(more, address), **options)


@panel(Run)
def against_the_month_before(run: Run, user: User) -> Iterator[Panel]:
    previews = list(run.previews.all())
    if run.state in (Run.State.DRAFTING, Run.State.ISSUING):
        done = sum(each.done for each in previews)
        text = f"{done:,} of {plural(len(previews), 'invoice')} issued." if run.state == Run.State.ISSUING else ""
        yield Panel(
            run.status, text, template="parts/working.html", context=(done, len(previews)) if text else None, wide=True
        )
        return
    if run.basis["unknown"] and classify.by.allows(user, run):
        links = [(classify.label, action_page_of(classify, None, user))]
        yield Panel("Classes of unknown kind", ", ".join(run.basis["unknown"]), links=links, leads=True, wide=True)
    last = Invoice.objects.filter(kind=run.kind, month=add_months(run.month, -1))
    before = dict(Charge.objects.filter(invoice__in=last).values_list("account").annotate(Sum("amount")))
    posted = Charge.objects.filter(pk__in=[pk for each in previews for pk in each.posted])
    now = defaultdict(Decimal, posted.values_list("account").annotate(Sum("amount")))
    for line in (line for each in previews for line in each.lines):
        now[line["account"]] += Decimal(line["amount"])
    accounts: list[tuple[object, Decimal, Decimal]] = [
        (each.label, before.get(each, ZERO), now[each]) for each in Account if each in {*before, *now}
    ]
    wide = run.state != Run.State.HELD  # what holds it up comes first
    yield Panel("By kind of income", figures=compared("By kind of income", "Account", accounts), wide=wide)
    yield first_rows(_by_firm(run), f"{page_of(run, user)}?tab=firms", wide=wide)


def _by_firm(run: Run) -> Figures:
    return compared("By firm, largest change first", "Firm", [each.row for each in changes.by_firm(run)])


@panel(Run, tab="Firms")
def every_firm(run: Run, user: User) -> Iterator[Panel]:
    figures = _by_firm(run)
    yield Panel(figures.title, figures=figures)


@panel(workspaces.FINANCE, workspaces.FIRMS, rank=1)
def affiliates_to_confirm(_: None, user: User) -> Iterator[Panel]:
    provision = clock.rules_in_force().invoice.confirmed_affiliates
    if provision and (pairs := affiliates.now().unconfirmed):
        firms, page = Firm.objects.in_bulk([pk for pair in pairs for pk in pair]), action_page_of(confirm, None, user)
        rows: list[list[Any]] = [
            [one, other, Link("Confirm", f"{page}?firm={one.public_id}&affiliate={other.public_id}")]
            for one, other in (map(firms.__getitem__, pair) for pair in pairs)
        ]
        note = cited("Each lists the other. They share no tier until finance or membership confirms it", provision.rule)
        figures = Figures("Affiliates to confirm", ["Firm", "Affiliate", "Next"], rows, note=f"{note}.")
        yield Panel(figures.title, figures=figures)


@panel(Preview)
def drafted_lines(preview: Preview, user: User) -> Iterator[Panel]:
    lines = preview.all_lines()
    for figures in (
        subtotals.table(subtotals.subtotals(lines, preview.run.month)),
        lines_table(lines, str(preview.run)),
    ):
        yield Panel(figures.title, figures=figures, wide=True)


@panel(Charge, rank=2)
def behind(line: Charge, user: User) -> Iterator[Panel]:
    if corrected := Charge.objects.filter(reference=line.basis.get("corrects", "")).first():
        yield Panel("Correction", facts=[("First billed as", corrected), ("Which was", corrected.amount)])
    if line.rate is not None and tracing.counts_trades(line):
        exact = line.quantity * line.rate if line.sales is None else line.sales * line.rate / MILLION
        facts = [("Its trades come to", Rate(exact)), ("Rounding", Rate(line.amount - exact))]
        yield from [Panel("Rounding", facts=[*facts])] * (exact != line.amount)
    if line.key and "held" in line.basis:
        yield Panel("Held as the month began", ", ".join(line.basis["held"]))
    for name, (listing, find) in BEHIND.items() if tracing.counts_trades(line) else ():
        if rows := list(listing.rows(user).filter(find(line))[:MOST_ROWS]):
            shown = listing.only(
                "Trade", "Exercise", "Time", "Date", "Series", "Side", "Role", "Size", "Price", "Correction", "Fee"
            )
            links = [("See and export them all", reverse(f"charges-{name}", args=[line.public_id]))]
            yield Panel(f"{listing.title} behind it", listing=shown, rows=rows, links=links)


@access(Access.SIGNED_IN)
def all_behind(request: Request, public_id: UUID, name: str) -> HttpResponseBase:
    line = get_object_or_404(Charge.visible_to(request.user), public_id=public_id)
    (listing, find), back = BEHIND[name], (str(line), page_of(line, request.user))
    title = f"{listing.title} behind {line.reference}"
    return list_page(request, listing, among=find(line), title=title, lead=line.description, back=back)


@access(Access.SIGNED_IN)
def trade_by_trade(request: Request, public_id: UUID) -> HttpResponseBase:
    invoice = get_object_or_404(Invoice.visible_to(request.user), public_id=public_id)
    kind = "xlsx" if request.GET.get("as") == "xlsx" else "csv"
    if fee_detail.is_long(invoice):
        return redirect(page_of(fee_detail.as_a_job(invoice, kind, request.user), request.user))
    return fee_detail.at_once(invoice, kind)


@panel(Invoice, rank=-1)
def by_mpid(invoice: Invoice, user: User) -> Iterator[Panel]:
    if any(map(tracing.counts_trades, lines := list(invoice.lines.all()))):
        address, figures = (
            reverse("fee-detail", args=[invoice.public_id]),
            subtotals.table(subtotals.subtotals(lines, invoice.month)),
        )
        links = [("Trade by trade (CSV)", address), ("Trade by trade (XLSX)", f"{address}?as=xlsx")]
        yield Panel(figures.title, figures=figures, links=links, wide=True)


@panel(FeeSchedule, rank=-1)
def what_ifs(draft: FeeSchedule, user: User) -> list[Panel]:
    return table(WHAT_IFS, WHAT_IFS.rows(user).filter(schedule=draft), user, most=3, query=f"?q={draft.reference}")


@stat(WhatIf)
def the_difference(case: WhatIf, user: User) -> Iterator[Stat]:
    if (change := case.change) is not None:
        report = reverse("what-if-report", args=[case.public_id])
        moves = [Decimal(row["after"]) - Decimal(row["before"]) for row in case.by_firm]
        more, less = sum(each > 0 for each in moves), sum(each < 0 for each in moves)
        yield Stat("Change in what is billed", f"{'+' * (change > 0)}{wording.money(change)}", "", report)
        yield Stat("As it was", wording.money(case.before), "With the trades as they now stand", report)
        yield Stat("Under the draft", wording.money(case.after), case.schedule.name, page_of(case.schedule, user))
        yield Stat("Firms that pay more", more, f"{less:,} pay less, {len(moves) - more - less:,} the same", report)


@panel(WhatIf)
def by_firm_and_code(case: WhatIf, user: User) -> Iterator[Panel]:
    if case.state == WhatIf.State.RUNNING and (job := Job.objects.filter(subject_id=case.public_id).last()):
        yield Panel(**progress_of(job))
    if case.warnings:
        lacks_totals = any(each.startswith(what_if.NO_TOTAL) for each in case.warnings)
        links = [("Import totals", staffs_upload_of("industry_totals"))] * lacks_totals
        yield Panel("Not all of it was priced", " ".join(case.warnings), links=links, wide=True)
    if case.state == WhatIf.State.DONE and not case.by_firm:
        yield Panel("Nothing to price", f"No member traded or held anything in {wording.month(case.month)}.", wide=True)
    elif case.state == WhatIf.State.DONE:
        report = reverse("what-if-report", args=[case.public_id])
        for figures in _what_if_tables(case):
            yield first_rows(figures, report, wide=True, links=[("Export both tables", f"{report}?export=xlsx")])


def _what_if_tables(case: WhatIf) -> list[Figures]:
    def rows(found: list[dict[str, Any]]) -> list[Any]:
        return [(row["name"], Decimal(row["before"]), Decimal(row["after"])) for row in found]

    labels = ("As it was", "Under the draft")
    return [
        compared("By firm, largest change first", "Firm", rows(case.by_firm), labels),
        compared("By code, largest change first", "Code", rows(case.by_code), labels),
    ]


@access(Access.STAFF)
def what_if_report(request: Request, public_id: UUID) -> HttpResponseBase:
    case = get_object_or_404(WhatIf.visible_to(request.user), public_id=public_id)
    back = str(case), page_of(case, request.user)
    return report_page(request, "what-if", str(case), ActionForm({}), lambda: _what_if_tables(case), back=back)


LISTINGS = (AFFILIATIONS, INDUSTRY_TOTALS, PREVIEWS, RUNS, SUBSCRIPTIONS, WHAT_IFS)
urlpatterns = [
    path("month-so-far/", month_page.own_month, name="own-month-so-far"),
    path("firms/<uuid:public_id>/month-so-far/", month_page.so_far, name="month-so-far"),
    path("invoices/<uuid:public_id>/fee-detail/", trade_by_trade, name="fee-detail"),
    path("what-ifs/<uuid:public_id>/report/", what_if_report, name="what-if-report"),
    *(path(f"charges/<uuid:public_id>/{name}/", all_behind, {"name": name}, name=f"charges-{name}") for name in BEHIND),
    *(route for listing in LISTINGS for route in portal_routes(listing)),
]
