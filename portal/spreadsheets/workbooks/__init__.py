"""XLSX, XLS and ODS, as tables of typed cells. Each format's library is loaded only when a file needs it."""

from io import BytesIO

from portal.spreadsheets import packing
from portal.spreadsheets.sheet import SheetError, Table

OLE = b"\xd0\xcf\x11\xe0"
MARKS = (packing.ZIP, OLE)


def tables(content: bytes, most: int) -> list[Table]:
    """`most` limits its size, unpacked."""
    from portal.spreadsheets.workbooks import ods, xls, xlsx

    if content.startswith(OLE):
        return xls.tables(content)
    zipped = packing.archive(BytesIO(content))
    if not packing.is_workbook(zipped):
        raise SheetError("This is an archive inside another. Unpack it.")
    if sum(part.file_size for part in zipped.infolist()) > most:
        raise SheetError(packing.too_large(most))
    return ods.tables(zipped) if "content.xml" in zipped.namelist() else xlsx.tables(content, zipped)
