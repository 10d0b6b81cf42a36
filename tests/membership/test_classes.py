"""Option classes and series: symbols, imports, and setting kinds."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from membership.trades import actions
from membership.trades.demo import imported
from membership.trades.models import OptionClass, Series
from membership.trades.symbols import Osi, root_of, series_symbol
from portal.imports import actions as imports
from tests.doors import Api
from tests.helpers import events, member, open_tasks, refused


def preview(stage, kind, content):
    file = SimpleUploadedFile("sheet", content.encode() if isinstance(content, str) else content)
    return stage.do("market_control", imports.upload, kind=kind, file=file).report


def counts(report):
    assert report["errors"] == []
    return [report[name] for name in ("created", "updated", "unchanged")]


def kinds():
    return dict(OptionClass.objects.values_list("symbol", "kind"))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("SDS1220204C00003000", ("SDS1", date(2022, 2, 4), "call", Decimal(3))),
        ("BRK.B 260206C00495000", ("BRKB", date(2026, 2, 6), "call", Decimal(495))),
        ("brk/b260206p00495000", ("BRKB", date(2026, 2, 6), "put", Decimal(495))),
        ("GE    270115C00340000", ("GE", date(2027, 1, 15), "call", Decimal(340))),
        ("C270115P00002125", ("C", date(2027, 1, 15), "put", Decimal("2.125"))),
        ("O:GE270115C00340000", ("GE", date(2027, 1, 15), "call", Decimal(340))),
        (".GE270115C342.5", ("GE", date(2027, 1, 15), "call", Decimal("342.5"))),
        ("-GE270115C00340000", ("GE", date(2027, 1, 15), "call", Decimal(340))),
        ("2GE   270115P00055120", ("2GE", date(2027, 1, 15), "put", Decimal("55.12"))),
    ],
)
def test_osi_symbols(written, meant):
    assert Osi.read(written) == Osi(*meant)


@pytest.mark.parametrize(
    "written",
    [
        "GE",
        "GE270230C00340000",
        "GE270115X00340000",
        "GE270115C00000000",
        "TOOLONG270115C00340000",
        "ß270115C00340000",
        "GE270115C340",
        "5GE270115C00340000",
    ],
)
def test_what_is_no_osi_symbol(written):
    with pytest.raises(ValueError, match=r"symbol|expiration|strike"):
        series_symbol(written)


@given(
    st.from_regex(r"[A-Z][A-Z0-9]{0,5}", fullmatch=True),
    st.dates(date(2000, 1, 1), date(2099, 12, 31)),
    st.sampled_from(["call", "put"]),
    st.integers(1, 99_999_999),
)
def test_a_symbol_reads_back_with_or_without_padding(root, expires_on, right, thousandths):
    osi = Osi(root, expires_on, right, Decimal(thousandths) / 1000)
    assert Osi.read(str(osi)) == Osi.read(root.ljust(6) + str(osi)[-15:]) == osi
    assert series_symbol(root.ljust(6) + str(osi)[-15:]) == str(osi)


def test_share_classes_have_one_root():
    assert {root_of(each) for each in ("BRK.B", "BRKB", "brk/b", "BRK B", "BRK-B")} == {"BRKB"}


def test_tickers_that_look_like_values_stay_tickers(stage, tmp_path):
    book = Workbook()
    for row in (["Ticker"], ["NA"], ["NAN"], [True]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    imported(stage, "classes", "Ticker\nNA\nNAN\nTRUE\n")
    assert kinds() == dict.fromkeys(["NA", "NAN", "TRUE"], "unknown")
    assert counts(preview(stage, "classes", (tmp_path / "book.xlsx").read_bytes())) == [0, 0, 3]


def test_a_directory_may_end_its_rows_with_a_list_but_a_row_that_has_slipped_is_caught(stage):
    sheet = "NOTE: updated daily.\nCompany Name,Stock Symbol,DPM,Cycle,Product Types\nACME,AAA,X,1,L,W,\nBEE,BBB,X,2,\n"
    report = preview(stage, "classes", sheet)
    assert (counts(report), report["notes"]) == ([2, 0, 0], ["These columns are ignored: DPM, Cycle, Product types."])
    assert [each["row"] for each in preview(stage, "classes", sheet + "SEA, INC,CCC,X,3,L\n")["errors"]] == [5]
    assert "more cells" in preview(stage, "classes", "Name,Symbol\nSEA, INC,CCC")["errors"][0]["message"]


def test_an_exchanges_own_directory_of_classes(stage):
    rows = ["AAA|Acme|Pennies to 3.00|N|1", "AAA|Acme|Pennies to 3.00|N|2", "NA|Nano|Nickels|N|1", "ZXZZT|Test||Y|1"]
    lines = [
        "OSI Root|Underlying Description|Tick Type|Test Issue|Post",
        *rows,
        "File Creation Time: 0302202609:00||||",
    ]
    report = imported(stage, "classes", "\n".join(lines)).report
    assert sorted(OptionClass.objects.values_list("symbol", "name", "penny")) == [
        ("AAA", "Acme", True),
        ("NA", "Nano", False),
    ]
    assert sorted(each["rows"] for each in report["reasons"]) == [[3], [5], [6]]
    report = preview(stage, "classes", "Symbol,Name\nAAA,Apex\nAAA,Acme\nN/A,Soon\nTotal,3")
    assert [each["row"] for each in report["errors"]] == [3, 4, 5]
    assert [(each["old"], each["new"]["Name"]) for each in report["preview"]["rows"]] == [({"Name": "Acme"}, "Apex")]
    with refused("invalid"):
        stage.do("finance", actions.add_class, symbol="n/a", kind="equity")


def test_every_bad_class_is_listed(stage):
    rows = ["BRK.B,equity,,", "BRK/B,,,", "AAA,bond,,", "BBB,,2026-02-02,2026-02-01", "=1+1,,,"]
    errors = preview(stage, "classes", "\n".join(["Symbol,Kind,Listed,Delisted", *rows]))["errors"]
    assert [(each["row"], each["column"]) for each in errors] == [(3, ""), (4, "Kind"), (5, ""), (6, "Symbol")]


def test_a_later_directory_keeps_what_it_does_not_say_and_records_what_it_changes(stage, api, travel):
    imported(stage, "classes", "Symbol,Name,Kind,Penny,Listed\nBRK.B,Old,Equity,yes,3/15/99\nAAA,A,index,no,3/15/27")
    assert counts(imported(stage, "classes", "Symbol,Name,Kind,Delisted\nBRKB,New,,12/31/26").report) == [0, 1, 0]
    changed = OptionClass.objects.get(symbol="BRK.B")
    assert (changed.kind, changed.penny, changed.listed_on) == ("equity", True, date(1999, 3, 15))
    assert [each.summary for each in events("class.edited", changed)] == [
        "Class BRK.B: name from Old to New, delisted from blank to Dec 31, 2026"
    ]
    for day, states in (("2026-12-30", ["not_yet_listed", "listed"]), ("2027-03-15", ["listed", "delisted"])):
        travel(f"{day}T10:00:00-05:00")
        assert [each["state"] for each in api("finance").all("classes/")] == states


def test_kinds_are_set_in_bulk_and_the_rest_never_takes_in_a_class_named_index(stage):
    case = imported(stage, "classes", "Symbol,Name\nAAA,Acme\nBRK.B,Bunkum\nPPX,PPX\nQQX,Quite an Index\nIND,Indexers")
    assert open_tasks(case)["class_kinds"].title == "Set the class kind of 5 symbols"
    with refused("invalid") as caught:
        stage.do("finance", actions.classify, symbols="PPX NOPE", kind="index")
    assert caught.value.errors == {"symbols": ["There is no such class: NOPE."]}
    stage.do("finance", actions.classify, symbols="ppx", kind="index")
    assert stage.do("finance", actions.classify, the_rest=True, kind="equity").symbols == ["AAA", "BRK.B", "IND"]
    assert kinds() == {"AAA": "equity", "BRK.B": "equity", "IND": "equity", "PPX": "index", "QQX": "unknown"}
    assert open_tasks(case)["class_kinds"].title == "Set the class kind of 1 symbol"
    stage.do("finance", actions.classify, symbols="AAA,\r\nBRK/B", penny=True)
    assert sorted(each.symbol for each in OptionClass.objects.filter(penny=True, kind="equity")) == ["AAA", "BRK.B"]
    with refused("nothing_changed"):
        stage.do("finance", actions.classify, the_rest=True, kind="equity")
    stage.do("finance", actions.edit, OptionClass.objects.get(symbol="QQX"), kind="index")
    assert open_tasks(case) == {}


def test_a_series_finds_its_class(stage):
    imported(stage, "classes", "Symbol\nBRK.B\nSDS\nPPX")
    rows = [
        "BRK.B 260206C00495000,,,",
        "SDS1220204C00003000,,100,yes",
        "PPXW270115P04000000,PPX,,",
        "PPXW270115C04000000,,,",
    ]
    imported(stage, "series", "\n".join(["OSI symbol,Class,Multiplier,Adjusted", *rows]))
    assert list(
        Series.objects.order_by("pk").values_list("symbol", "option_class__symbol", "multiplier", "adjusted")
    ) == [
        ("BRKB260206C00495000", "BRK.B", 100, False),
        ("SDS1220204C00003000", "SDS", 100, True),
        ("PPXW270115P04000000", "PPX", 100, False),
        ("PPXW270115C04000000", "PPX", 100, False),
    ]
    wrong = {
        "GE270115C00340000,,": "No class has the root GE",
        "GE    270115C00340000,,10": "same symbol as in row 2",
        "SDS7270115C00003000,,": "not a standard root",
        "PPXW270115C04100000,SDS,": "belongs to class PPX",
        "SDS270115C00003000,XXX,": "There is no class XXX",
        "SDS270115C00004000,,0": "from 1 to",
    }
    errors = preview(stage, "series", "\n".join(["Symbol,Class,Multiplier", *wrong]))["errors"]
    assert [words in error["message"] for error, words in zip(errors, wrong.values(), strict=True)] == [True] * 6


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_exports_import_again(stage, web, kind):
    imported(stage, "classes", "Symbol,Name,Kind,Listed\nTRUE,=Truly,ETF,2020-01-02\nBRK.B,,,")
    imported(stage, "series", "Symbol,Multiplier,Adjusted\nTRUE1270115C00002125,150,yes\nBRKB270115C00495000,,")
    for name in ("classes", "series"):
        assert counts(preview(stage, name, web("staff").get(f"/{name}/?export={kind}").getvalue())) == [0, 0, 2]


def test_staff_keep_the_directory_by_api_and_members_and_the_trading_system_read_it(stage, api):
    member(stage, "firm")
    staff, firm = api("market_control"), api("firm")
    engine = Api(token=staff.post("tokens/", {"name": "Engine", "trading_system": True}, 201)["token"])
    listed = staff.post("classes/", {"symbol": "brk/b", "kind": "equity", "name": "Bunkum", "penny": True}, 201)
    assert staff.post("classes/", {"symbol": "BRKB", "kind": "etf"}, 409)["code"] == "already_listed"
    edited = staff.act(listed, "edit", listed_on="2020-01-02")
    assert (edited["symbol"], edited["name"], edited["penny"]) == ("BRK.B", "Bunkum", True)
    assert "delisted_on" in staff.act(listed, "edit", status=400, delisted_on="2020-01-02")["errors"]
    series = staff.post("series/", {"symbol": "BRK.B 270115C00495000", "multiplier": 100, "adjusted": False}, 201)
    assert staff.act(series, "change-terms", multiplier=150)["multiplier"] == 150
    for reader in (firm, engine):
        assert [(each["symbol"], each["actions"]) for each in reader.all("classes/", symbol="BRK/B")] == [("BRK.B", [])]
        [found] = reader.all("series/", symbol="BRKB  270115C00495000", option_class="brk.b")
        assert (found["strike"], found["option_class"], found["state"]) == ("495.000", "BRK.B", "listed")
        assert "symbol" in reader.get("series/", 400, symbol="BRKB")["errors"]
        reader.post("classes/", {"symbol": "AAA", "kind": "equity"}, 403)
        reader.post("classifications/", {"symbols": "BRKB", "kind": "index"}, 403)
