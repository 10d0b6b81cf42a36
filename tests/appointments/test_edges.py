"""Where one part of market making meets another: absences, zones, late reports and blocks."""

from datetime import date

from appointments.assignments.actions import desk, staff, zones
from appointments.leads.actions import holding
from appointments.makers import actions as makers
from appointments.makers.demo import registered
from appointments.obligations import actions as obligations
from appointments.obligations.models import Finding
from appointments.risk import actions as risk
from membership.trades.demo import imported
from membership.trades.models import OptionClass
from portal.casework import deadlines
from portal.casework.models import Task
from tests.helpers import answer, fresh, letter, open_tasks, refused
from tests.making import NOTHING_POSTED, ask, classes, held, maker, report, seated, series, trading_days

DAY = 23_400


def away_from(stage, *symbols):
    own = maker(stage, "own", "pmm")
    classes(stage, *symbols)
    seated(stage, own, *symbols)
    asked = {"symbols": " ".join(symbols), "grounds": "Regulation M"}
    assert (
        stage.do("own", holding.take_back, stage.do("own", holding.withdraw_temporarily, own, **asked)).state == "ended"
    )
    return own, stage.do("market_control", holding.grant, stage.do("own", holding.withdraw_temporarily, own, **asked))


def test_a_holder_returns_to_what_is_left_and_loses_a_class_only_on_grounds(stage, travel):
    own, absence = away_from(stage, "AAA", "BBB", "CCC")
    other = maker(stage, "other", "pmm")
    with refused("class_held"):
        seated(stage, other, "CCC")
    seated(stage, other, "CCC", grounds="It has been away too long.")
    assert "away too long" in letter(own.changes.latest("pk"))
    OptionClass.objects.filter(symbol="AAA").update(delisted_on=date(2026, 3, 3))
    travel("2026-03-05T10:00:00-05:00")
    stage.do("own", holding.return_, absence)
    assert (held(own), held(other)) == ({"BBB": "active"}, {"CCC": "active"})


def test_series_that_no_line_covers_are_unquoted_and_each_quoted_series_is_owed(stage, travel):
    primary, competitive = maker(stage, kind="pmm"), maker(stage, "other")
    classes(stage, "AAA")
    series(stage, *(f"AAA26{expiry}C0005{strike}000" for strike in range(5) for expiry in ("0417", "0515")))
    seated(stage, primary, "AAA")
    ask(stage, competitive, add=["AAA"])
    travel("2026-03-03T18:00:00-05:00")
    lines = (f"FIRM,AAA,{DAY},5,5,2026-04-17", f"OTHE,AAA,{DAY},6,6,2026-04-17", "OTHE,AAA,60,4,4,2026-05-15")
    report(stage, [date(2026, 3, 3)], *lines)
    assert primary.findings.get().shortfalls == [["AAA", "5 of 10 series, 50.00%", "100%"]]
    assert competitive.findings.get().shortfalls[0][2] == "60%, and each one quoted"


def test_a_dropped_class_is_tested_for_as_long_as_it_was_held(stage, rulebook, travel):
    rulebook("c2")
    idle, busy = (maker(stage, role, "market_maker") for role in ("firm", "other"))
    classes(stage, "AAA")
    series(stage, "AAA260417C00050000")
    for each in (idle, busy):
        ask(stage, each, add=["AAA"])
    travel("2026-03-03T09:30:00-06:00", tick=False)
    for each in (idle, busy):
        ask(stage, each, remove=["AAA"])
    travel("2026-03-03T18:00:00-06:00")
    report(stage, [date(2026, 3, 3)], "OTHE,AAA,3600,1,1,2026-04-17")
    assert [each.scores.get().met for each in (idle, busy)] == [False, True]


def test_what_staff_take_from_a_zone_stays_out_and_a_remote_makers_bar_does_not_apply(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="floor_market_maker")
    classes(stage, "AAA", "BBB", "CCC")
    imported(stage, "posts", "Symbol,Post\nAAA,1\nBBB,1\nCCC,5")

    def choose(floor):
        stage.do("market_control", zones.approve, stage.do("firm", zones.choose_zone, floor, posts=["1"]))
        return floor

    stage.do("market_control", staff.end_appointments, choose(own), symbols="AAA", grounds="Poor markets")
    stage.do(
        "market_control", staff.end_appointments, own, symbols="BBB", grounds="The same", barred_until="2026-03-09"
    )
    imported(stage, "posts", "Symbol,Post\nCCC,6")
    assert held(own) == {}
    travel("2026-03-09T00:00:00-04:00")
    deadlines.sweep()
    assert list(held(own)) == ["BBB"]
    stage.do("firm", makers.withdraw, own, reason="Leaving")
    assert not Task.objects.filter(key="no_notice").exists()
    assert sorted(held(choose(registered(stage, "firm", "floor_market_maker")))) == ["AAA", "BBB"]


def test_a_corrected_equity_report_clears_its_finding_but_a_later_days_does_not(stage, travel):
    maker(stage)
    travel("2026-03-10T10:00:00-04:00")
    for amount, day in (("200000", 5), ("2000000", 5), ("300000", 6), ("2000000", 9)):
        stage.do("firm", obligations.report_equity, amount=amount, as_of=date(2026, 3, day), name="P", position="CFO")
    assert list(Finding.objects.order_by("pk").values_list("state", flat=True)) == ["cleared", "open"]


def test_a_quote_after_the_fifth_day_does_not_save_a_series_whose_reports_came_late(stage, rulebook, travel):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    late, timely = series(stage, "AAA261218C00050000", "AAA261218C00051000")
    ask(stage, own, add=["AAA"])
    travel("2026-03-09T18:00:00-04:00")
    report(stage, trading_days("2026-03-03", "2026-03-09"))
    travel("2026-03-11T18:00:00-04:00")
    report(stage, [date(2026, 3, 11)], f"FIRM,{late},{DAY}")
    report(stage, [date(2026, 3, 10)], f"FIRM,{timely},{DAY}")
    assert list(held(own)) == [timely]


def test_staff_are_asked_for_the_first_volumes_and_two_previews_live_side_by_side(stage):
    own = maker(stage)
    assert "no class costs any points" in open_tasks(own)["import_points 2026-01-01"].title
    classes(stage, "AAA", "BBB")
    first, _ = (ask(stage, own, add=[symbol], dry_run=True) for symbol in ("AAA", "BBB"))
    stage.do("firm", desk.apply, first)
    assert list(held(own)) == ["AAA"]


def test_a_class_less_one_series_and_a_pasted_whole_set(stage, rulebook, web):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    both = series(stage, "AAA261218C00050000", "AAA261218C00051000")
    tool = f"/market-makers/{own.public_id}/change-appointments/"
    web("firm").post(
        tool, {"add": "AAA", "within": "AAA", "was": both, "held": both, "ticked": both[:1], "preview": ""}
    )
    stage.do("firm", desk.apply, own.changes.get())
    assert list(held(own)) == both[:1]
    web("firm").post(tool, {"add": both[1], "whole": "on", "preview": ""})
    assert own.changes.latest("pk").symbols("dropped") == both[:1]


def test_a_suspended_firms_request_waits_and_blocks_stay_until_the_right_person_lifts_them(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="remote_market_maker")
    classes(stage, "AAA")
    request = ask(stage, own, add=["AAA"])
    stage.do("regulation", makers.suspend, own, grounds="Capital")
    with refused("registration_suspended"):
        stage.do("market_control", staff.approve, request)

    breached = {"mpid": "FIRM", "control": "global", "action": "cancel_and_block", "occurred_at": "2026-03-02T09:59"}
    breach = stage.do("market_control", risk.report_breach, **breached)
    assert answer(own.firm)["risk_blocks"] == [{"mpid": "FIRM", "sub_id": None, "symbol": None}]
    stage.do("market_control", risk.reinstate, breach, contact="Ann called.")
    assert answer(own.firm)["risk_blocks"] == []
    stage.do("market_control", risk.kill_switch, breach.setting, steps=["block"])
    with refused("not_your_block"):
        stage.do("firm", risk.unblock, breach.setting)
    stage.do("market_control", risk.unblock, breach.setting)
    assert fresh(breach.setting).state == "active"
