from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from threading import Event

import pytest
from django.db import transaction

from membership.trades.demo import imported
from membership.trades.models import Series
from portal.casework import waiting
from portal.casework.jobs import Progress
from portal.imports import applying
from portal.imports.models import Import
from tests.billing import market
from tests.doors import Api
from tests.erring import bad
from tests.races import in_thread, someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.races


def test_a_file_of_series_holds_up_no_trade_or_reader_and_a_series_is_stored_once(stage, monkeypatch):
    market(stage)
    imported(stage, "classes", "Symbol\nNEW")
    monkeypatch.setattr(waiting, "MOST_SECONDS", 0.2)
    feed, stored, release = Api(stage.cast["market_control"]), Event(), Event()
    batch = {"series": [{"symbol": "NEW991218C00055000"}]}

    def load():
        case = Import(kind="series", filename="series.csv")
        applying.apply_long(case, BytesIO(b"Symbol\nNEW991218C00055000"), None, Progress())
        return case.report["created"]

    def slow_load():
        with transaction.atomic():
            created = load()
            stored.set()
            assert release.wait(30)
        return created

    with ThreadPoolExecutor() as pool:
        first = in_thread(pool, slow_load)
        assert stored.wait(30)
        try:
            assert feed.post("executions/", {"executions": [bad("LIVE")]}, status=200)["created"] == 1
            assert feed.all("series/", q="NEW") == []
            assert feed.post("series/batch/", batch, status=503)["code"] == "busy"
            second = in_thread(pool, load)
            wait_for(someone_waits_for_a_lock)
        finally:
            release.set()
        assert (first.result(), second.result()) == (1, 0)
    assert feed.post("series/batch/", batch, status=200)["unchanged"] == 1
    assert Series.objects.filter(root="NEW").count() == 1
