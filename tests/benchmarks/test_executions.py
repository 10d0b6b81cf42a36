"""Imports a file of trades into an exchange that has a month of them, beside a bare COPY of the same rows.

The time includes keeping the daily totals and assessing the trades.
"""

import time

import pytest
from django.db import connection
from django.db.models import Max

from appeals.suspects import scanning
from membership.invoicing import totals
from membership.trades.loading import Executions
from membership.trades.models import Execution
from tests.benchmarks import databases, exchange, market
from tests.benchmarks.importing import by_command
from tests.benchmarks.tables import row, seconds

pytestmark = pytest.mark.benchmark
COLUMNS = ", ".join(Executions.fields)


def test_importing_trades(at_size, originals, size, tmp_path, say):
    """A tenth of a month's, or two days of trading."""
    count, last = round(databases.SHARES[size] * market.TRADES_A_MONTH / 10), Execution.objects.aggregate(Max("pk"))
    rows = market.trade_rows(count, "N", market.instants(count, exchange.trading_days()[-2:]))
    trades = market.write(tmp_path / "trades.csv", rows)

    start = time.perf_counter()
    megabytes = by_command("executions", trades, tmp_path)[1]
    totals.keep_open_months()  # as the workers would, beside whatever loads next
    scanning.scan()
    whole = time.perf_counter() - start

    with trades.open("w+b") as bare:
        new = f"SELECT {COLUMNS} FROM trades_execution WHERE id > {last['pk__max']} ORDER BY id"
        with connection.cursor() as cursor, cursor.copy(f"COPY ({new}) TO STDOUT") as copy:
            bare.writelines(copy)
        bare.seek(0)
        with originals.copy(size) as name, databases.using(name), connection.cursor() as cursor:
            start = time.perf_counter()
            with cursor.copy(f"COPY trades_execution ({COLUMNS}) FROM STDIN") as copy:
                while block := bare.read(2**17):
                    copy.write(block)
            baseline = time.perf_counter() - start
            assert cursor.rowcount == 2 * count
    trades.unlink()
    ours = f"{seconds(whole)} for {count:,}, in {megabytes:.0f} MB"
    say(row("Import trades", size, ours, seconds(baseline), whole / baseline))
