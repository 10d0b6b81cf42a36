"""Prints figures, and asserts only that the work was done. One run each, on embedded servers."""

import os
import random
import subprocess
import time
from datetime import UTC, datetime, timedelta
from datetime import time as clock_time

import pytest
from django.db import connection

from membership.invoicing import runs
from membership.invoicing.actions import draft_again
from membership.invoicing.demo import drafted, issued
from membership.trades.demo import imported
from membership.trades.loading import Executions
from membership.trades.models import Execution
from portal.rulebook.clocks import add_months
from tests.helpers import member
from tests.running import PROGRAM, on_the_test_database, timed

pytestmark = pytest.mark.benchmark
TABLE = f"trades_execution ({', '.join(Executions.fields)})"
MONTH = add_months(datetime.now(UTC).date().replace(day=1), -2)
SIDE = ("mpid", "capacity", "liquidity", "clearing_member", "position", "limit")
HEADER = [
    "id",
    "time",
    "symbol",
    "price",
    "size",
    *(f"{p}_{n}" for p in ("buyer", "seller") for n in SIDE),
    "bid",
    "ask",
]
CAPACITIES = ["customer", "customer", "professional", "firm", "broker_dealer"]
BARE_SUM = (
    "SELECT firm_id, capacity, liquidity, sum(size), sum(price * size) FROM trades_execution"
    f" WHERE executed_at >= '{MONTH}' AND executed_at < '{add_months(MONTH, 1)}' GROUP BY 1, 2, 3"
)


def time_the_run(stage):
    """A first draft, which counts the daily totals. The best of three more, which read them. And then the issue."""
    first = timed(lambda: drafted(stage, "trading", MONTH))
    run, drafts, sums = runs.unfinished("trading"), [], []
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        for _ in range(3):
            sums.append(timed(lambda: cursor.execute(BARE_SUM).fetchall()))
            drafts.append(timed(lambda: runs.advance(stage.do("finance", draft_again, run))))
    issue = timed(lambda: issued(stage, run))
    assert (run.state, run.count) == ("issued", 200)
    draft, bare = min(drafts), min(sums)
    ratio = f"bare GROUP BY {bare:.2f} s, ratio {draft / bare:.2f}"
    return f"first draft {first:.2f} s, draft {draft:.2f} s, {ratio}; issue {issue:.0f} s"


def write_trades(file, size, symbols, mpids):
    dice, start = random.Random(1), datetime.combine(MONTH, clock_time(12), UTC)
    step = timedelta(days=27) / size
    with file.open("w") as out:
        print(*(HEADER), sep=",", file=out)
        for number in range(size):
            at, bid = (start + step * number).isoformat(), dice.randrange(5, 5000) / 100
            sides = f"{dice.choice(mpids)},{dice.choice(CAPACITIES)},taker,901,open,,"
            sides += f"{dice.choice(mpids)},market_maker,maker,902,close,"
            trade = f"T{number:09},{at},{dice.choice(symbols)},{bid + 0.05:.2f},{dice.randrange(1, 200)}"
            out.write(f"{trade},{sides},{bid:.2f},{bid + 0.05:.2f}\n")


def empty_the_table(cursor):
    cursor.execute("SET session_replication_role = replica; TRUNCATE trades_execution; RESET session_replication_role")
    cursor.execute("CHECKPOINT")


@pytest.mark.parametrize("size", [1_000_000, 10_000_000])
def test_import_and_billing_of_executions(committing_stage, tmp_path, capsys, size):
    mpids = [member(committing_stage, f"firm{number}").mpids.get().code for number in range(200)]
    symbols = [f"C{root}X991218C{strike * 1000:08}" for root in range(5100) for strike in range(1, 5)]
    classes = [f"C{root}X,{'equity' if root % 100 else 'index'},{root % 10 == 1}" for root in range(5100)]
    imported(committing_stage, "classes", "\n".join(["Symbol,Kind,Penny program", *classes]))
    imported(committing_stage, "series", "\n".join(["Symbol", *symbols]))
    write_trades(trades := tmp_path / "trades.csv", size, symbols, mpids)

    start = time.perf_counter()
    with subprocess.Popen([*PROGRAM, "import", "executions", trades], env=on_the_test_database(tmp_path)) as child:
        megabytes = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    whole = time.perf_counter() - start
    assert Execution.objects.count() == 2 * size
    billing = time_the_run(committing_stage)

    with connection.cursor() as cursor, trades.open("w+b") as bare:
        with cursor.copy(f"COPY {TABLE} TO STDOUT") as copy:
            bare.writelines(copy)
        bare.seek(0)
        empty_the_table(cursor)
        start = time.perf_counter()
        with cursor.copy(f"COPY {TABLE} FROM STDIN") as copy:
            while block := bare.read(2**17):
                copy.write(block)
        baseline = time.perf_counter() - start
        assert cursor.rowcount == 2 * size
        empty_the_table(cursor)
    trades.unlink()
    with capsys.disabled():
        figures = (
            f"import {whole:.1f} s in {megabytes:.0f} MB, bare COPY {baseline:.1f} s, ratio {whole / baseline:.2f}"
        )
        print(f"\n{size:,} executions: {figures}; {billing}")
