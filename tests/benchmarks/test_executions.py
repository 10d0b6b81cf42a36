"""Prints figures, and asserts only that the work was done. One run each, on embedded servers."""

import os
import random
import subprocess
import time
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection

from membership.trades.columns import EXECUTIONS
from membership.trades.demo import imported
from membership.trades.loading import Executions
from membership.trades.models import Execution
from tests.helpers import member
from tests.running import PROGRAM, on_the_test_database

pytestmark = pytest.mark.benchmark
TABLE = f"trades_execution ({', '.join(Executions.fields)})"


def write_trades(file, size, symbols, mpids):
    dice, start = random.Random(1), datetime(2026, 3, 2, tzinfo=UTC)
    step = timedelta(days=28) / size
    with file.open("w") as out:
        print(*(column.key for column in EXECUTIONS[:19]), sep=",", file=out)
        for number in range(size):
            at, bid = (start + step * number).isoformat(), dice.randrange(5, 5000) / 100
            sides = f"{dice.choice(mpids)},customer,taker,901,open,,{dice.choice(mpids)},market_maker,maker,902,close,"
            trade = f"T{number:09},{at},{dice.choice(symbols)},{bid + 0.05:.2f},{dice.randrange(1, 200)}"
            out.write(f"{trade},{sides},{bid:.2f},{bid + 0.05:.2f}\n")


def empty_the_table(cursor):
    cursor.execute("SET session_replication_role = replica; TRUNCATE trades_execution; RESET session_replication_role")
    cursor.execute("CHECKPOINT")


@pytest.mark.parametrize("size", [1_000_000, 10_000_000])
def test_import_of_executions(committing_stage, tmp_path, capsys, size):
    mpids = [member(committing_stage, f"firm{number}").mpids.get().code for number in range(20)]
    symbols = [f"C{root}X991218C{strike * 1000:08}" for root in range(500) for strike in range(1, 41)]
    imported(committing_stage, "classes", "\n".join(["Symbol", *(f"C{root}X" for root in range(500))]))
    imported(committing_stage, "series", "\n".join(["Symbol", *symbols]))
    write_trades(trades := tmp_path / "trades.csv", size, symbols, mpids)

    start = time.perf_counter()
    with subprocess.Popen([*PROGRAM, "import", "executions", trades], env=on_the_test_database(tmp_path)) as child:
        megabytes = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    whole = time.perf_counter() - start
    assert Execution.objects.count() == 2 * size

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
        print(f"\n{size:,} executions: {figures}")
