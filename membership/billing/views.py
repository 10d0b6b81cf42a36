from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from membership.billing import issuing, paying_views, schedule_views
from membership.billing.models import Allocation, Charge, CreditNote, Fee, Invoice, Payment
from membership.billing.queries import CHARGES, CREDIT_NOTES, FEES, INVOICES
from portal import clock, wording
from portal.accounts.models import User
from portal.casework.models import Task
from portal.citations import citation
from portal.figures import Figures, Link
from portal.prepared import Prepared, prepared
from portal.web import navigation, workspaces
from portal.web.layouts import Item, Layout, Prompt, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Billing", 1, INVOICES.title, Invoice, when=navigation.approved)
navigation.add("Billing", 3, CHARGES.title, Charge)
navigation.add("Billing", 10, CREDIT_NOTES.title, CreditNote, firms=False)


def when_payable(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    """Money is overdue from the day after it was payable, long before the clock of arrears runs out."""
    model: Any = Invoice if lines[0][0].case_route == Invoice.route else Charge
    unpaid = _unpaid[model]([task.case_id for task, _ in lines])
    by_id, today = {each.public_id: each for each in unpaid}, clock.today()
    for task, item in lines:
        owed = by_id[task.case_id]
        what = owed.title if model is Invoice else owed.description
        item.title, item.detail = f"Pay {wording.money(owed.balance)}", f"{owed.reference} · {what}"
        if owed.payable_on:
            item.due_at = clock.midnight(owed.payable_on + timedelta(days=1)) - timedelta(seconds=1)
            item.overdue = owed.payable_on < today
        yield item


_unpaid: dict[Any, Prepared[[Any], Any]] = {
    Invoice: prepared(lambda ids: Invoice.objects.filter(public_id__any=ids)),
    Charge: prepared(lambda ids: Charge.objects.filter(public_id__any=ids)),
}
lay_out(
    Invoice,
    Layout(
        steps={"Issued": "", "Payment": "open", "Paid": "paid"},
        dates={"Issued": "issued_at"},
        main=("record-payment",),
    ),
)
lay_out(Charge, Layout(main=("record-payment",), prompts={"pay": Prompt("How to pay", refine=when_payable)}))
lay_out(
    CreditNote,
    Layout(
        steps={"Proposed": "", "A second person approves": "proposed", "Issued": "issued"},
        dates={"Issued": "issued_at"},
        main=("approve",),
    ),
)
lay_out(
    Fee,
    Layout(steps={"Proposed": "", "A second person approves": "proposed", "Approved": "approved"}, main=("approve",)),
)
lay_out(Payment, Layout(main=("match",), beside=("split",)))

count(workspaces.BILLING, workspaces.FINANCE, rank=3, label="Unpaid invoices", of=INVOICES, states=["open"])
preview(
    workspaces.BILLING,
    rank=1,
    title="Latest invoices",
    of=INVOICES,
    columns=("Number", "For", "Total", "To pay", "Status"),
)


@panel(Invoice)
def lines(invoice: Invoice, user: User) -> Iterator[Panel]:
    yield Panel(invoice.title, figures=issuing.lines_table(issuing.lines_of(invoice)), wide=True)
    yield from table(CREDIT_NOTES, CREDIT_NOTES.rows(user).filter(charge__invoice=invoice), user)


@panel(Charge)
def basis(charge: Charge, user: User) -> Iterator[Panel]:
    fee = (
        [("In the fee schedule", Link(str(charge.fee), charge.fee)), ("Its terms", charge.fee.terms)]
        if charge.fee
        else []
    )
    yield Panel("Basis", facts=[("Rule", citation(charge.rule)), *fee])
    yield from table(CREDIT_NOTES, CREDIT_NOTES.rows(user).filter(charge=charge), user)


@panel(Charge, Payment, rank=1)
def allocations(case: Charge | Payment, user: User) -> Iterator[Panel]:
    def row(each: Allocation) -> list[object]:
        other = each.charge if case in (each.payment, each.credit) else each.payment or each.credit
        return [other, wording.day(each.at), "Reversed" if each.is_reversed else "", each.amount]

    met = isinstance(case, Charge) and case.amount > 0
    own = case.uses if isinstance(case, Charge) and not met else case.allocations
    if rows := [row(each) for each in own.select_related("charge", "payment", "credit")]:
        title = "Met by" if met else "Set against"
        yield Panel(title, figures=Figures(title, ["What", "On", "Note", "Amount"], rows))


LISTINGS = (CHARGES, CREDIT_NOTES, FEES, INVOICES)
urlpatterns = [
    *paying_views.urlpatterns,
    *schedule_views.urlpatterns,
    *(route for listing in LISTINGS for route in portal_routes(listing)),
]
