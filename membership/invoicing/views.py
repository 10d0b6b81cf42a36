from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import Sum
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from membership.billing.issuing import lines_table
from membership.billing.models import Account, Charge, Fee, Invoice
from membership.billing.rules import ZERO
from membership.invoicing import panels, tracing
from membership.invoicing.models import Preview, Run, Subscription
from membership.invoicing.progress import MonthSoFar
from membership.invoicing.queries import PREVIEWS, RUNS, SUBSCRIPTIONS
from membership.trades.actions import classify
from membership.trades.models import Classification
from membership.trades.queries import EXECUTIONS, EXERCISES
from portal import wording
from portal.accounts.models import Firm, User
from portal.casework.forms import ActionForm
from portal.figures import Figures, Link
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Remedy, lay_out
from portal.web.links import action_page_of, list_of, page_of
from portal.web.list_page import list_page
from portal.web.panels import MOST_ROWS, Panel, panel
from portal.web.report_page import report_page
from portal.web.routes import portal_routes
from portal.web.summaries import preview

navigation.add("Billing", 0, RUNS.title, Run, firms=False)
navigation.add("Billing", 1, "Month so far", "own-month-so-far", staff=False, when=navigation.approved)
navigation.add("Billing", 12, SUBSCRIPTIONS.title, Subscription, when=navigation.approved)

lay_out(
    Run,
    Layout(
        steps={"Drafting": "drafting held", "Review": "drafted", "Issuing": "issuing", "Issued": "issued"},
        dates={"Drafting": "drafted_at", "Issued": "issued_at"},
        main=("issue",),
        checked=("issue",),
        remedies={
            "unknown_kind": Remedy("Set their kinds", lambda _: Classification),
            **dict.fromkeys(("no_fee", "example_fees"), Remedy("Open the fees", lambda _: Fee)),
            **dict.fromkeys(("stale_draft", "arrivals"), Remedy("Draft it again", "draft-again")),
        },
    ),
)
lay_out(Subscription, Layout(bulk=("cancel",)))
preview(workspaces.FINANCE, rank=1, title="Month end", of=RUNS, columns=("Run", "Invoices", "Total", "Status"))

BEHIND = {"executions": (EXECUTIONS, tracing.executions_behind), "exercises": (EXERCISES, tracing.exercises_behind)}


def compared(title: str, what: str, rows: list[Any]) -> Figures:
    before, now = (sum((row[n] for row in rows), ZERO) for n in (1, 2))

    def row(name: object, old: Decimal, new: Decimal) -> list[object]:
        share = f"{(new - old) / abs(old):+.0%}" if old and new != old else ""
        return [name, old, new, new - old, share]

    header = [what, "The month before", "This run", "Change", "In percent"]
    return Figures(title, header, [row(*each) for each in rows], row("Total", before, now))


@panel(Run)
def against_the_month_before(run: Run, user: User) -> Iterator[Panel]:
    previews = list(run.previews.select_related("firm", "invoice"))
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
    last = Invoice.objects.filter(kind=run.kind, month=add_months(run.month, -1)).select_related("firm")
    firms: list[tuple[object, Decimal, Decimal]] = [
        (Link(each.firm.name, each.invoice or each), each.previous or ZERO, each.total) for each in previews
    ]
    firms += [
        (f"{each.firm} (no invoice)", each.total, ZERO)
        for each in last.exclude(firm__in=[each.firm_id for each in previews])
    ]
    firms.sort(key=lambda row: -abs(row[2] - row[1]))
    before = dict(Charge.objects.filter(invoice__in=last).values_list("account").annotate(Sum("amount")))
    posted = Charge.objects.filter(pk__in=[pk for each in previews for pk in each.posted])
    now = defaultdict(Decimal, posted.values_list("account").annotate(Sum("amount")))
    for line in (line for each in previews for line in each.lines):
        now[line["account"]] += Decimal(line["amount"])
    accounts: list[tuple[object, Decimal, Decimal]] = [
        (each.label, before.get(each, ZERO), now[each]) for each in Account if each in {*before, *now}
    ]
    for table in (
        compared("By kind of income", "Account", accounts),
        compared("By firm, largest change first", "Firm", firms),
    ):
        yield Panel(table.title, figures=table, wide=True)


@panel(Preview)
def drafted_lines(preview: Preview, user: User) -> Iterator[Panel]:
    yield Panel(str(preview.run), figures=lines_table(preview.all_lines()), wide=True)


@panel(Charge, rank=2)
def behind(line: Charge, user: User) -> Iterator[Panel]:
    if corrected := Charge.objects.filter(reference=line.basis.get("corrects", "")).first():
        yield Panel("Correction", facts=[("First billed as", corrected), ("Which was", corrected.amount)])
    if line.key and "held" in line.basis:
        yield Panel("Held as the month began", ", ".join(line.basis["held"]))
    for name, (listing, find) in BEHIND.items() if "spans" in line.basis else ():
        if rows := list(listing.rows(user).filter(find(line))[:MOST_ROWS]):
            shown = listing.only(
                "Trade", "Exercise", "Time", "Date", "Series", "Side", "Role", "Size", "Price", "Correction"
            )
            links = [("See and export them all", reverse(f"charges-{name}", args=[line.public_id]))]
            yield Panel(f"{listing.title} behind it", listing=shown, rows=rows, links=links)


@access(Access.SIGNED_IN)
def all_behind(request: Request, public_id: UUID, name: str) -> HttpResponseBase:
    line = get_object_or_404(Charge.visible_to(request.user), public_id=public_id)
    (listing, find), back = BEHIND[name], (str(line), page_of(line, request.user))
    title = f"{listing.title} behind {line.reference}"
    return list_page(request, listing, among=find(line), title=title, lead=line.description, back=back)


def _volume_panel(month: MonthSoFar) -> Panel:
    nearest = month.next_tiers[0] if month.next_tiers else None
    text = (
        f"{plural(nearest.contracts_to_go, 'more contract')} to the tier at {nearest.starts_at:,}."
        if nearest
        else "There is no higher tier."
    )
    facts = [
        ("Contracts traded", f"{month.contracts:,}"),
        ("With affiliates", month.affiliates and f"{month.volume:,}, with {', '.join(month.affiliates)}"),
        ("Not counted until they list you as an affiliate too", month.affiliates_not_counted),
        (
            "Not priced until the exchange sets their class's kind",
            month.unpriced and plural(month.unpriced, "contract"),
        ),
    ]
    bar = nearest and (month.volume, nearest.starts_at)
    return Panel("Volume", text, [fact for fact in facts if fact[1]], template="parts/progress.html", context=bar)


@access(Access.SIGNED_IN)
def so_far(request: Request, public_id: UUID) -> HttpResponseBase:
    firm = get_object_or_404(Firm.visible_to(request.user), public_id=public_id)
    month, user = panels.month_of(firm), request.user
    tiers = [
        [
            Link(wording.sentence(each.fee.scope), each.fee),
            each.rate,
            each.next_rate,
            each.starts_at,
            each.contracts_to_go,
        ]
        for each in month.next_tiers
    ]
    header = ["Fee or rebate", "Rate now", "Next rate", "From", "Contracts to go"]
    tables = [
        lines_table(month.lines, "If the month ended now"),
        Figures(
            "Next tiers", header, tiers, note="A tier's rate applies to all of the month's contracts, from the first."
        ),
    ]
    title, back = f"{wording.month(month.month)} so far", (str(firm), page_of(firm, request.user))
    charts = [*panels.contracts_a_day(firm, user), *panels.fees_a_day(firm, user)]
    context = {"panels": [*charts, _volume_panel(month)], "back": back if user.is_staff else None}
    return report_page(request, "month-so-far", title, ActionForm({}), lambda: tables, **context)


@access(Access.SIGNED_IN)
def own_month(request: Request) -> HttpResponseBase:
    firm = request.user.firm
    return so_far(request, firm.public_id) if firm else redirect(list_of(Firm, request.user))


urlpatterns = [
    path("month-so-far/", own_month, name="own-month-so-far"),
    path("firms/<uuid:public_id>/month-so-far/", so_far, name="month-so-far"),
    *(path(f"charges/<uuid:public_id>/{name}/", all_behind, {"name": name}, name=f"charges-{name}") for name in BEHIND),
    *(route for listing in (PREVIEWS, RUNS, SUBSCRIPTIONS) for route in portal_routes(listing)),
]
