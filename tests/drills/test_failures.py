import json
import os
import signal
from datetime import timedelta

import pytest
from django.db import connection, transaction

from portal import clock
from portal.casework.models import Mail
from tests.hosts import call
from tests.races import someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.drills


def test_a_worker_is_killed_in_the_middle_of_a_deadline(exchange):
    exchange.open()
    wait_for(exchange.overdue)
    with transaction.atomic():  # the consequence has changed its case by the time that it waits to write a notice
        connection.cursor().execute("LOCK TABLE casework_notice IN EXCLUSIVE MODE")
        wait_for(someone_waits_for_a_lock)
        exchange.workers[0].kill()
        exchange.workers[0].wait()
    exchange.hosts.worker()
    exchange.ends_well()


def test_redis_is_stopped_and_comes_back_empty_and_filings_go_on(exchange, embedded):
    exchange.open()
    wait_for(exchange.overdue)
    embedded.stop("redis")
    exchange.more_filings(15)
    assert json.loads(call(exchange.port, "/readyz")[1])["broker"] == "down"
    embedded.start("redis")
    exchange.ends_well()
    assert set(exchange.statuses) == {201}


def test_postgresql_crashes_and_restarts(exchange, embedded):
    exchange.open()
    wait_for(exchange.overdue)
    os.kill(int((embedded.folder / "postgres/postmaster.pid").read_text().split()[0]), signal.SIGQUIT)
    embedded.stop("postgres")
    wait_for(lambda: 503 in exchange.statuses)
    assert call(exchange.port, "/healthz")[0] == 200
    embedded.start("postgres")
    connection.close()
    connection.close_pool()
    exchange.more_filings()
    exchange.ends_well()


def test_two_beats_and_four_workers(exchange):
    exchange.open(workers=4, beats=2)
    exchange.ends_well()


def test_the_mail_server_is_down(exchange):
    exchange.open()
    exchange.postbox.close()
    wait_for(lambda: Mail.objects.exclude(failure="").exists() and exchange.overdue() > 20)
    exchange.postbox.open()
    exchange.ends_well()


def test_everything_was_off_for_a_day(exchange):
    with clock.pretend(stopped_at := clock.now() - timedelta(days=1)):
        exchange.set_deadlines(stopped_at + timedelta(hours=1), timedelta(hours=1))
    exchange.open(deadlines=False)
    exchange.more_filings()
    exchange.ends_well()
