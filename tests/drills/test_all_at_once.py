"""A large import, a stalled document store and a silent mail server, while firms ask and file."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from threading import Event as Signal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from knox.models import AuthToken

from appeals.errors.models import Item
from membership.trades.models import Series
from portal import clock
from portal.accounts.models import User
from portal.audit import verifying
from portal.casework import store
from portal.casework.models import UnstoredFile
from portal.demo.stage import sample_pdf
from registration.people.models import Person
from tests.billing import market, send
from tests.erring import bad
from tests.helpers import member
from tests.hosts import call
from tests.races import wait_for

pytestmark = pytest.mark.drills
ROWS = 250_000
SHEETS = {
    "series": ("market_control", Series, "Symbol", lambda number: f"AAA991218C{(number + 100_000) * 10:08}"),
    "people": ("registration", Person, "Firm,Last,First", lambda number: f"Large Trading LLC,No{number},Pat"),
}


@contextmanager
def silent_server():
    """It takes connections, and never says a word."""
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as listener:
        yield listener.getsockname()[1]


@pytest.mark.parametrize("kind", SHEETS)
@pytest.mark.parametrize("prefer", ["respond-async", "wait"])
def test_no_filing_is_late_and_no_other_firms_read_waits_a_second(committing_stage, hosts, capsys, kind, prefer):
    stage, (role, model, header, line) = committing_stage, SHEETS[kind]
    firm, _ = market(stage)
    member(stage, "large")
    stage.sign_up("applicant", "Al", "Applicant LLC")
    store.move_waiting_files()
    tokens = {name: AuthToken.objects.create(user)[1] for name, user in stage.cast.items()}
    tokens["trading"] = AuthToken.objects.create(User.objects.trading_system())[1]
    before, enough, reads = model.objects.count(), Signal(), []

    def api(path, role, body=None, **headers):
        if body and "file" in body:
            body, headers["Content-Type"] = encode_multipart(BOUNDARY, body), MULTIPART_CONTENT
        status, content = call(port, f"/api/v1/{path}", tokens[role], body, headers, timeout=600)
        assert status < 300, content
        return json.loads(content)

    def read():
        began = time.perf_counter()
        api(f"firms/{firm.public_id}/eligibility/?class=AAA", "trading")
        return time.perf_counter() - began

    def keep_reading():
        while not enough.wait(0.05):
            reads.append(pool.submit(read))

    def finished(reply):
        if prefer == "wait":
            return reply["id"]
        while (job := api(f"jobs/{reply['id']}/", role))["state"] in ("queued", "running"):
            time.sleep(1)
        assert job["state"] == "done", job
        return job["subject"]

    def load():
        file = SimpleUploadedFile("large.csv", "\n".join([header, *map(line, range(ROWS))]).encode())
        case = finished(api("imports/", role, {"kind": kind, "file": file}, Prefer=prefer))
        finished(api(f"imports/{case}/apply/", role, {}, Prefer=prefer))

    with silent_server() as mail, silent_server() as bucket, ThreadPoolExecutor(64) as pool:
        hosts.environment |= {"EMAIL_URL": f"smtp://127.0.0.1:{mail}", "DOCUMENTS_BUCKET": "records"}
        hosts.environment |= {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{bucket}", "AWS_EC2_METADATA_DISABLED": "true"}
        hosts.environment |= {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "NO_PROXY": "127.0.0.1"}
        for queue in ("clocks", "jobs", "outbox", "webhooks"):
            hosts.worker(queue, *(["--pool=threads", "--concurrency=3"] if queue in ("jobs", "outbox") else []))
        hosts.beat()
        port = hosts.web(workers=2)
        wait_for(lambda: set(json.loads(call(port, "/readyz")[1])["queues"].values()) == {"ok"}, 120)
        application = api("applications/", "applicant", {})["id"]
        began, loading, filed = time.perf_counter(), pool.submit(load), 0
        pool.submit(keep_reading)
        try:
            while not loading.done() or filed < 10:
                api(f"applications/{application}/upload/", "applicant", {"kind": "other", "file": sample_pdf("a", "A")})
                send(trade := bad(f"T{(filed := filed + 1)}", ago=5 * 60 - 3))
                due = datetime.fromisoformat(trade["time"]) + timedelta(minutes=5)
                time.sleep(max((due - clock.now()).total_seconds() - 2, 0))
                api("error-reviews/", "firm", {"trades": [trade["id"]]})
                time.sleep(1)
        finally:
            enough.set()
        loading.result()
        seconds, waits = time.perf_counter() - began, sorted(each.result() for each in list(reads))
        wait_for(lambda: {json.loads(call(port, "/readyz")[1])[each] for each in ("mail", "documents")} == {"down"})
        assert set(json.loads(call(port, "/readyz")[1])["queues"].values()) == {"ok"}
    with capsys.disabled():
        figures = f"{len(waits)} reads, median {waits[len(waits) // 2]:.3f} s, worst {waits[-1]:.2f} s"
        print(f"\n{kind}, {prefer}: {seconds:.0f} s, {filed} filings, {figures}")
    assert list(Item.objects.values_list("late", flat=True)) == [False] * filed
    assert waits[-1] < 1 and len(waits) > 15 * seconds
    assert (model.objects.count() - before, UnstoredFile.objects.count(), verifying.faults()) == (ROWS, filed, [])
