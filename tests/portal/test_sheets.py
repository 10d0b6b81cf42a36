"""The reader accounts for everything in a file. These tests need no database."""

import csv
import gzip
from datetime import UTC, date, datetime
from io import BytesIO, StringIO
from itertools import chain
from random import Random

import pytest
import time_machine

from membership.trades.columns import time
from portal.imports.kinds import KINDS
from portal.imports.plans import ANSWERS, Plan
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Column, Sense, day, money
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.sheet import Sheet
from tests.workbooks import WORKBOOKS, Padded, xlsx, zipped

STATUS = Column(
    "status",
    "Status",
    senses=(Sense("settled", "Settled", ("Posted",)), Sense("pending", "Pending", leaves_out="It has not settled.")),
)
RECEIPTS = (Column("amount", "Amount", money, True), STATUS)


def test_a_row_that_is_left_out_is_counted_and_need_not_be_readable():
    sheet = reader.read(b"Amount,Status\n1.00,POSTED\nsoon,pending\n", RECEIPTS)
    assert (sheet.count, sheet.faults, sheet.left_out.rows) == (2, [], {"It has not settled.": [3]})
    assert sheet.rows == [(2, {"amount": 1, "status": "settled"})]


def test_a_question_is_an_error_until_it_is_answered():
    plan, token = Plan(), ANSWERS.set({"row:2": "same", "row:3": "leave_out", "row:4:other": "same"})
    assert [plan.ask(row, "Is it?", {"same": "Yes"}) for row in (2, 3, 4)] == ["same", None, None]
    ANSWERS.reset(token)
    assert (len(plan.left_out), [each.row for each in plan.faults], plan.questions[0].key) == (1, [4], "row:4")


FIELDS = (
    Column("last", "Last", required=True),
    Column("first", "First", required=True),
    Column("badge", "Badge"),
    Column("since", "Since", day),
)
TIMED = (Column("n", "N", required=True), Column("at", "Time", time, True, varies=True, zoned=True))
each_workbook = pytest.mark.parametrize("book", WORKBOOKS)


def read(content, columns=FIELDS, /, **mapping):
    return reader.read(content.encode() if isinstance(content, str) else content, columns, matching=Matching(**mapping))


def values(sheet):
    assert sheet.faults == []
    return [tuple(row.get(each.key) for each in FIELDS if each.key in row) for _, row in sheet.rows]


def complaint(sheet):
    return sheet.faults[0].message


@each_workbook
def test_a_workbook_is_read_as_it_is_shown(book):
    rows = [
        ["Last", "First", "Badge", "Since"],
        ["De Luca", "Ida", Padded(58, 5), date(2021, 3, 25)],
        ["Ng", "Bo", 7, 36526],
    ]
    expected = [("De Luca", "Ida", "00058", date(2021, 3, 25)), ("Ng", "Bo", "7", date(2000, 1, 1))]
    assert values(read(book({"A": rows}))) == expected
    assert values(read(gzip.compress(book({"A": rows}, from_1904=True)))) == [
        expected[0],
        ("Ng", "Bo", "7", date(2004, 1, 2)),
    ]
    assert "before 1910" in complaint(read(book({"A": [rows[0], ["Ng", "Bo", 7, date(1905, 7, 13)]]})))


@each_workbook
def test_hidden_rows_are_asked_about(book):
    content = book({"A": [["Last", "First"], ["Ng", "Bo"], ["Oh", "Cy"], []]}, hidden={3, 4})
    assert ([each.row for each in read(content).faults], list(read(content).questions)) == ([3], ["hidden_rows"])
    without = read(content, answers={"hidden_rows": "leave_out"})
    assert (values(without), without.left_out.rows) == ([("Ng", "Bo")], {"It is hidden or filtered out.": [3]})
    assert len(values(read(content, answers={"hidden_rows": "keep"}))) == 2


@each_workbook
def test_other_worksheets_are_named_or_chosen_from(book):
    east, west = [["Last", "First"], ["Ng", "Bo"]], [["Last", "First"], ["Oh", "Cy"]]
    assert read(book({"Key": [["Last", "Given"]], "East": east})).notes == [
        "Only the worksheet East was read. These were not: Key."
    ]
    both = book({"East": east, "West": west})
    assert list(read(both).questions["sheet"].choices) == ["East", "West"]
    assert values(read(both, answers={"sheet": "West"})) == [("Oh", "Cy")]
    assert "There is no worksheet called North" in complaint(read(both, answers={"sheet": "North"}))
    assert list(read(book({"Terminated": east})).questions) == ["title"]


def test_formulas_merged_cells_hidden_columns_and_other_money():
    rows = [["Last", "First", "Badge"], ["Ng", "Bo", "B1"], ["Oh", "Cy"]]
    assert "formula with no saved value" in complaint(read(xlsx({"A": [rows[0], ["Ng", "Bo", "=A2"]]})))
    assert values(read(xlsx({"A": rows}, change=lambda sheet: sheet.merge_cells("C2:C3"))))[1] == ("Oh", "Cy", "B1")
    hiding = xlsx({"A": rows}, change=lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True))
    assert read(hiding).notes == ["These columns are hidden, and were read: Badge."]
    euros = xlsx(
        {"A": [["Amount"], [5]]}, change=lambda sheet: setattr(sheet["A2"], "number_format", "#,##0.00 [$€-407]")
    )
    assert "Give dollars" in complaint(read(euros, RECEIPTS))


def test_archives(monkeypatch):
    text = b"Last,First\nNg,Bo\n"
    for content in (gzip.compress(text), zipped({"a/b.csv": text, "__MACOSX/a/._b.csv": "x", "a/.DS_Store": "x"})):
        assert values(read(content)) == [("Ng", "Bo")]
        assert "damaged" in complaint(read(content[:-9]))
    two = zipped({"a.csv": text, "readme.txt": "Hello"})
    assert list(read(two).questions) == ["file"]
    assert read(two, answers={"file": "a.csv"}).notes == ["These files in the archive were not read: readme.txt."]
    assert "inside another" in complaint(read(zipped({"b.zip": two})))
    monkeypatch.setattr(reader, "MOST_MEGABYTES", 1)
    for pack in (gzip.compress, lambda content: zipped({"a.csv": content})):
        assert "1 MB, unpacked" in complaint(read(pack(text + b" " * 2**20)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"a.csv": content})])
def test_a_long_file_is_streamed_by_the_same_rules(monkeypatch, pack):
    monkeypatch.setattr(reader, "HEAD", 64)
    content = pack(
        b"Roster\r\n\r\nLast;First;Status\r\n" + b'Ng;"Bo\r\nJo";Active\r\n' * 20 + b"Oh;Cy;Retired\r\n21 rows\r\n"
    )
    sheet, whole = Sheet(), read(content)
    assert list(reader.stream(BytesIO(content), FIELDS, sheet)) == whole.rows
    assert (sheet.count, sheet.faults, sheet.left_out.rows, sheet.above) == (
        22,
        whole.faults,
        {"It is a footer.": [25]},
        [1],
    )


def test_a_second_header_is_followed_and_another_table_is_asked_about():
    assert values(read("Last,First\nNg,Bo\n\nFirst,Badge,Last\nCy,7,Oh\n")) == [("Ng", "Bo"), ("Oh", "Cy", "7")]
    text = "Last,First\nNg,Bo\n\nBadge,Since\nB7,soon\nLast,First\nOh,Cy\n"
    assert [each.row for each in read(text).faults] == [4, 5]
    assert values(read(text, answers={"table:4": "leave_out"})) == [("Ng", "Bo"), ("Oh", "Cy")]


@pytest.mark.parametrize(
    "total", ["Total,2", "2,Grand Total", "Desk A Total,2", "TOTAL:,2 people", "Headcount,2", "Total,All desks"]
)
def test_a_total_that_could_be_a_row_is_asked_about(total):
    text = f"Last,First\nSum,Al\n{total}\n"
    assert list(read(text).questions) == ["total:3"]
    assert values(read(text, answers={"total:3": "leave_out"})) == [("Sum", "Al")]
    assert len(values(read(text, answers={"total:3": "keep"}))) == 2


def test_other_rows_that_could_pass_for_data():
    sheet = read("Last,First\n----,-----\nNg,Bo\nGenerated by HR,12/21/2026\n\nContractor,Agency\nCy Oh,Acme\n")
    assert ([row for row, _ in sheet.rows], list(sheet.questions)) == ([3], ["footer:4", "table:6"])
    assert sheet.left_out.rows == {"It is a ruled line.": [2]}


@pytest.mark.parametrize(
    ("heading", "plain", "odd"),
    [
        ("ExecType", "F", "H"),
        ("trade_condition", "AUTO", "CANC"),
        ("Change", "A", "D"),
        ("Notes", "Former floor broker", "Terminated 3/2024"),
        ("Is active", "TRUE", "0"),
        ("DR/CR", "+", "-"),
        ("Date of termination", "N/A", "2024-03-31"),
        ("Last Day Worked", "12/31/9999", "1/31/2026"),
        ("Separation Dt", "0000-00-00", "1/31/2026"),
        ("accountEnabled", "True", "False"),
        ("Cleared", "2026-01-31", "N"),
        ("Return Reason Code", "", "R01"),
        ("Denomination", "USD", "EUR"),
        ("Cxl Ind", "N", "Y"),
        ("DOT", "", "1/31/2026"),
        ("Notes", "Second notice", "Was paid in full"),
        ("Event", "New Listing", "Delisting"),
        ("Write-off", "0.00", "90.00"),
        ("Comments", "Left-handed", "Has left the firm"),
    ],
)
def test_other_columns_that_can_change_a_rows_meaning(heading, plain, odd):
    sheet = read(f"Last,First,{heading}\nNg,Bo,{plain}\nOh,Cy,{odd}\n")
    assert ([each.row for each in sheet.faults], len(sheet.questions)) == ([3], 1)


def test_a_title_or_heading_that_changes_every_row_is_asked_about():
    for title in ("Outgoing wires", "Pending transactions", "Classes to drop"):
        assert list(read(f"{title}\nAmount\n5\n", RECEIPTS).questions) == ["title"]
    for title in ("Withdrawals,-25.00", "Debits and credits"):
        assert read(f"{title}\nAmount\n5\n", RECEIPTS).faults == []
    for name in ("Amount (CAD)", "Amount in cents"):
        assert list(read(f"{name}\n5\n", RECEIPTS, columns={name: "amount"}).questions) == ["title"]


def test_a_matched_heading_still_gives_its_zone():
    sheet = read("N,ExecTimeGMT\n1,2026-02-27 15:15:00\n", TIMED, columns={"ExecTimeGMT": "at"})
    assert sheet.rows[0][1]["at"] == datetime(2026, 2, 27, 15, 15, tzinfo=UTC)


def test_placeholders_are_empty_but_names_and_tickers_are_not():
    sheet = read("Last,First,Badge,Since\nNull,Na,N/A,-\nNone,NA,none,NULL\nNg,Bo,Nan,\n")
    assert values(sheet) == [("Null", "Na", None, None), ("None", "NA", None, None), ("Ng", "Bo", "Nan", None)]
    assert "N/A in Badge is read as empty." in sheet.notes
    assert complaint(read("Last,First\nn/a,Bo")) == "It is empty: n/a is not a value."
    assert read("N,Class\n1,NA", (TIMED[0], Column("class", "Class", str.upper))).rows[0][1]["class"] == "NA"


@time_machine.travel("2026-12-21T12:00:00Z")
def test_short_years_and_numbers_as_dates():
    assert [day(each).year for each in ("1/18/27", "1/18/36", "1/18/37", "1/18/99")] == [2027, 2036, 1937, 1999]
    with pytest.raises(ValueError, match="century"):
        day("12/31/49", years_ahead=10)
    with pytest.raises(ValueError, match="before 1910"):
        day("7/13/1905")
    for number in ("11326", "41526"):
        assert "without its first zero" in complaint(read(f"Last,First,Since\nNg,Bo,{number}"))
    assert values(read("Last,First,Since\nNg,Bo,41526\nOh,Cy,46000"))[0][2] == date(2013, 9, 9)


@pytest.mark.parametrize(
    "text",
    [
        "N,Time\n1,2026-12-17 10:15:00.25",
        "All times UTC\nN,Time\n1,2026-12-17 15:15:00.25",
        "Time zone:,America/Chicago\nN,Time\n1,2026-12-17 09:15:00.25",
        "Printed 20:00 UTC\nN,Time\n1,2026-12-17T10:15:00.25-05:00",
        "N,Time\n1,2026-12-17 15:15:00.25 UTC",
        "N,Time (CT)\n1,2026-12-17 09:15:00.25",
        "N,time_utc\n1,2026-12-17 15:15:00.25",
        "All times UTC\nN,Time,TZ\n1,2026-12-17 16:15:00.25,UTC+1",
        "N,Time,TimeZone\n1,2026-12-17 07:15:00.25,Pacific Standard Time",
        "N,Time\n1,20261217-15:15:00.250",
        "N,Time (ET)\n1,20261217-10:15:00.250",
        *(f"N,Time\n1,1797520500{rest}" for rest in (".25", "250", "250000", "250000999")),
    ],
)
def test_one_instant_in_many_spellings(text):
    assert read(text, TIMED).rows[0][1]["at"] == datetime(2026, 12, 17, 15, 15, 0, 250_000, UTC)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("Printed 20:00 UTC\nN,Time\n1,2026-12-17 15:15:00", "zone"),
        ("N,Time\n1,2026-12-17 15:15:00\nAll times are UTC", "zone"),
        ("N,Time,Zone\n1,2026-12-17 15:15:00,Server", "value:zone:server"),
    ],
)
def test_a_zone_in_doubt_is_asked_about(text, key):
    assert list(read(text, TIMED).questions) == [key]
    answered = read(text, TIMED, answers={key: "UTC"})
    assert (answered.faults, answered.rows[0][1]["at"].hour) == ([], 15)


@each_workbook
def test_a_date_is_not_a_time(book):
    assert "with its seconds" in complaint(read(book({"A": [["N", "Time"], [1, date(2026, 12, 17)]]}), TIMED))


def test_columns_are_matched_by_heading_or_by_place():
    text = 'Staff\nEmployee,Given,Desk\n"Pike, Jr",Ty,Vol\n'
    assert complaint(read(text)) == "No header row was found with: Last, First."
    assert values(read(text, columns={"employee": "Last", "Given": "first"})) == [("Pike, Jr", "Ty")]
    assert values(read(text, columns={"#1": "last", "#2": "first"})) == [("Pike, Jr", "Ty")]
    assert values(read("Ng;Bo\nOh;Cy", header_row=0, columns={"#1": "last", "#2": "first"}, leave_out=[2])) == [
        ("Ng", "Bo")
    ]
    assert "names surname, which is none of" in complaint(read(text, columns={"Employee": "surname"}))
    assert "does not have: Nickname" in complaint(read("Last,First\nNg,Bo", columns={"Nickname": "badge"}))
    assert read("Last,First,,Desk\nNg,Bo,x,Vol").notes[-1] == "Column 3 has no heading, and is ignored."


def test_two_columns_with_one_meaning():
    def notes(**options):
        return (TIMED[0], Column("note", "Note", synonyms=("Memo",), **options))

    text = "N,Note,Memo\n1,a,b"
    assert "both mean Note: Note and Memo" in complaint(read(text, notes()))
    assert read(text, notes(joins=True)).rows[0][1]["note"] == "a b"
    for sheet in (read(text, notes(prefers=("Memo",))), read(text, notes(prefers=("Note",)), columns={"Memo": "note"})):
        assert (sheet.rows[0][1]["note"], sheet.notes[0]) == ("b", "Note is read from Memo, not from Note.")


def test_a_word_that_is_not_known_is_asked_about():
    text = "Amount,Status,status\n1.00,Booked,\n2.00,Posted,Pending\n"
    assert list(read(text, RECEIPTS).questions["value:status:booked"].choices) == ["settled", "pending", "leave_out"]
    sheet = read(text, RECEIPTS, values={"Status": {"BOOKED": "settled"}})
    assert (sheet.rows, len(sheet.left_out)) == ([(2, {"amount": 1, "status": "settled"})], 1)


SPELLINGS = [
    "1",
    "Ng",
    "AAA",
    "ABCD",
    "2026-01-15",
    "2026-01-15T10:00:00Z",
    "AAA991218C00050000",
    "a@example.com",
    "yes",
]
SPELLINGS += ["customer", "maker", "open", "exercised", "2026Q1", "2026", "SIE", "Pass", "LLC", "permit"]


def good_row(kind):
    """By label, a cell that each of the kind's required columns reads."""

    def reads(column, cell):
        try:
            return column.read(cell, "") is not None
        except ValueError:
            return False

    return {each.label: next(cell for cell in SPELLINGS if reads(each, cell)) for each in kind.columns if each.required}


def lines(*rows):
    csv.writer(text := StringIO()).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("key", sorted(KINDS))
def test_no_import_passes_over_what_changes_a_rows_meaning(key):
    columns, good = KINDS[key].columns, good_row(KINDS[key])
    head, row = list(good), list(good.values())
    warnings = {
        "Record status": "Odd",
        "RowAction": "Undo",
        "Settlement ccy": "CAD",
        "Is voided": "Y",
        "Aside": "BUSTED",
    }
    for heading, cell in warnings.items():
        text = lines([*head, heading], [*row, ""], [*row, cell])
        sheet = read(text, columns)
        assert ([number for number, _ in sheet.rows], [each.row for each in sheet.faults]) == ([2], [3])
        assert len(read(text, columns, answers=dict.fromkeys(sheet.questions, "leave_out")).left_out) == 1
        assert len(read(text, columns, answers=dict.fromkeys(sheet.questions, "keep")).rows) == 2
        assert len(read(text, columns, columns={heading: "ignore"}).rows) == 2
    harmless = {
        "Record status": "Active",
        "Settlement ccy": "USD",
        "Is voided": "N",
        "Home state": "NY",
        "Tax status": "S",
    }
    assert len(read(lines([*head, *harmless], [*row, *harmless.values()]), columns).rows) == 1
    sheet = read(lines(["Our list"], head, row, head, ["Total", *["1"] * (len(row) - 1)], ["Page 1 of 1"]), columns)
    assert ([number for number, _ in sheet.rows], sheet.count) == ([3], 3)
    assert [each.row for each in read(xlsx({"A": [head, row, row]}, hidden={2}), columns).faults] == [2]
    assert list(read(lines(["Amounts in CAD"], head, row), columns).questions) == ["title"]


ODD = [
    "",
    "",
    " ",
    "N/A",
    "-",
    "Total",
    "Void",
    "#REF!",
    "=1+1",
    'a"b',
    "a,b;c",
    "é\n漢",
    "²",
    "1e400",
    "9" * 30,
    "13/13/13",
]
ODD += ["-0", "(1)", "11326", "UTC", "Page 2", "0001-01-01T00:00:00+23:00", "20261399-25:00:00", "x" * 300, *SPELLINGS]


@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_file_every_row_is_accounted_for_and_nothing_crashes(seed):
    random = Random(seed)
    for turn, kind in enumerate(list(KINDS.values()) * 3):
        extra = random.sample([*(each.label for each in kind.columns), "Record status", "TZ", "Aside", ""], 3)
        good = dict.fromkeys(extra, "") | good_row(kind)
        head, book = random.sample(list(good), len(good)), WORKBOOKS[turn % 3] if turn % 4 == 0 else None
        odd = [*ODD, 2021, -1.5, 1e300, date(1901, 1, 1)] if book else ODD
        body = [[random.choice(odd) if random.random() < 0.2 else good[name] for name in head] for _ in range(12)]
        body = [row if random.random() < 0.8 else [*row, "more"][: random.randrange(len(row) + 2)] for row in body]
        content = book({"A": [head, *body]}, hidden={5}) if book else lines(head, *body).encode()
        sheet = read(content, kind.columns)
        wrong = {each.row for each in sheet.faults}
        if None not in wrong:
            fates = [*(number for number, _ in sheet.rows), *wrong, *chain(*sheet.left_out.rows.values())]
            expected = [number for number, row in enumerate(body, 2) if any(str(cell).strip() for cell in row)]
            assert (sorted(fates), sheet.count) == (expected, len(expected)), content
        damaged = bytearray(random.choice([content, gzip.compress(content, mtime=0)]))
        for _ in range(3):
            damaged[random.randrange(len(damaged))] = random.randrange(256)
        sheet = read(bytes(damaged[: random.choice([None, len(damaged) // 2])]), kind.columns)
        assert sheet.count == len(sheet.rows) + len(sheet.left_out) + len({each.row for each in sheet.faults} - {None})
