"""An exchange at work: deadlines fall due, filings arrive and mail goes out while each drill breaks something."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from email import message_from_bytes
from http.client import HTTPException
from itertools import count
from threading import Event as Signal

import pytest
from aiosmtpd.controller import Controller
from knox.models import AuthToken

from portal import clock
from portal.audit import verifying
from portal.casework.models import Event, Mail, Notice, PendingEvent
from portal.circulars import actions as circulars
from portal.circulars.models import Receipt
from registration.people.models import Person
from tests.helpers import member
from tests.hosts import call
from tests.races import wait_for

FIRMS, CIRCULARS = ("one", "two", "three"), 20


class Postbox:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port, self.ids, self.server = free.getsockname()[1], set(), None

    async def handle_DATA(self, server, session, envelope):
        self.ids.add(message_from_bytes(envelope.content)["Message-ID"])
        return "250 OK"

    def open(self):
        self.server = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="localhost")
        self.server.start()

    def close(self):
        self.server.stop()


class Exchange:
    def __init__(self, stage, hosts, postbox, pool):
        self.stage, self.hosts, self.postbox, self.pool = stage, hosts, postbox, pool
        self.filed, self.statuses, self.enough = [], [], Signal()

    def set_deadlines(self, first, apart):
        for number in range(CIRCULARS):
            by = first + apart * number
            self.stage.do("membership", circulars.publish, title=f"No. {number}", body="Read it.", acknowledge_by=by)

    def open(self, *, deadlines=True, workers=1, beats=1):
        self.workers = [self.hosts.worker() for _ in range(workers)]
        for _ in range(beats):
            self.hosts.beat()
        self.port = self.hosts.web()
        wait_for(lambda: call(self.port, "/readyz")[0] == 200, 90)
        if deadlines:
            self.set_deadlines(clock.now() + timedelta(seconds=5), timedelta(seconds=0.7))
        self.filing = self.pool.submit(self.keep_filing, AuthToken.objects.create(self.stage.cast["one"])[1])

    def keep_filing(self, token):
        """As a member's system would: it repeats a call under the same key until it is answered."""
        for number in count():
            person, status = {"first_name": "Pat", "last_name": f"No{number}"}, None
            for _ in range(200):
                with suppress(OSError, HTTPException):
                    status, _ = call(self.port, "/api/v1/people/", token, person, {"Idempotency-Key": str(number)})
                    self.statuses.append(status)
                time.sleep(0.2)
                if status == 201:
                    break
            self.filed.append(person["last_name"])
            if self.enough.is_set():
                return

    def overdue(self):
        return Receipt.objects.filter(state="overdue").count()

    def more_filings(self, count=5):
        wanted = len(self.filed) + count
        wait_for(lambda: len(self.filed) >= wanted)

    def ends_well(self):
        """Nothing is lost, nothing is done twice, and the records verify."""
        wait_for(lambda: self.overdue() == len(FIRMS) * CIRCULARS, 90)
        self.enough.set()
        self.filing.result(60)
        wait_for(lambda: not (PendingEvent.objects.exists() or Mail.objects.filter(sent_at=None).exists()), 120)
        assert sorted(Person.objects.values_list("last_name", flat=True)) == sorted(self.filed) != []
        assert sorted(Event.objects.filter(kind="circular.overdue").values_list("case_id", "at")) == sorted(
            (each.public_id, each.circular.acknowledge_by.replace(microsecond=0)) for each in Receipt.objects.all()
        )
        assert Notice.objects.filter(subject__endswith="not acknowledged in time").count() == self.overdue()
        assert len(self.postbox.ids) == Mail.objects.count()
        assert verifying.faults() == []
        assert set(self.statuses) <= {201, 503}


@pytest.fixture
def exchange(committing_stage, hosts):
    for role in FIRMS:
        member(committing_stage, role)
    (postbox := Postbox()).open()
    hosts.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{postbox.port}"
    with ThreadPoolExecutor(1) as pool:
        yield (own := Exchange(committing_stage, hosts, postbox, pool))
        own.enough.set()
    postbox.close()


@pytest.fixture
def embedded(pytestconfig):
    assert len(pytestconfig.embedded.running) == 2, (
        "A drill stops only its own servers. Unset DATABASE_URL and REDIS_URL."
    )
    return pytestconfig.embedded
