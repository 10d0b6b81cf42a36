from datetime import date
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import OuterRef
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from membership.billing.models import Account, Entry, Invoice, Payment
from membership.billing.rules import ZERO
from membership.collection import accounts, panels
from membership.collection.actions.payers import NAME_ONE
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, JOURNAL, PAYERS, PAYMENTS
from membership.members.queries import addressee
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.forms import ActionForm, PeriodForm
from portal.casework.letters import cited
from portal.figures import Figures, Link
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.layouts import Layout, Prompt, lay_out, prompt
from portal.web.links import page_of
from portal.web.report_page import report_page
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Billing", 2, "Statement", "own-statement", staff=False)
navigation.add("Billing", 2, PAYMENTS.title, Payment, when=navigation.approved)
navigation.add("Billing", 6, DISPUTES.title, Dispute, when=navigation.approved)
navigation.add("Billing", 7, ARREARS.title, Arrears, firms=False)
pays_for_others = navigation.Has(lambda _: Payer.objects.filter(clearing_member=OuterRef("firm")))
navigation.add("Billing", 8, DRAFT_FILES.title, DraftFile, when=pays_for_others)
navigation.add("Billing", 9, PAYERS.title, Payer, when=navigation.approved)
navigation.add("Billing", 4, "Ageing", "ageing", firms=False)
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
    names, found = (*accounts.BUCKETS, "credit", "total", "disputed"), accounts.ageing(request.user)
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
        [Link(row["firm"].name, reverse("statement", args=[row["firm"].public_id])), *map(row.get, names)]
        for row in found
    ]
    total = ["Total", *(sum((row[name] for row in found), ZERO) for name in names)]
    table = Figures(
        f"Owed on {wording.day(clock.today())}",
        header,
        rows,
        total,
        "By days since each amount became payable, oldest debts first.",
    )
    return report_page(
        request, "ageing", "Ageing", ActionForm({}), lambda: [table], panels=[panels.ageing_chart(found)]
    )


@access(Access.STAFF)
def income(request: Request) -> HttpResponseBase:
    def table(title: str, by: str, rows: list[list[Any]], note: str) -> Figures:
        return Figures(title, [by, "Amount"], rows, ["Total", sum((row[1] for row in rows), ZERO)], note)

    def tables(from_day: date | None, to_day: date | None) -> list[Figures]:
        found = accounts.income(from_day, to_day)
        sums = {
            account: sum(row["amount"] for row in own)
            for account, own in groupby(found, key=lambda row: row["account"])
        }
        passed_on = (Account.SALES_VALUE, Account.VENDOR)
        own = [
            [Account(key).label, amount] for key, amount in sums.items() if key not in (*passed_on, Account.REGULATORY)
        ]
        apart = cited(
            "Regulatory fees and fines are for legal and regulatory work, or for restitution",
            clock.rules_in_force().invoice.regulatory.rule,
        )
        return [
            table("Operating income", "Account", own, "Charges less credits, by the day on which they were booked."),
            table(
                "Regulatory income",
                "Firm",
                [[row["firm"], row["amount"]] for row in found if row["regulatory"]],
                f"{apart}.",
            ),
            table("Collected for others", "Account", [[key.label, sums[key]] for key in passed_on if key in sums], ""),
        ]

    query = request.GET.copy()
    query.setdefault("from_day", clock.today().replace(month=1, day=1).isoformat())
    return report_page(request, "income", "Income", PeriodForm(query), tables)


urlpatterns = [
    path("statement/", own_statement, name="own-statement"),
    path("firms/<uuid:public_id>/statement/", statement, name="statement"),
    path("ageing/", ageing, name="ageing"),
    path("income/", income, name="income"),
    *(
        route
        for listing in (ARREARS, DISPUTES, DRAFT_FILES, JOURNAL, PAYERS, PAYMENTS)
        for route in portal_routes(listing)
    ),
]
