"""Prints figures, and asserts only that the work was done. Real workers, beat and gunicorn."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import cycle
from pathlib import Path
from uuid import uuid4

import psutil
import pytest
from django.db import connection
from django.db.models import Max, Min
from knox.models import AuthToken

from membership.invoicing import actions as invoicing
from membership.invoicing import runs
from membership.trades.models import Execution
from portal import clock
from portal.accounts.models import Firm, User
from portal.casework import upkeep
from portal.casework.models import Deadline, Event
from portal.celery import app
from portal.circulars.actions import acknowledgment_due
from portal.circulars.models import Circular, Receipt
from portal.demo.stage import Stage
from tests.benchmarks import sizes, stock
from tests.helpers import fresh
from tests.hosts import call
from tests.races import in_thread, wait_for
from tests.running import timed

pytestmark = pytest.mark.benchmark


def fall_due(instants):
    """Acknowledgments, over 200 firms. Each miss changes a case, and makes an event, a task and notices."""
    firms, now = list(Firm.objects.filter(state="member").order_by("-pk")[:200]), clock.now()
    circulars = Circular.objects.bulk_create(
        Circular(reference=uuid4().hex[:20], title="Notice", published_at=now, to_acknowledge=True)
        for _ in instants[::200]
    )
    receipts = Receipt.objects.bulk_create(
        Receipt(circular=circulars[n // 200], firm=firms[n % 200]) for n in range(len(instants))
    )
    terms = {"kind": acknowledgment_due.key, "title": acknowledgment_due.title, "started_at": now, "opened_at": now}
    return Deadline.objects.bulk_create(
        Deadline(**Deadline.about(each), **terms, firm=each.firm, due_at=due, wake_at=due + timedelta(seconds=1))
        for each, due in zip(receipts, (at.replace(microsecond=0) for at in instants), strict=True)
    )


def missed(rows):
    return Event.objects.filter(kind="circular.overdue", case_id__in=[each.case_id for each in rows])


def cleared(rows):
    while Deadline.objects.filter(state="open", wake_at__lte=rows[-1].wake_at).exists():
        time.sleep(0.5)


def delays(rows):
    cleared(rows)
    found = sorted((each.recorded_at - each.at).total_seconds() - 1 for each in missed(rows))
    assert len(found) == len(rows)
    return f"median {found[len(found) // 2]:.2f} s, worst {found[-1]:.2f} s"


def seconds_ahead(first, count):
    return [clock.now() + timedelta(seconds=first + n) for n in range(count)]


def start(hosts):
    hosts.environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    hosts.worker("clocks,baseline", f"--include={stock.__name__}", "--prefetch-multiplier=64")
    beat = hosts.beat()
    wait_for(lambda: not upkeep.is_stale(upkeep.sweep_age()), 120)
    return beat


def test_deadlines_with_100000_open_and_10000_due_at_once(committing_stage, hosts, capsys):
    for number in range(200):
        firm = committing_stage.sign_up(f"firm{number}", "Fay", f"Firm {number}")
        Firm.objects.filter(pk=firm.pk).update(state="member")
    upkeep.follow_the_rules()
    waiting = fall_due([clock.now() + timedelta(days=30)] * 100_000)
    connection.cursor().execute("VACUUM ANALYZE")
    beat = start(hosts)
    late = delays(fall_due(seconds_ahead(3, 20)))
    cleared(rows := fall_due([clock.now() + timedelta(seconds=20)] * 10_000))
    span = missed(rows).aggregate(first=Min("recorded_at"), last=Max("recorded_at"))
    ours = 10_000 / (span["last"] - span["first"]).total_seconds()

    beat.kill()
    (worker := psutil.Process(hosts.children[0].pid)).suspend()
    prefix = {"global_keyprefix": f"portal:{connection.settings_dict['NAME']}:"}
    with app.connection_for_write(transport_options=prefix) as broker:
        producer = app.amqp.Producer(broker)
        for each in waiting[:10_000]:
            app.send_task(stock.update_one_row.name, [each.pk], queue="baseline", producer=producer)
    worker.resume()
    theirs = 10_000 / timed(lambda: wait_for(lambda: fresh(waiting[9999]).extra_days, 200))
    assert missed(rows).count() == Deadline.objects.filter(extra_days=1).count() == 10_000
    with capsys.disabled():
        print(f"\nWith 100,000 open, acted on after: {late}")
        print(f"10,000 at once: {ours:.0f} a second, one-row tasks {theirs:.0f} a second, ratio {ours / theirs:.2f}")


def test_50_clients_for_a_minute_during_a_billing_run(transactional_db, hosts, capsys):
    sizes.grow(1)
    start(hosts)
    port, stage = hosts.web(workers=2), Stage({"finance": User.objects.get(email="finance@demo.example")})
    tokens = [AuthToken.objects.create(each)[1] for each in User.objects.filter(pk__gte=sizes.BASE).order_by("pk")[:50]]
    hosts.worker("jobs,outbox")
    month = Execution.objects.latest("pk").executed_at.date().replace(day=1)
    rows, until = fall_due(seconds_ahead(5, 55)), time.monotonic() + 60

    def client(token):
        found, reads = [], ("people/", "invoices/", "deadlines/", "appointments/", "events/", "permits/")
        for path, body in cycle(
            [*((each, None) for each in reads), ("people/", {"first_name": "Pat", "last_name": "Lee"})]
        ):
            if (began := time.monotonic()) > until:
                break
            found.append((call(port, f"/api/v1/{path}", token, body, timeout=60)[0], time.monotonic() - began))
        return found

    def bill():
        """Over and over, so that a run is under way for the whole minute."""
        count, run = 0, runs.unfinished("trading") or stage.do("finance", invoicing.start, kind="trading", month=month)
        assert run.month == month
        while time.monotonic() < until:
            wait_for(lambda: fresh(run).state != "drafting", 300)
            stage.do("finance", invoicing.draft_again, run)
            count += 1
        return count

    with ThreadPoolExecutor(51) as pool:
        billing = in_thread(pool, bill)
        replies = [each for own in pool.map(client, tokens) for each in own]
    times, statuses = sorted(seconds for _, seconds in replies), Counter(status for status, _ in replies)
    with capsys.disabled():
        print(f"\n50 clients: {dict(statuses)}, median {times[len(times) // 2]:.2f} s, worst {times[-1]:.2f} s")
        print(f"Meanwhile {billing.result()} drafts of the month, and deadlines acted on after: {delays(rows)}")
    assert set(statuses) <= {200, 201} and billing.result() > 0
