"""One table as each kind of workbook, and as an archive."""

from dataclasses import dataclass
from datetime import date
from io import BytesIO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import xlwt
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH


@dataclass
class Padded:
    """A number that is shown with leading zeros."""

    value: int
    width: int


def zipped(files):
    output = BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def xlsx(sheets, hidden=(), from_1904=False, change=lambda sheet: None):
    book, output = Workbook(), BytesIO()
    if from_1904:
        book.epoch = MAC_EPOCH
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            sheet.row_dimensions[number].hidden = number in hidden
            for column, cell in enumerate(row, 1):
                made = sheet.cell(number, column, getattr(cell, "value", cell))
                if isinstance(cell, Padded):
                    made.number_format = "0" * cell.width
        change(sheet)
    book.save(output)
    return output.getvalue()


def xls(sheets, hidden=(), from_1904=False):
    book, output = xlwt.Workbook(), BytesIO()
    book.dates_1904 = from_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            sheet.row(index).hidden = index + 1 in hidden
            for column, cell in enumerate(row):
                shown = (
                    "0" * cell.width if isinstance(cell, Padded) else "M/D/YY" if isinstance(cell, date) else "General"
                )
                sheet.write(index, column, getattr(cell, "value", cell), xlwt.easyxf(num_format_str=shown))
    book.save(output)
    return output.getvalue()


def _ods_cell(cell):
    match cell:
        case Padded():
            shown = f"<x:p>{cell.value:0{cell.width}}</x:p>"
            return f'<t:table-cell o:value-type="float" o:value="{cell.value}">{shown}</t:table-cell>'
        case date():
            return f'<t:table-cell o:value-type="date" o:date-value="{cell.isoformat()}"/>'
        case int() | float():
            return f'<t:table-cell o:value-type="float" o:value="{cell}"/>'
    words = escape(cell or "").replace(" ", "<x:s/>")
    return f'<t:table-cell o:value-type="string"><x:p>{words}</x:p></t:table-cell>'


def ods(sheets, hidden=(), from_1904=False):
    """With the empty cells and rows to the sheet's edges that LibreOffice writes."""
    rest = '<t:table-cell t:number-columns-repeated="16000"/>'
    body = f'<t:null-date t:date-value="{"1904-01-01" if from_1904 else "1899-12-30"}"/>'
    for name, rows in sheets.items():
        body += f'<t:table t:name="{name}">'
        for number, row in enumerate(rows, 1):
            seen = "filter" if number in hidden else "visible"
            body += f'<t:table-row t:visibility="{seen}">{"".join(map(_ods_cell, row))}{rest}</t:table-row>'
        body += f'<t:table-row t:number-rows-repeated="1048000">{rest}</t:table-row></t:table>'
    names = {"o": "office", "t": "table", "x": "text"}.items()
    spaces = " ".join(f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for short, name in names)
    return zipped({"content.xml": f"<o:document-content {spaces}>{body}</o:document-content>"})


WORKBOOKS = (xlsx, xls, ods)
