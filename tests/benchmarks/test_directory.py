"""Importing the directory of series, and searching it and the trades."""

import json
import time
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from knox.models import AuthToken

from membership.trades.models import Execution, Series
from portal import wording
from tests.benchmarks import databases, exchange, market
from tests.benchmarks.importing import by_command, most_memory
from tests.benchmarks.tables import milliseconds, row, seconds
from tests.benchmarks.test_pages import best
from tests.doors import Api, signed_in
from tests.hosts import Hosts, call
from tests.running import timed

pytestmark = pytest.mark.benchmark
COLUMNS = 'public_id, option_class_id, symbol, root, expires_on, "right", strike, multiplier, adjusted, added_on'


def search_times(role, busiest, quiet):
    """For the firm's latest trade, and series of these two classes. Each is the best of three."""
    cast = exchange.stage().cast
    trade = Execution.objects.filter(firm=cast[role].firm).latest("executed_at").source_id
    symbol = Series.objects.filter(root=busiest).latest("pk").symbol
    asked = {
        "A trade's id": ("executions", trade),
        "OSI symbol": ("series", symbol),
        "Spoken form": ("series", wording.series(symbol)),
        "Root and expiry": ("series", symbol[:-9]),
        "The busiest root": ("series", busiest),
        "A quiet root": ("series", quiet),
        "One letter": ("series", busiest[0]),
        "No search": ("series", ""),
        "Classes, no search": ("classes", ""),
    }
    firm, staff, api = signed_in(cast[role]), signed_in(cast["staff"]), Api(cast[role]).client
    times = {}
    for name, (route, text) in asked.items():
        doors = [
            (firm, f"/{route}/"),
            (staff, f"/admin/{route}/" if route != "executions" else "/executions/"),
            (api, f"/api/v1/{route}/"),
            (firm, "/search/"),
        ]
        times[name] = [best(client, f"{address}?{urlencode({'q': text})}", 3) for client, address in doors]
    return times


def test_searches(read_at_size, the_demo, size, say):
    """The two databases take turns, so that a busy moment does not fall on one alone."""
    small, large = [], []
    for _ in range(3):
        with databases.using(the_demo):
            root = Series.objects.earliest("pk").root
            small.append(search_times("market_maker", root, root))
        large.append(search_times(exchange.BIGGEST, market.classes()[0].symbol, market.classes()[-1].symbol))
    say(row("Search", "Size", "A member's list", "Staff's list", "API", "Global search"))
    for name in small[0]:
        least = (map(min, *(each[name] for each in rounds)) for rounds in (large, small))
        pairs = zip(*least, strict=True)
        say(row(name, size, *(f"{milliseconds(ours)}, {ours / demo:.1f} times" for ours, demo in pairs)))


def bare_copy(file):
    statement = f"COPY trades_series ({COLUMNS}) FROM STDIN"
    with file.open("rb") as bare, connection.cursor() as cursor, cursor.copy(statement) as copy:
        while block := bare.read(2**17):
            copy.write(block)


def by_upload(file, folder, documents):
    """Through a web server, which also does the jobs: the preview's seconds, those of applying, and the most memory."""
    token = AuthToken.objects.create(exchange.stage().cast["market_control"])[1]
    body = encode_multipart(BOUNDARY, {"kind": "series", "file": SimpleUploadedFile(file.name, file.read_bytes())})
    with ExitStack() as stack:
        stack.callback((hosts := Hosts(folder, documents)).stop)
        port, start = hosts.web(), time.perf_counter()
        status, reply = call(port, "/api/v1/imports/", token, body, {"Content-Type": MULTIPART_CONTENT}, timeout=600)
        case = json.loads(reply)
        assert (status, case["state"]) == (201, "previewed")
        preview = time.perf_counter() - start
        status, _ = call(port, f"/api/v1/imports/{case['id']}/apply/", token, {}, timeout=600)
        assert status == 200
        applying, server = time.perf_counter() - start - preview, hosts.children[0].pid
        worker = Path(f"/proc/{server}/task/{server}/children").read_text().split()[0]
        return preview, applying, most_memory(worker)


def test_importing_series(size, originals, django_db_blocker, tmp_path, settings, say):
    """Tomorrow's file has lost one series in a hundred, and has as many new ones."""
    count = round(market.SERIES * databases.SHARES[size])
    rows = list(islice(market.series_rows(), count))
    new = [each | {"symbol": f"{each['symbol'][:-1]}1"} for each in rows[::100]]
    today = market.write(tmp_path / "today.csv", rows)
    tomorrow = market.write(tmp_path / "tomorrow.csv", [*rows[len(new) :], *new])
    classes = market.write(tmp_path / "classes.csv", market.class_rows())
    del rows

    @contextmanager
    def with_classes():
        with django_db_blocker.unblock(), originals.copy("demo") as name, databases.using(name):
            by_command("classes", classes, tmp_path)
            connection.cursor().execute("CHECKPOINT")
            yield Series.objects.count()

    with with_classes() as before, (tmp_path / "bare").open("wb") as bare:
        times = {"Command": by_command("series", today, tmp_path)}
        assert Series.objects.count() == before + count
        own = f"SELECT {COLUMNS} FROM trades_series ORDER BY id OFFSET {before}"
        with connection.cursor() as cursor, cursor.copy(f"COPY ({own}) TO STDOUT") as copy:
            bare.writelines(copy)
        times["Command, tomorrow's file"] = by_command("series", tomorrow, tmp_path)
        assert Series.objects.count() == before + count + len(new)
    with with_classes():
        baseline = timed(lambda: bare_copy(tmp_path / "bare"))
    with with_classes():
        preview, applying, megabytes = by_upload(today, tmp_path, settings.MEDIA_ROOT)
        assert Series.objects.count() == before + count
    times |= {"Upload and preview": (preview, megabytes), "Upload, preview and apply": (preview + applying, megabytes)}
    say(row("Import", "Series", "Time", "Bare COPY", "Ratio", "Memory"))
    for name, (taken, megabytes) in times.items():
        say(row(name, count, seconds(taken), seconds(baseline), taken / baseline, f"{megabytes:.0f} MB"))
