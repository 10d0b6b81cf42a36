"""Drafts and issues the month's invoices."""

import time

import pytest
from django.db import connection

from membership.invoicing import runs
from membership.invoicing.actions import draft_again, issue
from membership.invoicing.tasks import work_on_runs
from portal import clock
from portal.casework.models import Document
from portal.celery import app
from portal.rulebook.clocks import add_months
from tests.benchmarks import databases, exchange, market
from tests.benchmarks.tables import row, seconds
from tests.helpers import fresh
from tests.hosts import Hosts
from tests.races import wait_for
from tests.running import timed

pytestmark = pytest.mark.benchmark
BARE_SUM = (
    "SELECT firm_id, capacity, liquidity, sum(size), sum(price * size) FROM trades_execution"
    " WHERE executed_at >= %s AND executed_at < %s GROUP BY 1, 2, 3"
)


def test_drafting(read_at_size, size, say):
    """The best of three, beside one bare GROUP BY over the month's trades."""
    run, drafts, sums = runs.unfinished("trading"), [], []
    month = [clock.midnight(each) for each in (market.MONTH, add_months(market.MONTH, 1))]
    for _ in range(3):
        sums.append(timed(lambda: connection.cursor().execute(BARE_SUM, month).fetchall()))
        read_at_size.do("finance", draft_again, run)
        drafts.append(timed(lambda: runs.advance(run)))
    assert (run.month, run.state) == (market.MONTH, "drafted") and run.count >= market.FIRMS
    say(row("Draft a month's invoices", size, seconds(min(drafts)), seconds(min(sums)), min(drafts) / min(sums)))


def issue_with(workers, folder, documents):
    """Seconds from the approval until every invoice and its PDF is made. The workers are idle until then."""
    stage, run, hosts = exchange.stage(), runs.unfinished("trading"), Hosts(folder, documents)
    stage.do("finance", draft_again, run)
    runs.advance(run)
    try:
        for _ in range(workers):
            hosts.worker("jobs", "--loglevel=INFO")
        wait_for(lambda: hosts.log.read_text().count("[tasks]") == workers, 120)
        time.sleep(2)  # from its banner until it has reached the broker
        stage.do("finance", issue, run)
        start = time.perf_counter()
        prefix = {"global_keyprefix": f"portal:{connection.settings_dict['NAME']}:"}
        with app.connection_for_write(transport_options=prefix) as broker:
            while fresh(run).state != "issued":  # as beat does, every three seconds
                assert time.perf_counter() < start + 600, hosts.log.read_text()
                app.send_task(work_on_runs.name, queue="jobs", producer=app.amqp.Producer(broker))
                for _ in range(15):
                    time.sleep(0.2 * (fresh(run).state != "issued"))
        taken = time.perf_counter() - start
    finally:
        hosts.stop()
    papers = Document.objects.filter(kind="invoice", case_id__in=run.previews.values("invoice__public_id"))
    assert papers.count() == fresh(run).count >= market.FIRMS
    return taken


def test_issuing_with_one_worker_and_with_two(originals, django_db_blocker, size, tmp_path_factory, settings, say):
    taken = []
    for workers in (1, 2):
        with django_db_blocker.unblock(), originals.copy(size) as name, databases.using(name):
            taken.append(issue_with(workers, tmp_path_factory.mktemp("hosts"), settings.MEDIA_ROOT))
    say(row("Issue them, with PDFs, on two workers", size, seconds(taken[1]), seconds(taken[0]), taken[1] / taken[0]))
