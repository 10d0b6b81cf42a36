import json
import logging
import re

import pytest
from django.test import Client, RequestFactory
from django.urls import resolve

from portal.accounts.models import Installation
from portal.casework import tasks
from portal.health import logs, queues, startup
from portal.health.requests import client_address
from portal.health.tasks import pulse


@pytest.mark.parametrize(
    ("proxies", "forwarded", "client"),
    [
        (0, "192.0.2.9", "127.0.0.1"),
        (1, "198.51.100.6, 192.0.2.9", "192.0.2.9"),
        (2, "198.51.100.6, 192.0.2.9, 10.0.0.1", "192.0.2.9"),
        (2, "192.0.2.9", "127.0.0.1"),
        (1, "nonsense", "127.0.0.1"),
    ],
)
def test_only_trusted_proxies_name_the_client(settings, proxies, forwarded, client):
    settings.TRUSTED_PROXIES = proxies
    assert client_address(RequestFactory().get("/", headers={"X-Forwarded-For": forwarded})) == client


def test_it_refuses_to_start_without_a_secret_or_on_demo_data(db, settings):
    assert startup.fault() == ""
    Installation.objects.create(demo=True, rulebook="topaz")
    assert "belongs to a demo" in startup.fault()
    settings.MASTER_KEYS = []
    assert startup.fault() == "MASTER_KEYS is not set."
    settings.API_RATE = "600"
    assert startup.check_settings()[0].msg.startswith("API_RATE must be")
    settings.SECRET_KEY = ""
    assert startup.fault() == "SECRET_KEY is not set."


def test_a_stale_sweep_shows_in_readiness_the_metrics_and_a_banner(stage, web, travel, settings):
    settings.METRICS_TOKEN, banner = "secret", "Deadlines are not being enforced"
    tasks.sweep()
    for queue in queues.QUEUES:
        pulse(queue)
    assert (Client().get("/readyz").json()["status"], banner in web("finance").get("/admin/").text) == ("ok", False)
    travel("2026-03-02T10:01:00-05:00")
    ready = Client().get("/readyz")
    assert (ready.status_code, [ready.json()[each] for each in ("database", "broker", "sweep")]) == (
        503,
        ["ok", "ok", "stale"],
    )
    assert banner in web("finance").get("/admin/").text
    assert [Client().get(each).status_code for each in ("/healthz", "/metrics")] == [200, 404]
    text = Client().get("/metrics", headers={"Authorization": "Bearer secret"}).text
    assert 'route="/readyz",status="503"' in text
    assert float(re.search(r"^portal_sweep_age_seconds (.*)", text, re.MULTILINE)[1]) > 30


def test_an_idle_session_ends_and_polling_does_not_keep_it(stage, web, travel):
    browser, statuses = web("finance"), []
    for minute, headers in (("10:00", {}), ("10:29", {}), ("10:50", {"X-Background": "1"}), ("11:00", {})):
        travel(f"2026-03-02T{minute}:00-05:00")
        statuses.append(browser.get("/admin/", headers=headers).status_code)
    assert statuses == [200, 200, 200, 302]


def test_each_request_is_one_line_of_json_with_its_id_and_no_secret(db, caplog):
    caplog.handler.setFormatter(logs.Formatter())
    with caplog.at_level(logging.INFO, "portal.requests"):
        response = Client().get("/join/a-secret/", headers={"X-Request-ID": "from-the-proxy"})
    line = json.loads(caplog.text.splitlines()[-1])
    assert (line["request_id"], response["X-Request-ID"], line["status"]) == ("from-the-proxy", "from-the-proxy", 404)
    assert "a-secret" not in caplog.text
    assert "unsafe" not in response["Content-Security-Policy"]


def test_a_link_that_fails_is_logged_without_its_secret(rf):
    request = rf.get("/calendar/SECRET.ics")
    request.resolver_match = resolve(request.path)
    record = logging.makeLogRecord({"msg": "Unavailable: %s", "args": (request.path,), "request": request})
    (handler,) = (each for each in logging.getLogger().handlers if each.name == "stderr")
    assert handler.filter(record) and "SECRET" not in record.getMessage()
