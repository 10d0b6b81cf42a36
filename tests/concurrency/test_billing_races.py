import sys
from datetime import timedelta

import pytest
from django.db import connection, transaction

from membership.billing import issuing
from membership.billing.actions import credit_notes
from membership.billing.models import Invoice
from membership.collection import drafts
from membership.collection.actions import disputes, payments
from membership.collection.demo import paid_for
from membership.collection.models import DraftFile
from membership.invoicing import actions, runs
from membership.invoicing.demo import drafted
from membership.invoicing.models import Run
from portal import clock
from portal.local.processes import spawn
from tests.billing import assert_the_books_balance, bill, invoice_of
from tests.helpers import clearer, events, fresh, member, open_tasks
from tests.races import race, racer, wait_for
from tests.running import on_the_test_database

pytestmark = pytest.mark.races


@pytest.fixture
def firms(committing_stage):
    return [member(committing_stage, role) for role in ("a", "b", "c")]


def test_a_run_that_is_raced_at_every_step_bills_once(committing_stage, firms):
    now = clock.midnight(runs.next_month("monthly")) - timedelta(days=1)

    def work():
        with clock.pretend(now):
            runs.work()

    race(work, work, work)
    run = Run.objects.get(kind="monthly")
    assert (run.state, run.version) == ("drafted", 1)
    both = [racer(committing_stage, role, actions.issue, run) for role in ("finance", "staff")]
    assert sorted(race(*both)) == ["done", "wrong_state"]
    race(work, work, work)
    assert (fresh(run).state, Invoice.objects.count(), len(events("run.issued"))) == ("issued", 3, 1)
    assert_the_books_balance()


def test_a_run_that_is_killed_halfway_goes_on_with_no_gap(committing_stage, firms, tmp_path):
    run = committing_stage.do("finance", actions.issue, drafted(committing_stage, "monthly"))
    program = "import django; django.setup(); from membership.invoicing import runs; runs.work()"
    with transaction.atomic(), connection.cursor() as cursor:
        # The second invoice is made, and then waits here for its preview's row.
        cursor.execute("SELECT 1 FROM invoicing_preview WHERE firm_id = %s FOR UPDATE", [firms[1].pk])
        worker = spawn([sys.executable, "-c", program], env=on_the_test_database(tmp_path))
        try:
            wait_for(
                lambda: cursor.execute(
                    "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
                ).fetchone()[0]
            )
        finally:
            worker.kill()
            worker.wait()
    assert (Invoice.objects.count(), fresh(run).state) == (1, "issuing")
    runs.advance(run)
    assert [firm.invoices.get().reference for firm in firms] == ["INV-00001", "INV-00002", "INV-00003"]
    assert_the_books_balance()


def test_an_invoice_that_fails_holds_up_no_other_and_loses_no_number(committing_stage, firms, monkeypatch):
    run, keep = (
        committing_stage.do("finance", actions.issue, drafted(committing_stage, "monthly")),
        issuing._keep_papers,
    )
    with monkeypatch.context() as patch:
        patch.setattr(
            issuing, "_keep_papers", lambda invoice, act: 1 / 0 if invoice.firm == firms[0] else keep(invoice, act)
        )
        runs.advance(run)
    assert (Invoice.objects.count(), open_tasks(run)["failed"].urgent) == (2, True)
    runs.advance(run)
    assert (firms[0].invoices.get().reference, open_tasks(run)) == ("INV-00001", {})


def test_a_second_worker_issues_the_other_invoices_while_the_first_draws_one(committing_stage, firms, monkeypatch):
    run, keep, meanwhile = (
        committing_stage.do("finance", actions.issue, drafted(committing_stage, "monthly")),
        issuing._keep_papers,
        [],
    )

    def second_worker():
        runs.advance(fresh(run))
        meanwhile.extend([fresh(run).state, *Invoice.objects.order_by("pk").values_list("reference", flat=True)])

    def draw(invoice, act):
        if invoice.firm == firms[0]:
            race(second_worker)
        keep(invoice, act)

    monkeypatch.setattr(issuing, "_keep_papers", draw)
    runs.advance(run)
    assert meanwhile == ["issuing", "INV-00002", "INV-00003"]
    assert (fresh(run).state, fresh(run).count, len(events("run.issued"))) == ("issued", 3, 1)
    assert_the_books_balance()


def test_two_people_cannot_both_pay_credit_decide_or_draw(committing_stage):
    stage, clearing_member = committing_stage, clearer(committing_stage)
    firm = member(stage, "firm")
    paid_for(stage, "firm")
    invoice = invoice_of(firm, bill(stage, "monthly"))
    line = invoice.lines.get()

    def both(action, case=None, **data):
        return sorted(race(*(racer(stage, role, action, case, **data) for role in ("finance", "staff"))))

    arrival = {"amount": "50", "received_on": clock.today(), "reference": "WIRE"}
    on_each = [racer(stage, "finance", payments.record_payment, each, **arrival) for each in Invoice.objects.all()]
    assert sorted(race(*on_each)) == ["done", "invalid"]
    payment = firm.payments.model.objects.get(reference="WIRE")
    assert both(payments.reverse, payment, reason="Returned") == ["done", "wrong_state"]
    assert both(credit_notes.propose_credit_note, line, amount="300", reason="Wrong") == ["done", "more_than_charged"]
    dispute = stage.do("firm", disputes.dispute, line, amount="100", reason="Wrong")
    decisions = (
        racer(stage, "finance", disputes.reject, dispute, reason="No"),
        racer(stage, "firm", disputes.withdraw, dispute),
    )
    assert sorted(race(*decisions)) == ["done", "wrong_state"]

    def produce():
        with clock.pretend(clock.midnight(invoice.payable_on)):
            drafts.produce_those_due()

    race(produce, produce)
    assert [(each.firm, each.total) for each in DraftFile.objects.all()] == [(clearing_member, 500)]
    assert_the_books_balance()
