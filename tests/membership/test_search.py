"""Searching series and executions by their indexes finds what reading every row would."""

import pytest

from membership.trades import search
from membership.trades.demo import imported
from membership.trades.models import Execution, Series
from membership.trades.queries import EXECUTIONS, SERIES
from tests.helpers import member
from tests.scenes import scene

SYMBOLS = [
    "A270115C00050000,,,",
    "AA270115C00050000,,,",
    "AA1270115P00050000,,150,yes",
    "BRKB270219C00495000,,,",
    "BRKBX270219C00495000,,,",
    "C260306P00002125,,,",
    "QQW270115C04000000,BRK.B,,",
    "2AA270115C00055120,,,",
]


@scene
def listed(stage):
    imported(stage, "classes", "Symbol\nA\nAA\nBRK.B\nBRKBX\nC")
    imported(stage, "series", "\n".join(["Symbol,Class,Multiplier,Adjusted", *SYMBOLS]))


@pytest.mark.parametrize("order", ["symbol", "-pk"])
def test_any_part_of_a_symbol_finds_what_a_scan_finds(stage, order):
    listed(stage)
    rows = Series.objects.order_by(order)
    names = [(each.symbol, each.option_class.symbol) for each in rows]
    spans = [(start, end) for start in (0, 1, 2, 9) for end in (1, 2, 3, 4, 10, 21) if start < end]
    words = {name[start:end] for pair in names for name in pair for start, end in spans} - {""}
    for word in [*sorted(words), "k.b", "%", "A_", "ZZ9", "é"]:
        expected = [symbol for symbol, named in names if word.upper() in symbol or word.upper() in named]
        assert [each.symbol for each in SERIES.matching(rows, word.lower())] == expected, word


def test_a_series_is_found_however_it_is_written(stage, api, web, monkeypatch):
    listed(stage)
    for text in ("BRKB 19 Feb 27 495 Call", "BRKB  270219C00495000 K.B", "O:BRKB270219C00495000", "BRK.B 270219"):
        assert [each["symbol"] for each in api("finance").all("series/", q=text)] == ["BRKB270219C00495000"], text
    assert (
        "BRKB270219C00495000"
        in web("finance").get("/search/?q=brkb270219C00495000", headers={"HX-Request": "true"}).text
    )
    monkeypatch.setattr(search, "MANY_ROOTS", 0)
    assert len(api("finance").all("series/", q="aa")) == 3


def test_expired_series_leave_the_page_but_not_a_search_or_the_api(stage, api, web, travel):
    listed(stage)
    expired = "C260306P00002125"
    travel("2026-03-06T20:00:00-05:00")
    assert expired in web("finance").get("/series/").text
    travel("2026-03-07T00:00:01-05:00")
    desk, client = web("finance"), api("finance")
    shown = {"": False, "?q=C2603": True, "?q=C2603&expired=false": False, "?expired=true": True, "?expired=all": True}
    assert {query: expired in desk.get(f"/series/{query}").text for query in shown} == shown
    assert [len(client.all("series/", **asked)) for asked in ({}, {"expired": "false"}, {"expired": "true"})] == [
        8,
        7,
        1,
    ]


def test_series_sort_by_other_columns_only_once_a_search_narrows_them(stage, web):
    listed(stage)
    desk = web("finance")
    first = {query: desk.get(f"/series/?sort=-strike{query}").context["page"][0].root for query in ("", "&q=270115")}
    assert first == {"": "2AA", "&q=270115": "QQW"}
    assert "sort=strike" not in desk.get("/series/").text


@scene
def traded(stage):
    listed(stage)
    own, other = (member(stage, name) for name in ("firm", "other"))
    trades = [
        ("T10", own, "A270115C00050000", "2026-02-27", "Ord-7"),
        ("T11", own, "C260306P00002125", "2026-02-27", ""),
        ("XT1", own, "QQW270115C04000000", "2026-03-01", ""),
        ("X77", own, "C260306P00002125", "2026-03-02", ""),
        ("77", other, "C260306P00002125", "2026-03-02", ""),
    ]
    Execution.objects.bulk_create(
        Execution(
            source_id=name,
            firm=firm,
            mpid=firm.mpids.get().code,
            series=Series.objects.get(symbol=symbol),
            executed_at=f"{day}T09:45:00-05:00",
            order_id=order,
            account=order and "HOUSE",
            **{"side": "buy", "size": 1, "price": 1, "clearing_member": 1, "opening": True},
            **{"capacity": "firm", "liquidity": "maker"},
        )
        for name, firm, symbol, day, order in trades
    )


def test_a_long_list_of_executions_is_searched_by_index_and_then_among_the_newest(stage, api, web, monkeypatch):
    traded(stage)

    def found(text):
        return sorted(
            EXECUTIONS.matching(EXECUTIONS.rows(stage.cast["firm"]), text).values_list("source_id", flat=True)
        )

    assert found("t1") == ["T10", "T11", "XT1"]
    monkeypatch.setattr(search, "FEW", 1)
    monkeypatch.setattr(search, "NEWEST", 2)
    expected = {
        "t1": ["T10", "T11"],
        "T10": ["T10"],
        "Ord-7": ["T10"],
        "house": ["T10"],
        "C 6 Mar 26 2.125 Put": ["T11", "X77"],
        "C2603 2026-02": ["T11"],
        "2026-02-27 P0000": ["T11"],
        "A27": ["T10"],
        f"{stage.firm('firm').mpids.get().code} 2026-03-01": ["XT1"],
        "77": ["X77"],  # another firm's trade with that id makes no difference
        "OUS": [],  # in the middle of a value, and not among the newest
        "2026-13": [],
    }
    assert {text: found(text) for text in expected} == expected
    assert [each["source_id"] for each in api("firm").all("executions/", q="OUS", to_day="2026-02-27")] == ["T10"]
    monkeypatch.setattr(search, "FEW", 0)
    assert found("QQW") == ["XT1"]
    monkeypatch.setattr(search, "MANY_ROOTS", 0)
    assert found("A") == ["T10"]
    assert "newest 10,000 rows" in web("firm").get("/executions/?q=OUS").text
