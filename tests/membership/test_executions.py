"""Executions and exercises by API and by file, and flags on trades by a firm that was not eligible."""

import csv
import json
from decimal import Decimal
from io import StringIO
from zoneinfo import ZoneInfo

import pytest
from django.core.management import call_command
from django.db import DatabaseError, transaction

from membership.permits.models import Mpid
from membership.standing.actions import measures
from membership.trades import actions, flagging, loading
from membership.trades.demo import imported
from membership.trades.models import Execution, TradeFlag
from portal.casework.models import Counter
from portal.spreadsheets import cells, reader
from tests.doors import Api
from tests.helpers import fresh, instant, listed, member, open_tasks, trade, trading_firm


@pytest.fixture
def firm(stage, travel):
    """Both "firm" and "other" may trade from 10:00. It is now 11:00."""
    found = trading_firm(stage)
    member(stage, "other", permits={"eam": 1})
    listed(stage)
    travel("2026-03-02T11:00:00-05:00")
    return found


@pytest.fixture
def send(firm, api):
    engine = Api(token=api("market_control").post("tokens/", {"name": "Engine", "trading_system": True}, 201)["token"])
    return lambda *rows, status=200, kind="executions": engine.post(f"{kind}/", {kind: list(rows)}, status)


def sheet(*rows):
    writer = csv.DictWriter(text := StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def test_sending_again_changes_nothing_and_other_values_under_one_id_are_an_error(send):
    first = trade("T1", bid="1.20", ask=1.3, no_bid_seconds=0, seller_limit="1.25")
    assert send(first, trade("T2"), trade("T2")) == {"rows": 3, "created": 2, "unchanged": 1}
    respelled = first | {"time": "2026-03-02T15:05:00Z", "price": "1.2500", "symbol": "AAA   991218C00050000"}
    assert send(respelled) == {"rows": 1, "created": 0, "unchanged": 1}
    assert send(trade("T3"), first | {"size": 11, "seller_position": "close"}, status=400)["errors"] == {
        "executions[1].id": ["This id was already sent with other values: size, opening."]
    }
    assert sorted(Execution.objects.values_list("source_id", "side")) == [
        (id, side) for id in ("T1", "T2") for side in ("buy", "sell")
    ]
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        Execution.objects.update(size=1)


def test_every_bad_row_of_a_batch_is_named_and_none_is_stored(send, api):
    wrong = [
        (trade("A", price="0"), ".price", "above zero"),
        (trade("B", price="1.23456"), ".price", "four decimals"),
        (trade("C", size=1.5), ".size", "whole number"),
        (trade("D", "2026-03-02T10:05"), ".time", "with its seconds"),
        (trade("E", "2026-03-02T11:05:00-05:00"), "", "in the future"),
        (trade("F", symbol="BBB991218C00050000"), "", "no series"),
        (trade("G", symbol="AAA260227C00050000"), "", "had expired"),
        (trade("H", buyer_mpid="NONE"), "", "No firm has had"),
        (trade("I", seller_capacity="robot"), ".seller_capacity", "Give one of"),
        (trade("J", colour="red"), ".colour", "No such field"),
        (trade("K\0"), ".id", "An id has"),
        (trade("L", size=[1]), "", "plain values"),
        (trade("M", size=None), ".size", "empty"),
        ({}, "", "no values"),
        ("N", "", "Expected an object"),
    ]
    errors = send(*(row for row, _, _ in wrong), trade("OK"), status=400)["errors"]
    assert list(errors) == [f"executions[{index}]{field}" for index, (_, field, _) in enumerate(wrong)]
    assert [words for (_, _, words), [said] in zip(wrong, errors.values(), strict=True) if words not in said] == []
    api("firm").post("executions/", {"executions": [trade("OK")]}, 403)
    api("market_control").post("executions/", {"trades": []}, 400)
    assert not Execution.objects.exists()


def test_a_member_sees_only_its_own_side(send, api, web):
    send(trade("T1", seller_limit="1.1111"), trade("T2", "2026-03-02T10:30:00-05:00", price="0.005"))
    [own] = api("firm").all("executions/", before="2026-03-02T10:30:00-05:00", option_class="aaa")
    assert (own["side"], own["mpid"], own["price"], own["limit_price"]) == ("buy", "FIRM", "1.2500", None)
    for address in ("?q=2026-03-02", "?export=csv"):
        page = web("firm").get(f"/executions/{address}").getvalue().decode()
        assert ("0.005" in page, "OTHE" in page, "Other Trading" in page) == (True, False, False)
    assert api("firm").all("executions/", q="OTHE") == []
    assert len(api("auditor").all("executions/")) == 4


def test_an_mpid_that_has_moved_names_its_holder_at_the_time(send, stage, firm):
    moved_at = instant("2026-03-02T10:30:00-05:00")
    firm.mpids.update(ends_at=moved_at)
    Mpid.objects.create(firm=stage.firm("clearing_member"), code="FIRM", capacity="cmm", starts_at=moved_at)
    send(trade("T1", "2026-03-02T10:29:59.999-05:00"), trade("T2", moved_at.isoformat()))
    holders = Execution.objects.filter(side="buy").order_by("pk")
    assert [each.firm for each in holders] == [firm, stage.firm("clearing_member")]


def test_exercises_come_by_api_or_by_file(send, stage, api):
    row = {"id": "X1", "date": "2026-02-27", "symbol": "AAA260227C00050000", "size": 5, "role": "assigned"}
    row |= {"mpid": "FIRM", "clearing_member": "00901"}
    assert send(row, kind="exercises")["created"] == 1
    report = imported(stage, "exercises", sheet(row, row | {"id": "X2", "mpid": "OTHE", "role": "Exercise"})).report
    assert (report["created"], report["unchanged"]) == (1, 1)
    assert [(each["role"], each["clearing_member"]) for each in api("other").all("exercises/")] == [("exercised", 901)]


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8", ","), ("utf-16", "\t"), ("utf-8-sig", ";")])
def test_a_long_file_streams_and_applies_whole_or_not_at_all(firm, tmp_path, capsys, monkeypatch, encoding, separator):
    def run(rows, *options):
        text = f"Trades for 2 March\r\n{sheet(*rows)}".replace(",", separator)
        (tmp_path / "trades.csv").write_bytes(text.encode(encoding))
        call_command("import", "executions", tmp_path / "trades.csv", "--json", *options)
        return json.loads(capsys.readouterr().out)

    monkeypatch.setattr(reader, "HEAD", 1000)
    monkeypatch.setattr(reader, "MOST_ROWS", 10)
    monkeypatch.setattr(loading, "BATCH", 40)
    rows = [trade(f"T{number}", size=number) for number in range(1, 131)]
    assert run(rows, "--dry-run")["created"] == 130
    with pytest.raises(SystemExit):
        run([*rows, trade("T1", size=2), trade("T999", price="x")])
    assert [each["row"] for each in json.loads(capsys.readouterr().out)["errors"]] == [133, 134]
    assert not Execution.objects.exists()
    assert run(rows[:50])["created"] == 50
    assert run(rows) == {"rows": 130, "created": 80, "updated": 0, "unchanged": 50, "errors": []}
    assert sum(Execution.objects.filter(firm=firm).values_list("size", flat=True)) == 130 * 131 // 2


@pytest.mark.parametrize(
    ("written", "meant"),
    [("$1.25", "1.25"), ("1,25", "1.25"), ("1,250.50", "1250.5"), (0.1 + 0.2, "0.3"), (".5", "0.5")],
)
def test_prices(written, meant):
    assert cells.price(written) == Decimal(meant)


def test_what_could_mean_two_things_is_refused():
    zone = ZoneInfo("America/New_York")
    assert cells.instant("2026-03-02 10:05:00", zone) == instant("2026-03-02T10:05:00-05:00")
    with pytest.raises(ValueError, match="clocks changed"):
        cells.instant("2026-11-01 01:30:00", zone)
    with pytest.raises(ValueError, match="thousands or decimals"):
        cells.price("1,250")
    with pytest.raises(ValueError, match="thousands or decimals"):
        cells.whole_number("100.000")


@pytest.mark.parametrize(("first", "again"), [("000778", "778"), ("778", "000778"), ("0778", "000778")])
def test_an_id_that_differs_only_by_leading_zeros_is_a_likely_repeat(send, first, again):
    def refusal(*rows):
        return send(*rows, status=400)["errors"][f"executions[{len(rows) - 1}].id"][0]

    assert f"likely a repeat of {first}," in refusal(trade(first), trade(again))
    send(trade(first))
    assert f"likely a repeat of {first}," in refusal(trade(again))
    assert send(trade(first), trade(again, size=11), trade("779")) == {"rows": 3, "created": 2, "unchanged": 1}


def flags():
    flagging.flag_new()
    return [
        sorted(flag.narrow(Execution.objects).values_list("source_id", flat=True))
        for flag in TradeFlag.objects.order_by("pk")
    ]


def test_trades_are_flagged_by_eligibility_at_their_own_instant(send, stage, firm, travel, api):
    travel("2026-03-02T12:00:00-05:00", tick=False)
    suspension = stage.do("regulation", measures.suspend, firm, summary=True, grounds="Capital")
    travel("2026-03-02T13:00:00-05:00", tick=False)
    stage.do("regulation", measures.reinstate, suspension, reason="Restored")
    times = {"before": "11:59:59.999", "first": "12:00:00", "last": "12:59:59.999", "after": "13:00:00"}
    send(*(trade(name, f"2026-03-02T{time}-05:00") for name, time in times.items()))
    assert flags() == [["first", "last"]]

    send(trade("late", "2026-03-02T12:30:00-05:00"))
    Counter.objects.filter(series=flagging.CHECKED).update(last=0)  # as if the worker had died before noting its place
    assert flags() == [["first", "last", "late"]]
    flag = TradeFlag.objects.get()
    assert (flag.firm, flag.count, open_tasks(flag)["review"].role) == (firm, 3, "regulation")
    assert "FLG" not in str([api("firm").all(f"{name}/") for name in ("trade-flags", "events", "tasks", "notices")])

    stage.do("regulation", actions.review, flag, outcome="Referred")
    send(trade("later", "2026-03-02T12:31:00-05:00"))
    assert flags() == [["first", "last", "late"], ["later"]]
    assert (open_tasks(flag), fresh(flag).count) == ({}, 3)


def test_under_closing_only_just_the_opening_trades_are_flagged(send, stage, firm, travel):
    stage.do("regulation", measures.restrict, firm, closing_only=True, grounds="Winding down")
    travel("2026-03-02T12:00:00-05:00", tick=False)
    ahead = trade("ahead", "2026-03-02T12:00:30-05:00")
    send(*(trade(each, "2026-03-02T11:30:00-05:00", buyer_position=each) for each in ("open", "close")), ahead)
    assert flags() == [["open"]]
    travel("2026-03-02T12:01:00-05:00")
    assert flags() == [["ahead", "open"]]


def test_a_trade_from_before_the_firm_had_a_permit_is_flagged(send):
    send(trade("early", "2026-03-02T09:45:00-05:00"))
    assert flags() == [["early"], ["early"]]
    assert "held no effective" in TradeFlag.objects.first().why
