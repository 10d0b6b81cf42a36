from collections import defaultdict
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import OuterRef, Q
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from membership.billing.models import Account, Entry, Invoice, Payment, WriteOff
from membership.billing.rules import ZERO
from membership.collection import accounts, month_end_page, panels, returns
from membership.collection.actions.payers import NAME_ONE
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, JOURNAL, PAYERS, PAYMENTS, WRITE_OFFS
from membership.collection.report_forms import AgeingForm, IncomeForm, JournalForm
from membership.members.queries import addressee
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.forms import PeriodForm
from portal.casework.letters import cited
from portal.figures import Figures, Link
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Prompt, lay_out, prompt
from portal.web.links import page_of
from portal.web.list_page import list_page
from portal.web.listing import LISTINGS
from portal.web.report_page import report_page
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

PASSED_ON = (Account.SALES_VALUE, Account.VENDOR)

navigation.add("Billing", 2, "Statement", "own-statement", staff=False)
navigation.add("Billing", 2, PAYMENTS.title, Payment, when=navigation.approved)
navigation.add("Billing", 6, DISPUTES.title, Dispute, when=navigation.approved)
navigation.add("Billing", 7, ARREARS.title, Arrears, firms=False)
pays_for_others = navigation.Has(lambda _: Payer.objects.filter(clearing_member=OuterRef("firm")))
navigation.add("Billing", 8, DRAFT_FILES.title, DraftFile, when=pays_for_others)
navigation.add("Billing", 9, PAYERS.title, Payer, when=navigation.approved)
navigation.add("Billing", 4, "Ageing", "ageing", firms=False)
navigation.add("Billing", 11, WRITE_OFFS.title, WriteOff, firms=False)
navigation.add("Billing", 15, "Income", "income", firms=False)
navigation.add("Billing", 16, JOURNAL.title, Entry, firms=False)

lay_out(
    Dispute,
    Layout(
        steps={
            "Filed": "",
            "Finance decides": "submitted",
            "A second person approves": "proposed",
            "Credited": "upheld",
        },
        dates={"Filed": "filed_at"},
        main=("uphold",),
        awaited=("decide",),
    ),
)
lay_out(
    Arrears,
    Layout(
        steps={
            "Reported": "reported",
            "Notice runs": "noticed",
            "May be suspended": "overdue",
            "Suspended until paid": "suspended",
            "Paid": "",
        },
        dates={"Reported": "reported_at"},
        main=("give-notice", "suspend"),
        prompts={"pay": Prompt("Open", refine=panels.on_arrears)},
    ),
)
lay_out(
    Payer,
    Layout(
        steps={"Named": "", "The clearing member agrees": "requested", "In effect": "in_effect"},
        dates={"In effect": "starts_at"},
        main=("agree",),
        prompts={"agree": Prompt("Review")},
    ),
)
lay_out(
    DraftFile,
    Layout(
        steps={"Produced": "", "Drawn": "open", "Paid": "paid"},
        dates={"Produced": "produced_at"},
        main=("record-draft-payment",),
    ),
)
lay_out(
    WriteOff,
    Layout(
        steps={"Proposed": "", "A second person approves": "proposed", "Written off": "approved"},
        dates={"Written off": "approved_at"},
        main=("approve",),
    ),
)
lay_out(
    Payment,
    Layout(
        main=("match",),
        prompts={"match": Prompt("Match", action="match"), returns.TASK: Prompt("Review")},
        bulk=("match-by-name",),
    ),
)
prompt(Invoice, "pay", Prompt("How to pay", refine=panels.on_invoices))
prompt(Firm, NAME_ONE, Prompt("Name one", page="payers-new", group="Billing"))

count(workspaces.FINANCE, rank=1, label="Unmatched payments", of=PAYMENTS, states=["unmatched"], tone="wait")
count(workspaces.FINANCE, rank=2, label="Firms in arrears", of=ARREARS, states=Arrears.UNPAID, tone="bad")
preview(
    workspaces.BILLING,
    workspaces.FINANCE,
    rank=2,
    title="Open disputes",
    of=DISPUTES,
    columns=("Reference", "Firm", "Amount", "Status"),
    states=Dispute.PENDING,
)
preview(
    workspaces.BILLING,
    rank=0,
    title="Drafts on your OCC account",
    of=DRAFT_FILES,
    columns=("Reference", "Total", "Produced", "Status"),
    states=[DraftFile.State.OPEN],
)


@access(Access.SIGNED_IN)
def statement(request: Request, public_id: UUID) -> HttpResponseBase:
    firm = get_object_or_404(Firm.visible_to(request.user), public_id=public_id)

    def tables(from_day: date | None, to_day: date | None) -> list[Figures]:
        found = accounts.statement(firm, from_day, to_day)
        rows: list[list[Any]] = [[found.from_day, None, "Opening balance", None, found.opening]]
        rows += [
            [each.day, Link(each.entry.case_label, each.entry), each.description, each.amount, each.balance]
            for each in found.movements
        ]
        title, total = (
            f"{wording.day(found.from_day)} to {wording.day(found.to_day)}",
            [found.to_day, None, "Closing balance", None, found.closing],
        )
        return [
            Figures(
                title,
                ["Booked", "Document", "For", "Amount", "Balance"],
                rows,
                total,
                "A balance below zero is to the firm's credit.",
            )
        ]

    back = (str(firm), page_of(firm, request.user)) if request.user.is_staff else None
    return report_page(
        request, "statement", f"Statement of {firm}", PeriodForm(request.GET), tables, to=addressee(firm), back=back
    )


@access(Access.SIGNED_IN)
def own_statement(request: Request) -> HttpResponseBase:
    firm = request.user.firm
    return statement(request, firm.public_id) if firm else redirect("ageing")


@access(Access.STAFF)
def ageing(request: Request) -> HttpResponseBase:
    form = AgeingForm({"on": request.GET.get("on") or clock.today()})
    if not form.is_valid():
        return report_page(request, "ageing", "Ageing", form, list)
    day = form.cleaned_data["on"]
    names, found = (*accounts.BUCKETS, "credit", "total", "disputed"), accounts.ageing(request.user, day)
    until = f"?to_day={day}" if day < clock.today() else ""
    header = [
        "Firm",
        "Not yet payable",
        "0 to 30 days",
        "31 to 60",
        "61 to 90",
        "Over 90",
        "Credit",
        "Total",
        "Of it, disputed",
    ]
    rows = [
        [Link(row["firm"].name, reverse("statement", args=[row["firm"].public_id]) + until), *map(row.get, names)]
        for row in found
    ]
    total = ["Total", *(sum((row[name] for row in found), ZERO) for name in names)]
    table = Figures(
        f"Owed on {wording.day(day)}",
        header,
        rows,
        total,
        "By days since each amount became payable, oldest debts first."
        + (" It supposes that nothing is booked between now and then." if day > clock.today() else ""),
    )
    return report_page(request, "ageing", "Ageing", form, lambda on: [table], panels=[panels.ageing_chart(found)])


@access(Access.STAFF)
def income(request: Request) -> HttpResponseBase:
    def table(title: str, by: str, rows: list[list[Any]], note: str) -> Figures:
        return Figures(title, [by, "Amount"], rows, ["Total", sum((row[1] for row in rows), ZERO)], note)

    def tables(from_day: date | None, to_day: date | None, service_month: date | None, dated_by: str) -> list[Figures]:
        if not (from_day or service_month):
            from_day = (to_day or clock.today()).replace(month=1, day=1)
        found = accounts.income(from_day, to_day, service_month, dated_by)
        covers = [
            service_month and f"earned in {wording.month(service_month)}",
            (from_day or to_day) and ("with a value date" if dated_by == "value_date" else "booked"),
            from_day and f"from {wording.day(from_day)}",
            to_day and f"up to {wording.day(to_day)}",
        ]
        sums = {
            account: sum(row["amount"] for row in own)
            for account, own in groupby(found, key=lambda row: row["account"])
        }
        own = [
            [Account(key).label, amount] for key, amount in sums.items() if key not in (*PASSED_ON, Account.REGULATORY)
        ]
        apart = cited(
            "Regulatory fees and fines are for legal and regulatory work, or for restitution",
            clock.rules_in_force().invoice.regulatory.rule,
        )
        return [
            table(
                "Operating income", "Account", own, f"Charges less credits {' '.join(each for each in covers if each)}."
            ),
            _by_service_month(found),
            table(
                "Regulatory income",
                "Firm",
                [[row["firm"], row["amount"]] for row in found if row["regulatory"]],
                f"{apart}.",
            ),
            table("Collected for others", "Account", [[key.label, sums[key]] for key in PASSED_ON if key in sums], ""),
        ]

    return report_page(request, "income", "Income", IncomeForm(request.GET), tables)


def _by_service_month(found: list[dict[str, Any]]) -> Figures:
    sums: dict[date, list[Decimal]] = defaultdict(lambda: [ZERO] * 3)
    for row in found:
        column = 1 if row["regulatory"] else 2 if row["account"] in PASSED_ON else 0
        for each in row["months"]:
            sums[each["service_month"]][column] += each["amount"]
    rows = [[Link(wording.month(month), f"?service_month={month:%Y-%m}"), *sums[month]] for month in sorted(sums)]
    total = ["Total", *(sum((each[column] for each in sums.values()), ZERO) for column in range(3))]
    header = ["Service month", "Operating", "Regulatory", "Collected for others"]
    return Figures("By service month", header, rows, total, "All of it, by the month in which it was earned.")


@access(Access.SIGNED_IN)
def journal(request: Request) -> HttpResponseBase:
    form = JournalForm(request.GET)
    if not form.is_valid():
        return list_page(request, JOURNAL, among=Q(pk=None), form=form, narrowed=True)
    if month := form.cleaned_data["service_month"]:
        return list_page(request, JOURNAL, among=Q(service_month=month), form=form, narrowed=True)
    return list_page(request, JOURNAL, form=form)


LISTINGS[Entry.route] = JOURNAL


urlpatterns = [
    path("month-end/", month_end_page.month_end, name="month-end"),
    path("statement/", own_statement, name="own-statement"),
    path("firms/<uuid:public_id>/statement/", statement, name="statement"),
    path("ageing/", ageing, name="ageing"),
    path("income/", income, name="income"),
    path("journal/", journal, name="journal-list"),
    *(
        route
        for listing in (ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS, WRITE_OFFS)
        for route in portal_routes(listing)
    ),
]
