"""Short ways to set fees, send trades and bill them."""

from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from appeals.fines.models import Debt
from membership.billing import actions as billing
from membership.billing import charging, ledger
from membership.billing.models import Allocation, Charge, Entry, Invoice, Payment
from membership.collection import accounts
from membership.collection.actions import payments
from membership.invoicing.demo import drafted, issued
from membership.trades import loading
from membership.trades.columns import EXECUTIONS
from membership.trades.demo import imported
from portal import clock
from portal.accounts.models import Firm, User
from portal.casework.actions import acting
from tests.helpers import member, trade
from tests.scenes import scene

SERIES = {"AAA": "AAA991218C00050000", "PEN": "PEN991218C00050000", "IDX": "IDX991218C00050000"}


@scene
def market(stage, *roles):
    """Members, and a class of each group: AAA is non-penny."""
    imported(stage, "classes", "Symbol,Kind,Penny program\nAAA,equity,no\nPEN,ETF,yes\nIDX,index,no")
    imported(stage, "series", "\n".join(["Symbol", *SERIES.values()]))
    return [member(stage, role) for role in roles or ("firm", "other")]


@scene
def set_fee(stage, kind, amount, **terms):
    terms.setdefault("effective_on", clock.today())
    fee = stage.do("finance", billing.propose, kind=kind, amount=amount, **terms)
    return stage.do("executive", billing.approve, fee)


def send(*trades):
    rows = [{each.key: each.read(sent.get(each.key, ""), "") for each in EXECUTIONS} for sent in trades]
    with transaction.atomic():
        assert loading.Executions(enumerate(rows)).load().faults == []


def sold(id, time, size, price="1.00", symbol="AAA", **own):
    """By "other" for a customer, taking the quote of "firm"."""
    return trade(id, time, size=size, price=price, symbol=SERIES.get(symbol, symbol), **own)


@scene
def bill(stage, kind="trading", month=None):
    run = issued(stage, drafted(stage, kind, month))
    assert run.state == "issued"
    return run


def invoice_of(firm, run):
    return Invoice.objects.filter(firm=firm, kind=run.kind, month=run.month).first()


def lines(firm, run, **which):
    found = Charge.objects.filter(invoice=invoice_of(firm, run), invoice__isnull=False, **which).order_by("pk")
    return [(each.description.removesuffix(" (example fee)"), each.quantity, str(each.amount)) for each in found]


def post(firm, amount, description="A charge", **options):
    with acting(firm, None) as act:
        return charging.post(act, firm, Decimal(amount), description, rule="", **options)


def pay(stage, amount, quoting="", firm=None, reference=None):
    arrival = {
        "amount": str(amount),
        "received_on": clock.today(),
        "reference": reference or f"W{Payment.objects.count()}",
    }
    return stage.do("finance", payments.enter, quoting=quoting, firm=firm and str(firm.public_id), **arrival)


def assert_the_books_balance():
    def total(rows, field="amount"):
        return rows.aggregate(all=Sum(field, default=0))["all"]

    aged = {row["firm"]: row["total"] for row in accounts.ageing(User.objects.filter(firm=None).first())}
    standing = Allocation.objects.exclude(payment__state="reversed")
    for firm in Firm.objects.all():
        charges, received = list(firm.charges.all()), firm.payments.filter(state="received")
        owed = sum(each.amount - each.waived for each in charges) - total(received)
        assert ledger.owed_by(firm) == owed == aged.get(firm, 0)
        assert sum(each.balance for each in charges) - total(received, "unapplied") == owed
    met, used = (dict(standing.values_list(by).annotate(Sum("amount")).order_by()) for by in ("charge", "credit"))
    for charge in Charge.objects.all():
        assert charge.paid == met.get(charge.pk, 0) - used.get(charge.pk, 0)
        assert (charge.state == "open") == bool(charge.balance)
    cash = total(Entry.objects.filter(debit="cash")) - total(Entry.objects.filter(credit="cash"))
    from_people = sum(each.amount - each.balance for each in Debt.objects.all())
    assert (
        cash
        == total(Payment.objects.exclude(state__in=["reversed", "split"]))
        - total(Charge.objects.filter(account="cash"))
        + from_people
    )
    invoices = list(Invoice.objects.order_by("pk").prefetch_related("lines"))
    for invoice in invoices:
        assert invoice.total == sum(line.amount for line in invoice.lines.all())
        assert invoice.balance == sum(max(line.balance, 0) for line in invoice.lines.all())
    assert [each.reference for each in invoices] == [f"INV-{number + 1:05}" for number in range(len(invoices))]
