"""Series by file, of any length and in the layouts that vendors use, and by the API."""

import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from membership.trades import series_loading
from membership.trades.demo import imported
from membership.trades.models import OptionClass, Revision, Series
from portal.casework import documents
from portal.imports import actions as imports
from portal.imports import held
from portal.spreadsheets import reader
from tests.doors import Api
from tests.helpers import events, member, refused
from tests.scenes import scene

CALL, PUT = "AAA270219C00055000", "AAA270219P00055000"


@scene
def with_classes(stage):
    imported(stage, "classes", "Symbol\nAAA\nBBB")


def uploaded(stage, *lines):
    file = SimpleUploadedFile("series.csv", "\n".join(lines).encode())
    return stage.do("market_control", imports.upload, kind="series", file=file)


def stored(*fields):
    return list(Series.objects.order_by("pk").values_list(*fields, flat=len(fields) == 1))


@pytest.mark.parametrize(
    ("lines", "symbols"),
    [
        (["Root Symbol|Options Type|Expiration Date|Explicit Strike Price", "AAA|C|02/19/2027|55.000"], [CALL]),
        (["Symbol,Expiry,Type,Strike", "aaa,2/19/27,Put,$55", "", "Total,,,"], [PUT]),
        (["Underlying,Expiration,Put/Call,Strike", "AAA,2027-02-19,P,55"], [PUT]),
        (
            ["Acme,Last: 54", "Expiration Date,Calls,Bid,Strike,Puts,Bid", f"Fri Feb 19 2027,{CALL},1,55.00,{PUT},2"],
            [CALL, PUT],
        ),
        (["Calls,Puts", f",{PUT}", ","], [PUT]),
        (["Ticker,Type", f"O:{CALL},Equity", ".AAA270219P55,", "AAA   270219C00055000,"], [CALL, PUT]),
    ],
)
def test_layouts(stage, lines, symbols):
    with_classes(stage)
    report = imported(stage, "series", "\n".join(lines)).report
    assert stored("symbol") == symbols
    assert report["rows"] + report["extra"] == report["created"] + report["left_out"]


def test_a_vendors_contract_size_is_the_multiplier(stage):
    with_classes(stage)
    sheet = f"Symbol,contractSize\n{CALL},10\nAAA270219P00055000,REGULAR"
    imported(stage, "series", sheet)
    assert sorted(Series.objects.values_list("multiplier", flat=True)) == [10, 100]


def test_what_a_row_says_twice_must_agree_and_its_parts_must_be_whole(stage):
    with_classes(stage)
    wrong = {
        f"{CALL},2027-02-20,C,55": "Expires",
        f"{CALL},2027-02-19,P,55": "Call or put",
        f"{CALL},2027-02-19,C,55000": "Strike",
        "AAA,2027-02-19,X,55": "Call or put",
        "AAA,,C,55": "Expires",
        "AAA,1999-02-19,C,55": "Expires",
        "AAA,2027-02-19,C,55.0001": "Strike",
        "AAA,2027-02-19,C,00055000": "Strike",
        "AAA,,,": "Symbol",
        "N/A,2027-02-19,C,55": "Symbol",
    }
    errors = uploaded(stage, "Symbol,Expires,Call or put,Strike", *wrong).report["errors"]
    assert [each["column"] for each in errors] == list(wrong.values())
    assert [each["message"] for each in uploaded(stage, "Calls,Puts", f"{PUT},{CALL}").report["errors"]] == [
        "This is not a call."
    ]


def test_a_chain_with_unusual_roots_asks_for_their_terms(stage):
    with_classes(stage)
    roots = ("AAA", "AAA1", "AAA2", "AAA7")
    case = uploaded(stage, "Calls,Puts", *(f"{root}270219C00055000,{root}270219P00055000" for root in roots))
    assert [case.report[name] for name in ("rows", "extra", "created", "with_errors")] == [4, 1, 2, 3]
    assert [each["key"] for each in case.report["questions"]] == ["root:AAA1", "root:AAA2", "root:AAA7"]
    answers = {"root:AAA1": "adjusted", "root:AAA2": "leave_out", "root:AAA7": "mini"}
    stage.do("market_control", imports.match, case, mapping=json.dumps({"answers": answers}))
    stage.do("market_control", imports.apply, case)
    assert stored("root", "multiplier", "adjusted")[::2] == [
        ("AAA", 100, False),
        ("AAA1", 100, True),
        ("AAA7", 10, False),
    ]


def test_a_flex_series_belongs_to_its_class_and_is_not_quoted(stage, api):
    with_classes(stage)
    imported(stage, "series", f"Symbol\n2AAA  270219C00055120\n{CALL}")
    assert stored("option_class__symbol", "root", "expires_on", "right", "strike", "multiplier", "added_on")[0] == (
        "AAA",
        "2AAA",
        date(2027, 2, 19),
        "call",
        Decimal("55.12"),
        100,
        date(2026, 3, 2),
    )
    assert [each["flex"] for each in api("finance").all("series/", option_class="AAA")] == [False, True]
    quoted = [[each.symbol for each in Series.objects.filter(Series.quoted_on(date(2027, 2, day)))] for day in (19, 20)]
    assert quoted == [[CALL], []]


def test_a_later_file_changes_only_what_it_says_and_records_it(stage):
    with_classes(stage)
    imported(stage, "series", f"Symbol,Multiplier,Adjusted\n{CALL},150,yes\n{PUT},,\nBBB1270219C00055000,10,no")
    before, revisions = stored("public_id"), Revision.objects.count()
    rows = [f"{CALL},,", f"{PUT},10,", "BBB1270219C00055000,,", "BBB270219C00055000,,"]
    report = imported(stage, "series", "\n".join(["Symbol,Multiplier,Adjusted", *rows])).report
    assert [report[name] for name in ("created", "updated", "unchanged")] == [1, 1, 2]
    assert report["changes"] == [f"Row 3: {PUT}, multiplier from 100 to 10", "Row 5: BBB270219C00055000, new"]
    assert report["preview"]["rows"][0]["old"] == {"Multiplier": "100"}
    assert stored("multiplier", "adjusted") == [(150, True), (10, False), (10, False), (100, False)]
    assert [each.summary for each in events("series.edited")] == [f"Series {PUT}: multiplier from 100 to 10"]
    assert (stored("public_id")[:3], Revision.objects.count()) == (before, revisions + 1)


def test_nothing_applies_if_the_directory_has_changed_against_the_file(stage):
    with_classes(stage)
    case = uploaded(stage, "Symbol,Class", f"{CALL},", "ABW270219C00055000,AAA")
    imported(stage, "series", "Symbol,Class\nABW270219P00055000,BBB")
    with refused("sheet_has_errors"):
        stage.do("market_control", imports.apply, case)
    assert stored("symbol") == ["ABW270219P00055000"]


def test_a_long_file_is_streamed_past_the_limit_on_rows(stage, monkeypatch, tmp_path, capsys):
    with_classes(stage)
    for module, name in ((reader, "MOST_ROWS"), (series_loading, "BATCH")):
        monkeypatch.setattr(module, name, 7)
    for module, name in ((reader, "HEAD"), (documents, "LONG")):
        monkeypatch.setattr(module, name, 200)
    symbols = [f"AAA270219C{strike:05}000" for strike in range(1, 31)]
    case = uploaded(stage, "Symbol,Multiplier", *symbols, "CCC270219C00001000", f"{symbols[0]},10")
    assert held.survey(case, case.matching).columns[0].samples == symbols[:3]
    assert [line[-1][:18] for line in held.with_reasons(case)][1:] == ["Row 32. No class h", "Row 33. This is th"]
    imported(stage, "series", "\n".join(["Symbol", *symbols[:20]]))
    (file := tmp_path / "series.csv").write_text("\n".join(["Symbol,Multiplier", *(f"{each},10" for each in symbols)]))
    for flags in (["--dry-run"], []):
        assert len(stored("symbol")) == 20
        call_command("import", "series", file, "--json", *flags)
        assert json.loads(capsys.readouterr().out) == {
            "rows": 30,
            "created": 10,
            "updated": 20,
            "unchanged": 0,
            "errors": [],
        }
    assert stored("symbol", "multiplier") == [(each, 10) for each in symbols]
    assert len(events("series.edited")) == 20


def test_one_series_by_api_takes_the_usual_terms_unless_its_root_is_unusual(stage, api):
    with_classes(stage)
    staff = api("market_control")
    assert sorted(staff.post("series/", {}, 400)["errors"]) == ["adjusted", "multiplier", "symbol"]
    added = staff.post("series/", {"symbol": CALL}, 201)
    assert (added["multiplier"], added["adjusted"]) == (100, False)
    odd = {"symbol": "AAA1270219C00055000", "multiplier": 150}
    assert list(staff.post("series/", odd, 400)["errors"]) == ["adjusted"]
    staff.post("series/", odd | {"adjusted": True}, 201)
    assert [each["symbol"] for each in staff.all("series/", q="AA12")] == [odd["symbol"]]


def test_the_trading_system_sends_new_series_in_batches(stage, api):
    with_classes(stage)
    member(stage, "firm")
    engine = Api(token=api("market_control").post("tokens/", {"name": "Engine", "trading_system": True}, 201)["token"])

    def send(*rows, status=200, by=engine):
        return by.post("series/batch/", {"series": list(rows)}, status)

    weekly = {"symbol": "BBBW  270219C00055000", "option_class": "BBB", "multiplier": 10, "adjusted": True}
    assert send({"symbol": CALL}, weekly, weekly) == {"rows": 3, "created": 2, "unchanged": 1}
    assert send(weekly, {"symbol": CALL, "multiplier": 100}) == {"rows": 2, "created": 0, "unchanged": 2}
    wrong = [weekly | {"multiplier": 100}, {"symbol": "CCC270219C00055000"}, {"symbol": "AAA"}, {"symbol": 5}, {"x": 1}]
    errors = send({"symbol": PUT}, *wrong, status=400)["errors"]
    assert list(errors) == ["series[1].symbol", "series[2]", "series[3].symbol", "series[4].symbol", "series[5].x"]
    assert errors["series[1].symbol"] == ["This series is already listed with other values: multiplier."]
    send({"symbol": PUT}, status=403, by=api("firm"))
    assert send() == {"rows": 0, "created": 0, "unchanged": 0}
    assert stored("symbol", "multiplier", "adjusted") == [(CALL, 100, False), ("BBBW270219C00055000", 10, True)]
    [event] = events("class.series_added", OptionClass.objects.get(symbol="BBB"))
    assert event.summary == "Class BBB: 1 series added"
