"""Real workers, beat and gunicorn take 2,000 trades a second for a minute, while a file of old trades loads."""

import json
import time
from itertools import islice, repeat

import pytest
from knox.models import AuthToken

from appeals.suspects.models import Suspect
from portal import clock
from portal.casework import upkeep
from portal.casework.models import Event
from tests.benchmarks import exchange, market
from tests.benchmarks.tables import row, seconds
from tests.hosts import call
from tests.races import wait_for
from tests.running import PROGRAM

pytestmark = pytest.mark.benchmark
RATE, SECONDS, BACK_FILL = 2000, 60, 400_000


def test_the_delay_to_an_alert(at_size, hosts_at_size, size, tmp_path, say):
    """It runs from the start of the POST to the event that tells the firm."""
    hosts, token = hosts_at_size, AuthToken.objects.create(at_size.cast["market_control"])[1]
    old = market.trade_rows(BACK_FILL, "B", market.instants(BACK_FILL, exchange.trading_days()[-1:]))
    file = market.write(tmp_path / "old.csv", old)
    live = market.trade_rows(RATE * SECONDS, "L", repeat(clock.now()), erroneous=1 / 1000)
    batches = [list(islice(live, RATE)) for _ in range(SECONDS)]
    second_of = {each["id"]: second for second, batch in enumerate(batches) for each in batch}
    bodies = [json.dumps({"executions": each}) for each in batches]
    port = hosts.web()
    hosts.worker("clocks")
    hosts.worker("jobs,outbox,webhooks")
    hosts.beat()
    wait_for(lambda: not upkeep.is_stale(upkeep.sweep_age()), 120)

    back_fill = hosts.start(*PROGRAM, "import", "executions", str(file))
    sent_at, began, overlap = [], time.monotonic(), 0
    for second, body in enumerate(bodies):
        time.sleep(max(began + second - time.monotonic(), 0))
        sent_at.append(clock.now())
        assert call(port, "/api/v1/executions/", token, body)[0] == 200
        overlap += back_fill.poll() is None
    rate = len(second_of) / max(time.monotonic() - began, SECONDS)
    assert back_fill.wait(600) == 0
    time.sleep(5)
    assert not Suspect.objects.filter(to_announce=True).exists()
    told = Event.objects.filter(kind="error.suspected", recorded_at__gte=sent_at[0])
    pairs = ((each.recorded_at, key) for each in told for key in each.data["trades"] if key in second_of)
    delays = sorted((at - sent_at[second_of[key]]).total_seconds() for at, key in pairs)
    assert len(delays) == Suspect.objects.filter(source_id__startswith="L").count() > 50
    ours = f"Median {seconds(delays[len(delays) // 2])}, worst {seconds(delays[-1])}"
    say(row("Alert on the live feed", size, ours, f"{rate:,.0f} trades a second, {overlap} s beside a file"))
