"""Reads camt.053, the ISO 20022 bank-to-customer statement, from version 2 on."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from membership.collection.statements import lines
from membership.collection.statements.lines import Line, joined, real_reference
from portal.spreadsheets.sheet import SheetError

STATUSES = {"BOOK": lines.SETTLED, "PDNG": lines.PENDING, "FUTR": lines.PENDING}
# By the sub-family of the bank transaction code.
KINDS = {
    "INTR": lines.INTEREST,
    **dict.fromkeys(("RRTN", "UPCQ", "UPDD", "ARET", "AREV", "PRDD", "RCDD"), lines.RETURNED_ITEM),
    **dict.fromkeys(("SWEP", "ZABA", "TOPG"), lines.OWN_TRANSFER),
}
PAYER = ("RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm", "RltdPties/UltmtDbtr/Nm", "RltdPties/UltmtDbtr/Pty/Nm")
REMITTANCE = ("RmtInf/Ustrd", "RmtInf/Strd/RfrdDocInf/Nb", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/AddtlRmtInf")


def is_camt(content: bytes) -> bool:
    start = content[:20_000].replace(b"\0", b"")  # it may be in UTF-16
    return bool(re.match(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<", start)) and (
        b"camt.05" in start or b"BkToCstmr" in start
    )


def _all(element: Element, *paths: str) -> list[str]:
    return [text for path in paths for each in element.iterfind(path) if (text := joined(each.text))]


def _first(element: Element, *paths: str) -> str:
    return next(iter(_all(element, *paths)), "")


def _amount(element: Element, *paths: str) -> tuple[Decimal, str]:
    """With its currency, which is blank if there is no amount."""
    if (found := next((each for path in paths for each in element.iterfind(path)), None)) is None:
        return Decimal(0), ""
    number, currency = joined(found.text), joined(found.get("Ccy")).upper()
    if not re.fullmatch(r"\+?([0-9]{1,18}(\.[0-9]{0,9})?|\.[0-9]{1,9})", number) or not currency:
        raise ValueError("an amount is not a number with its currency")
    if currency == "USD" and (Decimal(number) * 100 % 1 or Decimal(number) >= 10**14):
        raise ValueError("an amount is not dollars and cents")
    return Decimal(number), currency


def _signed(amount: Decimal, element: Element, otherwise: str = "") -> Decimal:
    if (way := _first(element, "CdtDbtInd") or otherwise) not in ("CRDT", "DBIT"):
        raise ValueError("it is marked neither CRDT nor DBIT")
    return amount if way == "CRDT" else -amount


def _day(entry: Element, name: str) -> date | None:
    """The day as the bank wrote it, whatever its zone."""
    try:
        return date.fromisoformat(text[:10]) if (text := _first(entry, f"{name}/Dt", f"{name}/DtTm")) else None
    except ValueError:
        raise ValueError("a date is not a day written like 2026-01-31") from None


def _coded(line: Line, element: Element) -> Line:
    """With what an entry, or a transaction in it, says of the kind of movement."""
    if _first(element, "RvslInd") in ("true", "1") or element.find("RtrInf") is not None:
        return replace(line, kind=lines.RETURNED_ITEM)
    return replace(line, kind=line.kind or KINDS.get(_first(element, "BkTxCd/Domn/Fmly/SubFmlyCd"), ""))


def _remittance(transaction: Element) -> list[str]:
    payers_own = real_reference(_first(transaction, "Refs/EndToEndId"))
    return [*_all(transaction, *PAYER, *REMITTANCE, "AddtlTxInf", "RtrInf/AddtlInf"), payers_own]


def _reference(transaction: Element) -> str:
    return next(filter(real_reference, _all(transaction, "Refs/AcctSvcrRef", "Refs/UETR", "Refs/TxId")), "")


def _lines(entry: Element, account: str) -> list[Line]:
    """One for each transaction of a batch, if they add up to the entry. Otherwise one for the entry."""
    amount, currency = _amount(entry, "Amt")
    code = _first(entry, "Sts/Cd", "Sts/Prtry", "Sts")
    status = STATUSES.get(code, lines.NOT_BOOKED)
    day = _day(entry, "BookgDt") or _day(entry, "ValDt")
    if not day and status != lines.SETTLED:
        day = date.max  # it is left out whatever its date
    if not (currency and code and day):
        raise ValueError("it lacks its amount, its status or its date")
    whole = Line(
        day=day,
        amount=_signed(amount, entry),
        reference=real_reference(_first(entry, "AcctSvcrRef")),
        currency=currency,
        place=account,
        status=status,
    )
    transactions, parts = entry.findall("NtryDtls/TxDtls"), []
    for each in transactions:
        own, its_currency = _amount(each, "Amt", "AmtDtls/TxAmt/Amt")
        part = replace(
            whole,
            amount=_signed(own, each, _first(entry, "CdtDbtInd")),
            currency=its_currency,
            reference=_reference(each) or whole.reference,
            check_number=real_reference(_first(each, "Refs/ChqNb")),
            text=joined(*_remittance(each)),
        )
        parts.append(_coded(_coded(part, entry), each))
    in_full = sum(each.amount for each in parts) == whole.amount and all(each.currency == currency for each in parts)
    if len(parts) > 1 and in_full:
        return parts
    whole = _coded(replace(whole, text=joined(*(each.text for each in parts), _first(entry, "AddtlNtryInf"))), entry)
    if len(parts) != 1:
        return [whole]
    whole = replace(whole, reference=whole.reference or parts[0].reference, check_number=parts[0].check_number)
    return [_coded(whole, transactions[0])]


def _statements(content: bytes) -> list[Element]:
    try:
        root = fromstring(content.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise SheetError("This XML file has a document type declaration, which no camt.053 statement has.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise SheetError(f"This XML file is damaged or cut short: {error}.") from None
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]  # each version has its own namespace
    if not (statements := [each for message in root.iter("BkToCstmrStmt") for each in message.iterfind("Stmt")]):
        raise SheetError("This XML file is not a camt.053 statement. Ask the bank for that, or for BAI2 or CSV.")
    return statements


def read(content: bytes) -> Iterator[tuple[int, Line]]:
    """Each line, numbered as if under a header."""
    count = entries = 0
    for statement in _statements(content):
        account = _first(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id")
        for entry in statement.iterfind("Ntry"):
            entries += 1
            try:
                found = _lines(entry, account)
            except ValueError as error:
                raise SheetError(f"Entry {entries:,} of this camt.053 file cannot be read: {error}.") from None
            yield from enumerate(found, count + 2)
            count += len(found)
