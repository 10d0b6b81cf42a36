"""A sheet inside a ZIP or gzip file. What comes out is limited as it is read, whatever size the file claims."""

import gzip
import lzma
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from io import BufferedReader, BytesIO, RawIOBase
from typing import IO, Any, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from portal.spreadsheets.sheet import Question, Sheet, SheetError, Unsettled

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
DAMAGE = (BadZipFile, EOFError, OSError, NotImplementedError, ValueError, lzma.LZMAError, zlib.error)
DAMAGED = "This workbook or archive is damaged. Save it again as XLSX or CSV."


class _Limited(RawIOBase):
    def __init__(self, inner: IO[bytes], most: int) -> None:
        self.inner, self.most, self.left = inner, most, most

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            piece = self.inner.read(len(buffer))
        except DAMAGE:
            raise SheetError(DAMAGED) from None
        self.left -= len(piece)
        if self.left < 0:
            raise SheetError(too_large(self.most))
        buffer[: len(piece)] = piece
        return len(piece)


def packed(file: IO[bytes]) -> bytes:
    """As gzip, a piece at a time, unless it is packed already."""
    if (start := file.read(4)).startswith((ZIP, GZIP)):
        return start + file.read()
    packer = zlib.compressobj(1, wbits=31)
    return b"".join(
        [packer.compress(start), *map(packer.compress, iter(partial(file.read, 2**20), b"")), packer.flush()]
    )


def too_large(most: int) -> str:
    return f"The limit for a sheet is {most // 2**20:,} MB, unpacked. Save it as CSV, or split it."


def archive(file: IO[bytes]) -> ZipFile:
    try:
        found = ZipFile(file)
    except DAMAGE:
        raise SheetError(DAMAGED) from None
    if any(each.flag_bits & 1 for each in found.infolist()):
        raise SheetError("This archive has a password. Save it without one.")
    # Python unpacks the other methods without a limit on each step.
    if any(each.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for each in found.infolist()):
        raise SheetError("This archive is packed in an unusual way. Unpack it, or make an ordinary ZIP file.")
    return found


def is_workbook(zipped: ZipFile) -> bool:
    return bool({"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(zipped.namelist()))


def _member(zipped: ZipFile, answers: Mapping[str, str], sheet: Sheet) -> str:
    names = [name for name in zipped.namelist() if not name.startswith("__MACOSX/")]
    names = [name for name in names if name.rpartition("/")[2][:1] not in ("", ".")]
    if not names:
        raise SheetError("This archive is empty.")
    if len(names) == 1:
        return names[0]
    if (chosen := answers.get("file", "")) not in names:
        text = f"This archive holds {len(names):,} files. Say which to read."
        raise Unsettled(Question("file", text, {name: name for name in names[:100]}))
    sheet.note(f"These files in the archive were not read: {', '.join(each for each in names if each != chosen)}.")
    return chosen


@contextmanager
def unpacked(file: IO[bytes], most: int, answers: Mapping[str, str], sheet: Sheet) -> Iterator[IO[bytes]]:
    """What the file holds, from its start and up to `most` bytes. One that is not packed is given as it is."""
    file.seek(0)
    mark = file.read(4)
    file.seek(0)
    if mark.startswith(GZIP):
        inner = cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    elif mark == ZIP and not is_workbook(zipped := archive(file)):
        name = _member(zipped, answers, sheet)
        try:
            inner = zipped.open(name)
        except DAMAGE:
            raise SheetError(DAMAGED) from None
    else:
        file.seek(0)
        yield file
        return
    with inner:
        yield BufferedReader(_Limited(inner, most), 2**16)


def holds_more(content: bytes, size: int) -> bool:
    """Whether a small file is much more work than it looks. A workbook's XML takes ten times what its text would."""
    try:
        if content.startswith(ZIP):
            zipped = ZipFile(BytesIO(content))
            return sum(each.file_size for each in zipped.infolist()) > size * (10 if is_workbook(zipped) else 1)
        return content.startswith(GZIP) and len(gzip.GzipFile(fileobj=BytesIO(content)).read(size + 1)) > size
    except DAMAGE:
        return False
