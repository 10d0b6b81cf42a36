"""Run inside an exchange that a release billed: today's code must find the same lines."""

from django.db import transaction

from membership.billing.models import Charge, Invoice
from membership.invoicing import actions, drafting, fee_detail, runs, tracing
from membership.invoicing.models import Run
from membership.invoicing.pricing import Pricing
from portal import clock
from portal.accounts.models import User
from portal.casework.actions import acting


def figures(lines):
    return sorted((line.key, line.quantity, line.rate, line.amount) for line in lines)


@transaction.atomic
def price_again():
    """Returns how many lines agreed. It leaves the exchange as it was."""
    for run in Run.objects.filter(state="drafted"):
        with clock.pretend(run.drafted_at):
            again = {each.firm_id: figures(each.new_lines()) for each in drafting.draft(run).previews}
            assert again == {each.firm_id: figures(each.new_lines()) for each in run.previews.all()}
        with acting(run, User.objects.filter(firm=None).first()) as act:
            actions.issue.function(run, act, version=run.version)
        runs.advance(run)
    agreed = 0
    for run in Run.objects.filter(state="issued"):
        pricing = Pricing()
        pricing.marks = run.marks
        is_trading = run.kind == "trading"
        right = pricing.trading(run.month, run.basis["affiliates"]) if is_trading else pricing.monthly(run.month)
        for invoice in Invoice.objects.filter(kind=run.kind, month=run.month):
            billed = Charge.objects.filter(invoice=invoice, month=run.month).exclude(key="")
            assert figures(right.pop(invoice.firm_id, [])) == figures(billed), invoice
            rows = list(fee_detail.rows_of(invoice))
            assert sum(row[-2] for row in rows) == invoice.total
            traced = {line.reference for line in invoice.lines.all() if tracing.counts_trades(line)}
            assert all(row[2] or row[-1] == "Rounding" for row in rows if row[0] in traced), invoice
            agreed += len(billed) * is_trading
        assert not any(right.values())
    transaction.set_rollback(True)
    return agreed
