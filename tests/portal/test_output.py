"""Files that others' programs must be able to open."""

from decimal import Decimal
from io import BytesIO

import icalendar
import pytest
from openpyxl import load_workbook

from portal import clock
from portal.casework import pdf
from portal.casework.act import Act
from portal.figures import Figures
from portal.spreadsheets import writer
from portal.web.calendars import ics
from tests.billing import post
from tests.helpers import member, pdf_text


def workbook(rows):
    writer.write("xlsx", rows, output := BytesIO())
    return [list(sheet.values) for sheet in load_workbook(output)]


@pytest.mark.parametrize("odd", ["\uffff", "\ufffe", "\x00", "\x1f", "\ud800"], ids=ascii)
def test_a_character_that_xml_forbids_is_replaced(odd):
    assert workbook([[f"Ann{odd} 𠮷田"]]) == [[("Ann\ufffd 𠮷田",)]]


@pytest.mark.parametrize(
    ("count", "sheets"), [(3, [[1, 2, 3]]), (4, [[1, 2, 3], [4]]), (7, [[1, 2, 3], [4, 5, 6], [7]])]
)
def test_rows_past_excels_limit_go_on_further_sheets_under_the_header(monkeypatch, count, sheets):
    assert writer.MOST_XLSX_ROWS == 2**20
    monkeypatch.setattr(writer, "MOST_XLSX_ROWS", 4)
    rows = [["No."], *([number + 1] for number in range(count))]
    assert workbook(rows) == [[("No.",), *((number,) for number in own)] for own in sheets]


def test_the_ageing_pdf_holds_millions(stage, web):
    post(member(stage, "firm"), "12345678.90", upfront=True)
    assert "$12,345,678.90" in pdf_text(web("finance").get("/ageing/?export=pdf").getvalue())


@pytest.mark.parametrize("name", ["Lee LLC", "W" * 200, "Long Name " * 20])
def test_no_figure_in_a_wide_table_is_broken(stage, name):
    amount, user = Decimal("-987654321012.34"), stage.cast["finance"]
    table = Figures("Owed", ["Firm", *["Not yet payable"] * 8], [[name, *[amount] * 8]] * 2)
    file = pdf.render(Act(user, user, clock.now(), clock.now()), "owed", "Owed", [("", table)])
    assert pdf_text(file.content).count("-$987,654,321,012.34") == 16


def test_an_empty_calendar_has_a_component_and_no_event():
    calendar = icalendar.Calendar.from_ical(ics([]))
    assert [each.name for each in calendar.subcomponents] == ["VTIMEZONE"]
    assert calendar.subcomponents[0].walk("STANDARD")
