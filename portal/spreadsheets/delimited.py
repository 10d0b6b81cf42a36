"""CSV and its kin: the encoding, and the separator."""

import codecs
import csv
import re
from collections.abc import Iterable

from portal.spreadsheets.sheet import Raw, Sheet, SheetError, Table

SEPARATORS = ",;\t|"
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def marked(content: bytes, encoding: str) -> str:
    """The encoding that the file shows itself to have, or else the one given."""
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), encoding)
    if not encoding and content[:200].count(0) > len(content[:200]) / 4:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def decode(content: bytes, encoding: str, sheet: Sheet) -> str:
    encoding = marked(content, encoding)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise SheetError(f"There is no encoding called {encoding}.") from None
    except UnicodeError:
        if encoding:
            raise SheetError(f"The file is not in {encoding}.") from None
        text = _legacy(content, sheet)
    if "\0" in text:
        raise SheetError("This is not a CSV, TSV or XLSX file.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise SheetError("This is a web page or XML, whatever its name. Open it, and save it as XLSX or CSV.")
    return text.rstrip("\x1a")


def _legacy(content: bytes, sheet: Sheet) -> str:
    """Windows-1252, unless that gives what no one would have typed: then it is another code page, or a mixture."""
    text = content.decode("cp1252", errors="replace")
    beside_letter = r"[A-Za-z]{0}|{0}[A-Za-z]".format(r"[\ufffd‚ƒ„†‡ˆ‰‹›˜¡¢¤¥¨¯¸¿]")  # noqa: RUF001
    if re.search(rf"{beside_letter}|[a-z][ŠŒŽŸÀ-Þ–—•™£][a-z]|[ÂÃ][\x80-\xbf]|[\xa1-\xff]{{4}}", text):  # noqa: RUF001
        raise SheetError("The file's encoding is unclear. Save it as CSV UTF-8 or XLSX, or say which encoding it has.")
    samples = list(dict.fromkeys(re.findall(r"[^\W\d]*[^\x00-\x7f\s][^\W\d]*", text)))[:3]
    sheet.note(f"The file is not UTF-8, so it was read as Windows-1252. Check: {', '.join(samples)}.")
    return text


def tables(text: str) -> list[Table]:
    """The text as a table, once for each separator that it might use."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    separators = declared[1] if declared else SEPARATORS
    return [Table(split(_lines(text), separator), separator=separator) for separator in separators]


def _lines(text: str) -> Iterable[str]:
    """Without a copy of the text, of which each separator would hold its own."""
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def split(lines: Iterable[str], separator: str) -> Raw:
    number = 0
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1):
            yield number, row
    except csv.Error as error:
        raise SheetError(
            f"Row {number + 1} has a stray or unclosed quotation mark, or a cell too long: {error}."
        ) from None
