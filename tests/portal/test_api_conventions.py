import re

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.applications.demo import draft
from membership.applications.models import Application
from membership.guarantees.demo import accept, signed
from membership.reports import actions as reports
from membership.sponsorships import demo as sponsorships
from membership.standing.actions import measures
from portal import clock
from portal.accounts.models import User
from portal.api.models import Reply
from portal.demo.stage import sample_pdf
from portal.team.models import ApiToken
from portal.web.limits import time_of_receipt
from registration.disqualification import actions as disqualifications
from registration.filings import demo as u4s
from registration.people import actions as people
from tests.doors import Api
from tests.helpers import clearer, filed, member


@pytest.fixture
def save(stage):
    return f"/api/v1/applications/{draft(stage, 'firm', 'Pat', 'Firm LLC', parts=0).public_id}/save/"


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer nonsense", "Bearer a b", "Bearer \xff\x00"])
def test_no_valid_token_is_a_401_problem(db, client, header):
    response = client.get("/api/v1/firms/", headers={"Authorization": header})
    assert (response.status_code, response["Content-Type"]) == (401, "application/problem+json")
    assert response["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize(
    ("body", "status", "complaint"),
    [
        ("{", 400, "not valid JSON"),
        ("[]", 400, "must be a JSON object"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        ('{"net_worth": NaN}', 400, "NaN is not a number"),
        ('{"net_worth": 1e999999}', 400, "no more than 16 digits"),
        ('{"net_worth": "1,5"}', 400, "commas only for thousands"),
        ('{"net_worth": "1.005"}', 400, "2 decimal places"),
        ('{"legal_name": "\\ud800"}', 400, "not valid JSON"),
        ('{"legal_name": "a\\u0000"}', 400, "Null characters"),
        ('{"legal_name": ["a"]}', 400, "Expected a string"),
        ('{"legal_nmae": "a"}', 400, "No such field"),
        ('{"us_office": "no"}', 400, "Expected true or false"),
        ('{"owners": [7]}', 400, "Expected an object"),
        ('{"owners": [{}, {"percent": "101"}]}', 400, "owners[1].percent"),
        ('{"permits": {"eam": -1}}', 400, "permits.eam"),
        ('{"permits": {"floor_broker": 1}}', 400, "No such field"),
        ('{"good_standing": true}', 400, "do not apply to this case"),
        ('{"net_worth_as_of": "0001-01-01"}', 400, "Enter a year"),
        pytest.param('{"a":' + "[" * 32 + "]" * 32 + "}", 400, "32 levels", id="deep"),
        pytest.param("[" * 100_000, 400, "32 levels", id="bottomless"),
        pytest.param('{"legal_name": "' + "x" * 5 * 2**20 + '"}', 413, "5 MB", id="large"),
    ],
)
def test_bad_input_is_a_problem_that_names_its_cause(api, save, body, status, complaint):
    response = api("firm").client.post(save, body, content_type="application/json")
    assert (response.status_code, response["Content-Type"]) == (status, "application/problem+json")
    assert complaint in response.text
    assert Application.objects.get().answers == {"legal_name": "Firm LLC"}


def test_a_json_number_stays_exact(api, save):
    reply = api("firm").client.post(save, '{"net_worth": 90071992547409.93}', content_type="application/json")
    assert reply.json()["draft"]["answers"]["net_worth"] == "90071992547409.93"


@pytest.mark.parametrize("query", ["cursor=nonsense", "cursor=cD1hYmM=", "state=nonsense", "firm=7", "q=%00"])
def test_a_bad_query_is_a_400(api, query):
    assert api("staff").get(f"applications/?{query}", status=400)["code"] in ("invalid", "bad_request")


def test_any_offset_is_an_instant(api):
    assert api("staff").get("deadlines/", due_before="2027-01-01T00:00:00+16:00")["results"] == []


def test_an_unknown_address_or_method_is_a_problem(api):
    assert api("staff").get("nothing/", status=404)["code"] == "not_found"
    assert api("staff").client.delete("/api/v1/firms/").json()["code"] == "method_not_allowed"


def test_a_repeated_key_repeats_the_reply_and_not_the_effect(stage, api):
    stage.sign_up("firm", "Pat", "Firm LLC")
    client, key = api("firm"), {"Idempotency-Key": "one"}
    first = client.post("applications/", {"waive_in": False}, 201, key)
    assert client.post("applications/", {"waive_in": False}, 201, key) == first
    assert client.post("applications/", {"waive_in": True}, 422, key)["code"] == "idempotency_key_reused"
    for _ in range(2):
        upload = {"kind": "other", "file": sample_pdf("same", "Same")}
        client.post(f"{first['url']}upload/", upload, headers={"Idempotency-Key": "two"})
    assert Application.objects.get().documents.count() == 1


def test_a_stored_reply_holds_no_token(stage, api):
    stage.sign_up("firm", "Pat", "Firm LLC")
    client, key = api("firm"), {"Idempotency-Key": "one"}
    token = client.post("tokens/", {"name": "Robot"}, 201, key)["token"]
    assert "token" not in client.post("tokens/", {"name": "Robot"}, 201, key)
    assert token not in Reply.objects.get().body
    assert ApiToken.objects.count() == 1
    assert Api(token=token).get("me/")["email"] == "firm@demo.example"


def test_each_token_has_its_own_rate(api, settings):
    settings.API_RATE = "2/minute"
    client = api("staff")
    client.get("me/"), client.get("me/")
    assert "2/minute" in client.get("me/", status=429)["detail"]
    api("staff").get("me/")


def test_the_api_works_while_redis_is_down(api, settings, tmp_path):
    settings.CACHES = {"default": {**settings.CACHES["default"], "LOCATION": f"unix://{tmp_path}/none"}}
    assert api("staff").get("me/")["name"] == "Sam Sample"


def test_the_feed_pages_in_order_and_resumes(stage, api):
    member(stage, "firm")
    feed = api("staff").all("events/", limit=5)
    assert [event["position"] for event in feed] == list(range(1, len(feed) + 1))
    filed(stage, "other")
    assert api("staff").get("events/", cursor=len(feed))["results"][0]["kind"] == "application.started"


LISTS = [
    "people",
    "registrations",
    "u4-filings",
    "disqualifications",
    "guarantees",
    "reports",
    "measures",
    "sponsorships",
    "firms",
    "applications",
    "permits",
    "mpids",
    "charges",
    "postings",
    "users",
    "deadlines",
    "documents",
    "events",
]


@pytest.mark.pages
def test_lists_take_no_more_queries_for_more_rows(stage, api, web):
    def count():
        client, browser, counts = api("staff"), web("staff"), {}
        client.get("events/")
        pages = [
            f"/{name}/" if name in ("mpids", "deadlines", "documents", "events") else f"/admin/{name}/"
            for name in LISTS
        ]
        for address in [*(f"/api/v1/{name}/" for name in [*LISTS, "tasks"]), *pages, "/admin/"]:
            with CaptureQueriesContext(connection) as queries:
                assert (client.client if "api" in address else browser).get(address).status_code == 200
            counts[address] = len(queries)
        return counts

    def grow(role):
        firm = member(stage, role, permits={"cmm": 1})
        accept(stage, signed(stage, role)), sponsorships.filed(stage, role, "Fund"), filed(stage, f"{role}2")
        u4s.filed(stage, role, stage.do(role, people.add, first_name="Ann", last_name="Lee"), "TD")
        stage.do(role, disqualifications.report, subject="firm", nature="x", event_on="2026-03-01")
        stage.do("regulation", measures.suspend, firm, summary=True, grounds="x")
        stage.do(
            role,
            reports.give_notice,
            kind="dissolution",
            occurred_on="2026-03-01",
            statement="x",
            name="P",
            position="C",
        )

    clearer(stage), grow("a")
    few = count()
    grow("b"), grow("c")
    assert count() == few


def test_the_migrations_match_the_models(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes detected" in capsys.readouterr().out


def test_a_staff_list_sorts_by_its_headings(stage, web):
    stage.sign_up("a", "Al", "Alpha LLC"), stage.sign_up("z", "Zo", "Zeta LLC")
    (address,) = re.findall(r'<a href="(\?o=[^"]*)">Signed up', web("staff").get("/admin/firms/").text)
    page = web("staff").get("/admin/firms/" + address.replace("o=", "o=-")).text
    assert page.index("Zeta LLC") < page.index("Alpha LLC") and 'aria-sort="descending"' in page


def test_the_trading_system_has_a_rate_of_its_own(stage, api, settings, travel):
    settings.API_RATE, settings.TRADING_API_RATE = "2/minute", "4/minute"
    for caller, most in ((api("staff"), 2), (Api(User.objects.trading_system()), 4)):
        replies = [caller.client.get("/api/v1/entitlements/") for _ in range(most + 1)]
        assert [each.status_code for each in replies] == [200] * most + [429]
    travel("2026-03-02T10:02:00-05:00")
    caller.get("entitlements/")


@pytest.mark.parametrize(
    ("trusted", "queued", "earlier"), [(False, 30, 0), (True, 30, 30), (True, -30, 0), (True, 999, 300)]
)
def test_a_trusted_proxy_says_when_a_request_arrived(rf, settings, travel, trusted, queued, earlier):
    travel("2026-03-02T10:00:00-05:00", tick=False)
    settings.REQUEST_START_HEADER = trusted
    request = rf.post("/", headers={"X-Request-Start": f"t={clock.now().timestamp() - queued:.3f}"})
    assert (clock.now() - time_of_receipt(request)).total_seconds() == earlier
