"""Prints figures, and asserts only that the work was done. Real workers, beat and gunicorn."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from uuid import uuid4

import psutil
import pytest
from django.db import connection
from django.db.models import Max, Min
from knox.models import AuthToken

from membership.invoicing import actions as invoicing
from membership.invoicing import runs
from portal import clock
from portal.accounts.models import Firm
from portal.casework import upkeep
from portal.casework.models import Deadline, Event
from portal.celery import app
from portal.circulars.actions import acknowledgment_due
from portal.circulars.models import Circular, Receipt
from tests.benchmarks import stock
from tests.benchmarks.tables import row, seconds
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


def fifty_clients(port, start, tokens, period):
    """Each asks again as soon as it is answered, and one call in seven is a write. Returns each call's time."""
    reads, until = ("people", "invoices", "deadlines", "appointments", "events", "permits"), time.monotonic() + period
    calls = [*((each, None) for each in reads), ("people", {"first_name": "Pat", "last_name": "Lee"})]

    def client(number):
        found = []
        for route, body in islice(cycle(calls), number, None):
            if (began := time.monotonic()) > until:
                break
            status, reply = call(port, f"{start}{route}/", tokens[number], body, timeout=60)
            assert status in (200, 201), reply
            found.append(time.monotonic() - began)
        return found

    with ThreadPoolExecutor(len(tokens)) as pool:
        return [each for own in pool.map(client, range(len(tokens))) for each in own]


def tokens_of_fifty_firms(stage):
    return [AuthToken.objects.create(stage.cast[f"firm{number}"])[1] for number in range(50)]


def test_50_clients_beside_stock_views(at_size, hosts_at_size, size, say):
    """Three turns each, of five seconds."""
    hosts_at_size.environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    port, tokens = hosts_at_size.web(workers=2, module="tests.benchmarks.stock_api"), tokens_of_fifty_firms(at_size)
    times, spent = {"/api/v1/": [], "/stock/": []}, Counter()
    for start in times:
        fifty_clients(port, start, tokens, 1)
    for start in [*times] * 3:
        spent[start] += timed(lambda start=start: times[start].extend(fifty_clients(port, start, tokens, 5)))
    ours, theirs = (len(times[each]) / spent[each] for each in times)
    cells = (
        f"{rate:.0f} a second, median {seconds(median(own))}"
        for rate, own in zip((ours, theirs), times.values(), strict=True)
    )
    say(row("50 API clients", size, *cells, ours / theirs))


def test_deadlines_under_50_clients_and_a_billing_run(at_size, hosts_at_size, size, say):
    start(hosts_at_size)
    port, tokens = hosts_at_size.web(workers=2), tokens_of_fifty_firms(at_size)
    hosts_at_size.worker("jobs,outbox")
    rows, until = fall_due(seconds_ahead(5, 25)), time.monotonic() + 30

    def bill():
        """Over and over, so that a run is under way the whole time."""
        count, run = 0, runs.unfinished("trading")
        while time.monotonic() < until:
            at_size.do("finance", invoicing.draft_again, run)
            wait_for(lambda: fresh(run).state != "drafting", 300)
            count += 1
        return count

    with ThreadPoolExecutor(1) as pool:
        billing = in_thread(pool, bill)
        times = fifty_clients(port, "/api/v1/", tokens, 30)
    assert billing.result() > 0
    replies = f"{len(times):,} replies and no error, worst {seconds(max(times))}"
    say(row("Delay, under 50 API clients and repeated drafts", size, f"{delays(rows).capitalize()}. {replies}"))
