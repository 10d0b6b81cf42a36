"""Drafts and issues the month's invoices."""

import pytest
from django.db import connection

from membership.invoicing import runs
from membership.invoicing.actions import draft_again
from portal import clock
from portal.rulebook.clocks import add_months
from tests.benchmarks import market
from tests.benchmarks.tables import row, seconds
from tests.running import timed

pytestmark = pytest.mark.benchmark
BARE_SUM = (
    "SELECT firm_id, capacity, liquidity, sum(size), sum(price * size) FROM trades_execution"
    " WHERE executed_at >= %s AND executed_at < %s GROUP BY 1, 2, 3"
)


def test_drafting(at_size, size, say):
    """The best of three, beside one bare GROUP BY over the month's trades."""
    run, drafts, sums = runs.unfinished("trading"), [], []
    month = [clock.midnight(each) for each in (market.MONTH, add_months(market.MONTH, 1))]
    for _ in range(3):
        sums.append(timed(lambda: connection.cursor().execute(BARE_SUM, month).fetchall()))
        at_size.do("finance", draft_again, run)
        drafts.append(timed(lambda: runs.advance(run)))
    assert (run.month, run.state) == (market.MONTH, "drafted") and run.count >= market.FIRMS
    say(row("Draft a month's invoices", size, seconds(min(drafts)), seconds(min(sums)), min(drafts) / min(sums)))
