"""Release 0.1.0's own tables with a million trades: migrating them, chaining their days, and verifying one."""

import re
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg
import pytest

from portal.local import servers
from tests.released import RELEASES, unpacked
from tests.running import command, shell, timed

pytestmark = pytest.mark.benchmark
TRADES, SERIES, DAY = 1_000_000, 120_000, "2026-03-02"  # the trades are of that day and the next


def copy(database, table, count, own):
    """`own` gives some columns in SQL, in which `n` counts the copies. The rest are as in the table's first row."""
    own = {"public_id": "gen_random_uuid()", **own}
    columns = [
        each.name for each in database.execute(f"SELECT * FROM {table} LIMIT 0").description if each.name != "id"
    ]
    names = ", ".join(f'"{each}"' for each in columns)
    values = ", ".join(own.get(each, f'old."{each}"') for each in columns)
    database.execute(
        f"INSERT INTO {table} ({names}) SELECT {values}"
        f" FROM (SELECT * FROM {table} ORDER BY id LIMIT 1) old, generate_series(0::bigint, {count - 1}) n"
    )


def fill(database):
    first = database.execute("SELECT nextval(pg_get_serial_sequence('trades_series', 'id'))").fetchone()[0] + 1
    copy(database, "trades_series", SERIES, {"symbol": "root || '991218C' || lpad(n::text, 8, '0')"})
    at = f"timestamptz '{DAY} 09:30-05' + n / {TRADES} * interval '1 day' + n % {TRADES} * interval '23 ms'"
    trade = {
        "source_id": "'X' || lpad((n / 2)::text, 9, '0')",
        "side": "(ARRAY['buy', 'sell'])[1 + n % 2]",
        "executed_at": at,
        "series_id": f"{first} + n / 2 * 7919 % {SERIES}",
        "price": "(1 + n / 2 % 997) / 100.0",
    }
    copy(database, "trades_execution", 2 * TRADES, trade)
    database.execute("VACUUM ANALYZE")


@contextmanager
def own_server(folder):
    with TemporaryDirectory(dir="/tmp") as sockets:
        Path(sockets).chmod(0o711)
        with servers.postgres(folder, Path(sockets), durable=True) as url:
            yield url


def test_a_million_trades_from_the_first_release(tmp_path, capsys):
    folder = unpacked(RELEASES[0] / "demo.tar.xz", tmp_path / "data")
    with own_server(folder) as url, psycopg.connect(url, autocommit=True) as database:

        def run(*arguments):
            result = command(*arguments, f"--data-dir={folder}", DATABASE_URL=url)
            assert result.returncode == 0, result.stdout + result.stderr
            return result.stdout

        def seconds_of(code):
            timing = f"import time; began = time.perf_counter(); {code}; print(time.perf_counter() - began)"
            return float(shell(timing, f"--data-dir={folder}", DATABASE_URL=url))

        fill(database)
        whole = (  # the file's number would change if the table were rewritten
            "SELECT pg_relation_filenode('trades_execution'), count(*),"
            " sum(hashtext((id, public_id, source_id, side, price)::text)) FROM trades_execution"
        )
        before = database.execute(whole).fetchone()
        index = timed(lambda: database.execute("CREATE INDEX bare ON trades_execution (series_id); DROP INDEX bare"))
        steps = dict(re.findall(r"Applying (\S+)\.\.\. OK \(([\d.]+)s\)", run("migrate", "--verbosity=2")))
        assert database.execute(whole).fetchone() == before
        reading = timed(lambda: database.execute("SELECT sum(length(e::text)) FROM trades_execution e"))
        chaining = seconds_of("from portal.audit import days; days.chain_closed_days()")
        period = f"'verify', '--from={DAY}', '--to={DAY}', stdout=io.StringIO()"
        checking = seconds_of(f"import io; from django.core.management import call_command; call_command({period})")
        assert "Verified" in run("verify", f"--head={folder / 'head.json'}")
    with capsys.disabled():
        print(f"\nMigrating {TRADES:,} trades and {SERIES:,} series: {sum(map(float, steps.values())):.1f} s")
        print(*(f"  {name}: {took} s" for name, took in steps.items() if name.startswith("trades.")), sep="\n")
        print(f"One bare index on them: {index:.1f} s. Reading them all as text: {reading:.1f} s")
        print(f"Chaining both days: {chaining:.1f} s. Verifying one: {checking:.1f} s")
