import pytest

from portal.accounts.models import User
from tests.doors import Api
from tests.helpers import open_tasks
from tests.making import NOTHING_POSTED, classes, maker


@pytest.fixture
def own(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    return maker(stage, kind="remote_market_maker")


@pytest.fixture
def trading(stage):
    return Api(User.objects.trading_system())


def told(trading, name):
    return trading.get("entitlements/")["results"][0][name]


def test_limits_keep_to_the_outer_bounds_at_both_edges(own, api):
    edges = {"executions": (1, 2000), "contracts": (1, 500_000), "percent": (50, 200_000), "global": (25, 100)}
    for key, (least, most) in edges.items():
        for value, status in ((least - 1, 400), (least, 201), (most, 201), (most + 1, 400)):
            api("firm").post("risk-settings/", {"mpid": "FIRM", "limits": {"executions": 5, key: value}}, status)
    for wrong in (
        {"limits": {"order_contracts": 10}},
        {"limits": {"interval": 100, "executions": 5}},
        {"mpid": "OTHE"},
    ):
        api("firm").post("risk-settings/", {"mpid": "FIRM", "limits": {"executions": 5}, **wrong}, 400)


def test_settings_reach_the_trading_system_within_the_announced_bounds(own, api, trading, travel):
    assert open_tasks(own)["risk"].rule == "6.40P-O(c)(2)(A)"
    setting = api("firm").post(
        "risk-settings/", {"mpid": "FIRM", "limits": {"executions": 900}, "action": "block"}, 201
    )
    api("firm").post("risk-settings/", {"mpid": "FIRM", "sub_id": "desk1", "limits": {"order_contracts": 10}}, 201)
    assert "risk" not in open_tasks(own)
    travel("2026-03-03T10:00:00-05:00")
    api("market_control").post("risk-bounds/", {"bounds": [{"control": "executions", "most": 2001}]}, 400)
    bounds = [{"control": "executions", "most": 500}, {"control": "interval", "default": 250}]
    api("market_control").post("risk-bounds/", {"bounds": bounds}, 201)
    api("firm").act(setting, "change", 400, limits={"executions": 501})
    assert [(each["sub_id"], each["limits"]) for each in told(trading, "risk_settings")] == [
        (None, {"executions": 500, "interval": 250}),
        ("DESK1", {"order_contracts": 10, "interval": 250}),
    ]
    earlier = trading.get(f"firms/{own.firm.public_id}/eligibility/", at="2026-03-02T12:00:00-05:00")
    assert earlier["risk_settings"][0]["limits"] == {"executions": 900}
    for each in told(trading, "risk_instructions"):
        api("firm").post(f"risk-instructions/{each['id']}/acknowledge/", status=403)
        trading.post(f"risk-instructions/{each['id']}/acknowledge/")
    assert ({each["status"] for each in api("firm").all("risk-instructions/")}, told(trading, "risk_instructions")) == (
        {"Acknowledged"},
        [],
    )


def test_the_kill_switch_blocks_until_the_firm_lifts_it(own, api, trading):
    sent = api("firm").post("risk-instructions/", {"mpid": "FIRM", "steps": ["cancel_gtc", "block"]}, 201)
    assert (told(trading, "risk_instructions")[0]["steps"], sent["status"]) == (
        ["cancel_gtc", "block"],
        "Not yet acknowledged",
    )
    api("firm").post("risk-instructions/", {"mpid": "FIRM", "steps": ["cancel_others"]}, 201)
    assert told(trading, "risk_settings")[0]["blocked"]
    api("firm").post(f"risk-settings/{sent['setting']}/unblock/")
    assert not told(trading, "risk_settings")[0]["blocked"]


def test_a_program_may_consent_after_a_breach_in_a_class_but_not_after_a_global_one(stage, own, api, trading):
    classes(stage, "AAA")
    breach = {"mpid": "FIRM", "action": "cancel_and_block", "occurred_at": "2026-03-02T09:59:00-05:00"}
    trading.post("risk-breaches/", {**breach, "control": "executions"}, 400)
    one = trading.post("risk-breaches/", {**breach, "control": "executions", "symbol": "aaa"}, 201)
    every = trading.post("risk-breaches/", {**breach, "control": "global"}, 201)
    api("firm").act(one, "consent")
    api("firm").post(f"{every['url']}consent/", status=409)
    api("market_control").act(every, "reinstate", contact="Pat, by telephone")
    first, second = told(trading, "risk_instructions")
    trading.post(f"risk-instructions/{first['id']}/acknowledge/")
    assert (first["symbol"], second["symbol"]) == ("AAA", "")
    assert [each["status"] for each in api("firm").all("risk-breaches/")] == ["Being reinstated", "Reinstated"]


def test_topaz_removes_quotes_within_a_period_that_the_firm_sets(stage, api):
    maker(stage)
    api("firm").post("risk-settings/", {"mpid": "FIRM", "limits": {"net_delta": 50}}, 400)
    assert (
        api("firm").post("risk-settings/", {"mpid": "FIRM", "limits": {"net_delta": 50, "period": 500}}, 201)["action"]
        == "cancel"
    )
