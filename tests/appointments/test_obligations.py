from datetime import date, timedelta
from decimal import Decimal
from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from appointments.assignments.demo import changed
from appointments.makers.actions import suspend
from appointments.obligations import actions, monitoring, rules, volume
from appointments.obligations.imports import COLUMNS, SCORES
from appointments.obligations.models import Evaluation, Finding, Summary
from membership.reports import actions as reports
from membership.trades.actions import correct_trade
from portal import clock
from portal.accounts.models import User
from portal.demo.stage import sample_pdf
from portal.imports import actions as imports
from portal.rulebook.loader import load
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Percentage
from tests.billing import send, sold
from tests.doors import Api
from tests.helpers import events, fresh, letter, member, open_tasks, refused, uploaded
from tests.making import NOTHING_POSTED, ask, classes, maker, numbered, report, seated, series, trading_days

TUESDAY, DAY = [date(2026, 3, 3)], 23_400  # seconds from the open to the close
EVENING = "2026-03-03T18:00:00-05:00"


def short():
    return {row[0]: row[1] for each in Finding.objects.filter(state="open") for row in each.shortfalls}


def equity(stage, amount, role="firm", as_of="2026-03-02"):
    stage.do(role, actions.report_equity, amount=amount, as_of=as_of, name="Pat", position="CFO")


def test_a_competitive_market_maker_owes_sixty_percent_once_it_quotes_and_ninety_if_preferred(stage, travel):
    own, symbols = maker(stage), ["MET", "SHORT", "PREF", "SILENT", "LATE", "GAPS"]
    classes(stage, *symbols)
    ask(stage, own, add=symbols)
    travel(EVENING)
    lines = [f"MET,{DAY},100,60", f"SHORT,{DAY},100,59", f"PREF,{DAY},100,89,,,,yes", "GAPS,9000,100,100"]
    report(stage, TUESDAY, *(f"FIRM,{line}" for line in lines), "FIRM,LATE,3600,10,6,,,2026-03-03 15:00:00")
    assert short() == {
        "SHORT": "59 of 100 series, 59.00%",
        "PREF": "89 of 100 series, 89.00%",
        "GAPS": "0 of 100 series, 0.00%; 100 more for under 90% of the time",
    }
    finding = Finding.objects.get()
    assert (finding.rule, open_tasks(finding)["review"].role) == ("804(e)(2)", "regulation")
    travel("2026-03-04T18:00:00-05:00")
    report(stage, [date(2026, 3, 4)], "FIRM,LATE,3600,10,6,,,2026-03-04 15:00:00")
    assert short()["Classes started intraday"] == "1"


def test_a_holder_owes_every_series_every_day_unless_it_was_suspended(stage, travel):
    own = maker(stage, kind="pmm")
    classes(stage, "ALL", "MOST", "NONE")
    series(stage, "NONE261218C00050000")
    seated(stage, own, "ALL", "MOST", "NONE")
    travel(EVENING)
    report(stage, [date(2026, 3, 2), *TUESDAY], f"FIRM,ALL,{DAY},100,100", f"FIRM,MOST,{DAY},100,99")
    assert (list(short()), Finding.objects.get().starts_on) == (["MOST", "NONE"], TUESDAY[0])
    travel("2026-03-04T15:00:00-05:00")
    stage.do("regulation", suspend, own, grounds="It does not quote.")
    travel("2026-03-04T18:00:00-05:00")
    report(stage, [date(2026, 3, 4)])
    assert Finding.objects.count() == 1


def test_c2_counts_near_series_for_ninety_nine_percent_of_the_time_less_outages(stage, rulebook, travel):
    rulebook("c2")
    own = maker(stage, kind="market_maker")
    classes(stage, "EDGE", "UNDER", "FAR", "NEAR")
    ask(stage, own, add=["EDGE", "UNDER", "FAR", "NEAR"])
    travel(EVENING)
    lines = ["EDGE,23166,10,6", "UNDER,23165,10,10"]
    lines += [
        f"FAR,{DAY},10,6,2026-04-17",
        "FAR,0,90,0,2026-12-03",
        f"NEAR,{DAY},10,6,2026-04-17",
        "NEAR,0,1,0,2026-12-02",
    ]
    report(stage, TUESDAY, *(f"FIRM,{line}" for line in lines))
    assert list(short()) == ["NEAR", "UNDER"]

    def outage(start, end, **own):
        times = {"starts_at": f"2026-03-03T{start}", "ends_at": f"2026-03-03T{end}"}
        stage.do("market_control", actions.record_outage, reason="A failure", **times, **own)
        monitoring.work()

    outage("10:00", "10:01")
    assert list(short()) == ["NEAR"]
    outage("08:00", "15:30", classes="NEAR")
    assert (Finding.objects.get().state, open_tasks(Finding.objects.get())) == ("cleared", {})


@pytest.mark.parametrize(("quoted", "findings"), [(3, 0), (2, 1)])
def test_bats_owes_three_quarters_of_its_registered_series(stage, rulebook, travel, quoted, findings):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    *registered, other = series(stage, *(f"AAA261218C0005{strike}000" for strike in range(5)))
    ask(stage, own, add=registered)
    travel(EVENING)
    report(stage, TUESDAY, *(f"FIRM,{each},{DAY}" for each in (*registered[:quoted], other)))
    assert Finding.objects.filter(rule="22.6(d)(1)").count() == findings


@pytest.mark.parametrize(("seconds", "state"), [(4680, None), (4679, "open")])
def test_arca_pools_time_over_classes_and_the_month_and_warns_before_it_ends(
    stage, rulebook, travel, api, seconds, state
):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="remote_market_maker")
    classes(stage, "AAA", "BBB")
    changed(stage, "firm", own, add=["AAA", "BBB"])
    left_out = ["FIRM,AAA,0,50,0,2026-12-18", "FIRM,AAA,0,50,0,2026-04-17,yes"]
    travel("2026-03-20T18:00:00-04:00")
    report(
        stage,
        trading_days("2026-03-03", "2026-03-05"),
        f"FIRM,AAA,{DAY},10,10,2026-04-17",
        *left_out,
        f"FIRM,BBB,{seconds},10,10",
    )
    assert not events("obligation.warning")
    for day in ("03-21", "03-22", "04-01"):
        travel(f"2026-{day}T08:00:00-04:00")
        monitoring.work()
    assert (len(events("obligation.warning")), Finding.objects.count()) == (bool(state), 0)
    travel("2026-04-02T08:00:00-04:00")
    monitoring.work()
    assert [(each.state, each.rule, "59.99%" in each.arithmetic) for each in Finding.objects.all()] == [
        (state, "6.37AP-O(c)", True)
    ] * bool(state)
    card = api("firm").get(f"market-makers/{own.public_id}/scorecard/")["obligations"][0]
    assert (card["met"], len(card["points"])) == (not state, 3)


@pytest.mark.parametrize(
    ("book", "kind", "words"),
    [("topaz", "cmm", "against 800 in appointed classes that it quoted: 26.25%"), ("bats", "market_maker", None)],
)
def test_volume_outside_appointments_has_a_different_denominator_in_each_rulebook(
    stage, rulebook, travel, api, book, kind, words
):
    rulebook(book)
    own = maker(stage, kind=kind)
    member(stage, "other")
    classes(stage, "AAA", "PEN", "IDX")
    series(stage, "AAA991218C00050000", "PEN991218C00050000", "IDX991218C00050000")
    ask(stage, own, add=["AAA", "IDX"])
    travel(EVENING)
    noon = "2026-03-03T12:00:00-05:00"
    send(sold("in", noon, 800), sold("out", noon, 210, symbol="PEN"), sold("bust", noon, 500, symbol="PEN"))
    send(sold("agency", noon, 500, symbol="PEN", buyer_capacity="customer"))
    stage.do("market_control", correct_trade, source_id="bust", outcome="nullified", reason="An error")
    if words:
        send(sold("unquoted", noon, 5000, symbol="IDX"))
    report(stage, TUESDAY, f"FIRM,AAA991218C00050000,{DAY}")
    card = api("firm").get(f"market-makers/{own.public_id}/scorecard/")["obligations"][1]
    assert card["points"][0]["percent"] == ("26.25" if words else "20.80")
    ask(stage, own, add=["PEN"])  # too late for the trade
    travel("2026-03-25T08:00:00-04:00")
    monitoring.work()
    assert len(events("obligation.warning")) == bool(words)
    travel("2026-04-02T08:00:00-04:00")
    monitoring.work()
    assert [words in each.arithmetic for each in Finding.objects.filter(test__startswith="volume")] == [True] * bool(
        words
    )
    assert not [key for key in open_tasks(own) if key.startswith("warning")]


def test_required_equity_by_the_worked_figures():
    topaz, arca = (load(name).versions[0][1].equity for name in ("topaz", "arca"))
    assert [topaz["primary"].required(10), topaz["primary"].required(14), arca["lead"].required(11)] == [
        3_250_000,
        3_350_000,
        425_000,
    ]


def test_equity_is_tested_when_it_is_reported_and_when_appointments_grow(stage):
    own, symbols = maker(stage, kind="pmm"), numbered(15)
    classes(stage, *symbols)
    assert "equity" in open_tasks(own)
    equity(stage, "3250000")
    seated(stage, own, *symbols[:10])
    assert (Finding.objects.count(), "equity" in open_tasks(own)) == (0, False)
    seated(stage, own, symbols[10])
    seated(stage, own, *symbols[11:14])
    finding = Finding.objects.get()
    assert (finding.rule, finding.arithmetic[:22]) == ("809(a)", "It needs $3,350,000.00")
    stage.do("firm", actions.explain, finding, explanation="A wire is on its way.")
    stage.do("regulation", actions.confirm, finding, reason="It was short.")
    assert ("$3,350,000.00" in letter(finding), Finding.objects.count()) == (True, 1)
    equity(stage, "3375000")
    seated(stage, own, symbols[14])
    equity(stage, "1", as_of="2026-02-27")
    assert Finding.objects.count() == 1
    equity(stage, "3374999.99")
    assert Finding.objects.count() == 2


def test_summaries_come_by_api_once_and_count_only_when_they_have_stopped(stage, travel, api, web):
    own, trading = maker(stage), Api(User.objects.trading_system())
    member(stage, "other")
    classes(stage, "AAA")
    ask(stage, own, add=["AAA"])
    travel(EVENING)
    line = {"date": "2026-03-03", "mpid": "FIRM", "symbol": "AAA", "seconds": DAY, "listed": 10, "quoted": 1}
    wrong = [
        {"date": "2026-03-01"},
        {"date": "2026-03-04"},
        {"mpid": "OTHE"},
        {"symbol": "NOPE"},
        {"quoted": 11},
        {"seconds": -1},
    ]
    assert len(trading.post("quoting/", {"quoting": [line | each for each in wrong]}, 400)["errors"]) == len(wrong)
    api("firm").post("quoting/", {"quoting": [line]}, 403)
    assert [trading.post("quoting/", {"quoting": [line]})["created"] for _ in range(2)] == [1, 0]
    trading.post("quoting/", {"quoting": [line | {"quoted": 2}]}, 400)
    monitoring.work()
    assert not Finding.objects.exists()
    travel("2026-03-03T18:06:00-05:00")
    monitoring.work()
    assert (Finding.objects.count(), len(api("firm").all("quoting/")), api("other").all("quoting/")) == (1, 1, [])
    export = web("staff").get("/quoting/?export=xlsx").getvalue()
    assert uploaded(stage, "market_control", "quoting", export).report["unchanged"] == Summary.objects.count()


@pytest.mark.parametrize(
    ("scores", "flagged"), [(range(9), set()), (range(10), {0}), (range(25), {0, 1}), ([1, 1, *range(2, 10)], set())]
)
def test_the_bottom_tenth(scores, flagged):
    assert rules.in_the_bottom(dict(enumerate(map(Decimal, scores))), Decimal(10)) == flagged


def test_a_first_quote_is_read_in_the_zone_that_its_heading_states():
    content = b"Date,MPID,Symbol,Seconds,First quote (UTC)\n2026-03-03,FIRM,AAA,60,2026-03-03 14:30:00"
    assert reader.read(content, COLUMNS).rows[0][1]["first_quote"].isoformat() == "2026-03-03T14:30:00+00:00"


def test_a_score_that_a_workbook_shows_as_a_percentage_is_out_of_a_hundred():
    assert SCORES[1].read(Percentage(0.615), "") == Decimal("61.5")


def test_an_evaluation_opens_each_half_year_and_ranks_each_kind_apart(stage, rulebook, travel, api):
    rulebook("arca", NOTHING_POSTED + "appointment.evaluation.bottom_percent = 50")
    low, _ = (maker(stage, role, "remote_market_maker") for role in ("firm", "other"))
    lead = maker(stage, "lead", "lead_market_maker")
    for day in ("06-30", "07-01", "07-02"):
        travel(f"2026-{day}T08:00:00-04:00")
        monitoring.work()
    evaluation = Evaluation.objects.get(ends_on="2026-06-30")
    stale = uploaded(stage, "regulation", "scores", "MPID,Score,Period end\nFIRM,61.5,2025-12-31")
    assert "another period" in stale.report["errors"][0]["message"]
    stage.do("regulation", imports.apply, uploaded(stage, "regulation", "scores", b"MPID,Score\nFIRM,61.5%\nOTHE,80"))
    with refused("scores_missing"):
        stage.do("regulation", actions.finish, evaluation)
    stage.do("regulation", actions.record_score, evaluation, market_maker=str(lead.public_id), score="10")
    stage.do("regulation", actions.finish, evaluation)
    assert [(each.maker, each.rule) for each in Finding.objects.all()] == [(low, "6.100(b)")]
    seen = api("firm").get(f"market-makers/{low.public_id}/scorecard/")["ratings"]
    assert ([(each["rank"], each["among"]) for each in seen], api("firm").all("evaluations/")) == ([(2, 2)], [])


def test_an_information_barrier_is_accepted_in_writing(stage):
    maker(stage)
    filing = {"statement": "Separate floors.", "name": "Pat", "position": "COO", "file": sample_pdf("a", "Controls")}
    case = stage.do("firm", reports.give_notice, kind="information_barrier", occurred_on="2026-04-01", **filing)
    stage.do("membership", reports.accept, case)
    assert "Information barrier (Rule 810)" in letter(fresh(case))


def test_a_warning_goes_the_same_day_once_trades_make_it_untrue(stage, travel):
    own = maker(stage)
    member(stage, "other")
    classes(stage, "AAA", "PEN")
    series(stage, "AAA991218C00050000", "PEN991218C00050000")
    ask(stage, own, add=["AAA"])
    travel("2026-03-25T11:00:00-04:00")
    send(sold("in", "2026-03-25T10:00:00-04:00", 800), sold("out", "2026-03-25T10:00:00-04:00", 210, symbol="PEN"))
    monitoring.work()
    assert [each for each in open_tasks(own) if each.startswith("warning")]
    send(sold("more", "2026-03-25T10:30:00-04:00", 40))  # 210 is 25% of 840
    monitoring.work()
    assert not [each for each in open_tasks(own) if each.startswith("warning")]


def test_a_finding_names_the_series_that_fell_short(stage, travel, api, web):
    own = maker(stage, kind="pmm")
    classes(stage, "AAA", "BBB")
    kept, brief, silent = series(stage, *(f"AAA261218C000{strike}000" for strike in (50, 55, 60)))
    seated(stage, own, "AAA", "BBB")
    travel(EVENING)
    report(
        stage,
        TUESDAY,
        f"FIRM,{kept},{DAY},1,1",
        f"FIRM,{brief},{DAY // 2},1,1",
        f"FIRM,BBB,{DAY},10,9,2026-04-17",
        f"FIRM,BBB,{DAY},10,10,2026-05-15",
    )
    (finding,) = api("firm").get("findings/")["results"]
    assert finding["series"] == [
        [brief, "For 50.00% of the time"],
        [silent, "Not at all"],
        ["BBB, expiring 2026-04-17", "9 of 10 series, for 100.00% of the time"],
    ]
    assert "AAA 18 Dec 26 55 Call" in web("firm").get(f"/findings/{finding['id']}/").text
    Finding.objects.update(series=[])  # as one on a whole month, or one that an earlier release made
    assert "AAA 18 Dec 26 60 Call" in web("firm").get(f"/findings/{finding['id']}/").text


def test_the_quarters_volume_is_the_same_from_kept_counts_which_spare_reading_its_trades(stage, travel):
    own = maker(stage)
    member(stage, "other")
    classes(stage, "AAA", "PEN")
    series(stage, "AAA991218C00050000", "PEN991218C00050000")
    ask(stage, own, add=["AAA"])
    travel(EVENING)
    monday, noon, ahead = "2026-03-02T15:00:00-05:00", "2026-03-03T12:00:00-05:00", clock.now() + timedelta(seconds=50)
    send(sold("agency", monday, 7, buyer_capacity="customer"), sold("in", noon, 800))

    def correct(source_id, outcome, **terms):
        stage.do("market_control", correct_trade, source_id=source_id, outcome=outcome, reason="An error", **terms)

    changes = [  # and the quarter's contracts then: in all, outside appointments, and in quoted classes
        (lambda: None, (800, 0, 800)),
        (lambda: send(sold("out", noon, 200, symbol="PEN")), (1000, 200, 800)),
        (lambda: correct("out", "nullified"), (800, 0, 800)),
        (lambda: correct("agency", "amended", buyer_capacity="market_maker"), (807, 0, 807)),
        (lambda: report(stage, TUESDAY), (807, 0, 7)),
        (lambda: report(stage, TUESDAY, f"FIRM,AAA991218C00050000,{DAY}"), (807, 0, 807)),
        (lambda: send(sold("ahead", ahead.isoformat(), 30, symbol="PEN")), (837, 30, 807)),
        (lambda: ask(stage, own, add=["PEN"]), (837, 0, 807)),
    ]
    for change, figures in changes:
        change()
        assert volume.whole(volume.by_day(own, date(2026, 1, 1))) == figures
        send(sold(f"agency-{uuid4()}", noon, 1, buyer_capacity="customer"))
        volume.keep_open_quarters()
        with CaptureQueriesContext(connection) as queries:
            assert volume.whole(volume.by_day(own, date(2026, 1, 1))) == figures
        assert not [each for each in queries if 'FROM "trades_execution"' in each["sql"]]
