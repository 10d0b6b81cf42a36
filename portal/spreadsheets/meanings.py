"""What an import does not read can still change what its rows mean. These are the signs of that, for every import."""

import re
from collections.abc import Callable
from typing import Any

from portal.spreadsheets.cells import heading, word


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A row that says one of these, in any column that is not read, is not simply a thing in effect.
ENDED = _words(
    "terminated termed inactive former resigned retired deceased separated cancelled canceled busted bust void voided "
    "deleted delete drop dropped remove removed rejected reversed reversal returned refunded revoked withdrawn "
    "nullified delisted writtenoff declined failed superseded bounced nsf invalidated"
)
IN_EFFECT = _words(
    "a active current effective ineffect live approved valid ok good normal regular new add added insert create "
    "update updated upsert keep posted cleared settled booked complete completed final confirmed accepted processed "
    "success successful filled fill partialfill partiallyfilled executed done trade traded matched listed trading "
    "tradable open outstanding unpaid due overdue pastdue employed employee fulltime parttime ft pt permanent "
    "registered enabled activefulltime activeparttime"
)
DOUBTFUL = ENDED | _words("pending suspended expired closed ended paid debit withdrawal test")
DOUBTFUL |= _words("cancel canc cncl cxl cxld del correction corrected amended tradecancel tradecorrect")
DOUBTFUL |= _words("deletion delisting removal dne donotexercise uat")
TRADED = _words("f 0 1 2 n")  # FIX's codes for a fill, and for a report that is new
DOLLARS = _words("usd us usdollar usdollars dollar dollars 840 $")
RECEIVED = _words("c cr crdt credit deposit in incoming inbound receipt received +")
NO, YES = _words("n no false f 0 00 000"), _words("y yes true t 1 x")
OTHER_MONEY = "CAD|EUR|GBP|JPY|CHF|AUD|MXN|HKD|SGD|CNY|INR|SEK|euros|(?:Canadian|Australian) dollars"

# A heading, as lower-case words with single spaces.
HARMLESS = re.compile(r".*\b(marital|veteran|citizenship|visa|tax|filing|flsa|exempt|financial|disability)\b.*")
STATUS = re.compile(
    r"(.* )?(status|standing|action|operation|disposition)( code| flag| type| description)?|.+ stat|add drop|a d"
)
CURRENCY = re.compile(r"(.* )?(currency|ccy|curr)( code)?")
DIRECTION = re.compile(r"(debit (or )?credit|credit (or )?debit|dr cr|cr dr|d c|c d|cdt dbt|in out|direction|sign)\b.*")
REPORT = re.compile(r"(exec|execution|(trade )?report) ?(trans )?type")
REMARK = re.compile(r"(.* )?(notes?|comments?|remarks?)")
KIND = re.compile(r"(.* )?(state|type|event|change|result|condition|validity|instruction|environment)")
ENDING = re.compile(
    r"(is |date (of )?|trade |employment )?(terminated|termination|term(?= date)|separation|separated|inactive|"
    r"cancel|cancell?ed|cancellation|bust|busted|void|voided|deleted?|drop|dropped|removed?|rejected|reversed|reversal|"
    r"returned|revoked|withdrawn|nullified|corrected|correction|ended|end(?= date)|left(?= on)|paid|amount paid|"
    r"writ(ten|e) off|credits? applied|test( issue| symbol| trade)?|cxl|broken|pending|resignation|resigned|"
    r"(exit|departure|leaving|u5|term|return)(?= (date|dt))|last day( worked| of work| of employment)?)"
    r"( date| dt| on| at| flag| indicator| ind| y n)?|dot|date (left|of leaving)|(return|reject) (reason( code)?|code)"
)
GOING_ON = re.compile(r"(is |account |currently )?(active|current|enabled|valid|live|employed)( employee| flag| y n)?")
SETTLING = re.compile(r"(is )?(cleared|settled|posted|booked)( flag| y n)?")  # it may hold a date in place of Yes
SAYS_ENDED = re.compile(
    r"\b(left the (firm|company)|no longer (with|employed)|returned by|please (remove|drop|delete)|paid in full)\b",
    re.IGNORECASE,
)
ANY = "any"  # stands for whatever a column such as Termination date holds, so that there is one question

# Given a cell that is not empty, the word to ask about, or nothing.
Watch = Callable[[Any], str]


def spaced(name: str) -> str:
    """TradeStatus, trade_status and "Trade status?" are the same words."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def watch_for(name: str) -> Watch | None:
    """For a column whose heading says that it can change a row's meaning."""
    if HARMLESS.fullmatch(words := spaced(name)):
        return lambda cell: ""
    if ENDING.fullmatch(words):
        return lambda cell: "" if word(cell) in NO else ANY
    for pattern, plain in (
        (STATUS, IN_EFFECT),
        (CURRENCY, DOLLARS),
        (DIRECTION, RECEIVED),
        (GOING_ON, YES | IN_EFFECT),
    ):
        if pattern.fullmatch(words):
            return lambda cell: "" if word(cell) in plain else str(cell)
    if REPORT.fullmatch(words):
        return lambda cell: (
            str(cell) if word(cell) in DOUBTFUL or (len(word(cell)) == 1 and word(cell) not in TRADED) else ""
        )
    if KIND.fullmatch(words):
        doubtful = DOUBTFUL | {"d"} if re.match("change|update", words) else DOUBTFUL
        return lambda cell: str(cell) if word(cell) in doubtful else ""
    if REMARK.fullmatch(words):
        return _ending_in
    if SETTLING.fullmatch(words):
        return lambda cell: str(cell) if word(cell) in NO else ""
    return None


def _ending_in(remark: object) -> str:
    if word(first := str(remark).partition(" ")[0]) in ENDED - {"former", "drop"}:
        return first
    return found[0] if (found := SAYS_ENDED.search(str(remark))) else ""


# For any other column that is not read. It is looked up for each cell, so it has the spellings ready.
ALARMS = frozenset(spell(each) for each in ENDED for spell in (str.lower, str.upper, str.title))
ALARMS |= _words("CAD EUR GBP JPY CHF AUD MXN")
# The title of a list of what is going out. With an amount it is a line of a summary, and with "credits" it lists both.
OUTGOING = re.compile(
    r"^(withdrawals|debits|outgoing|disbursements|pending|drops|deletions|removals|delistings|terminations|leavers)\b"
    r"(?!:|.*(\d\.\d\d|credit|deposit|incoming))|\bto (drop|remove|delete)\b",
    re.IGNORECASE,
)


def other_money_in(words: str) -> str:
    money = re.search(rf"(?:\bin|currency\W*|\() ?({OTHER_MONEY}|cents)\b", words, re.IGNORECASE)
    return money[1] if money else ""


def warning_in(title: str) -> str:
    """The words by which a title or a worksheet's name says that the rows have ended, or are not in dollars."""
    first = title.partition(" ")[0]
    if heading(first) in ENDED - {"drop"} and ":" not in title:
        return first
    return found[0] if (found := OUTGOING.search(title)) else other_money_in(title)


TOTAL = re.compile(
    r"(grand |sub-? ?|report )?(totals?|sum|(head ?)?count)"
    r"( (of |for ).{1,40}| (deposits|credits|debits|amount|due|rows|records|count|employees|people|volume|contracts))?"
    r"\W*[\d,.]*|.{1,60} (sub)?totals?:?|(record|row) count\W*[\d,]*",
    re.IGNORECASE,
)
FOOTER = re.compile(
    r"(file creation time|(report |file |data )?(generated|printed|created|exported|downloaded|prepared|run) "
    r"(on|at|by|date|\d)|generated\b|page \d+|end of (report|file|data|statement)|confidential\b|copyright\b|©|"
    r"(source|notes?|disclaimer):|\(?[\d,]+ (rows?|records?)\b|all times\b|times (are|in)\b|"
    r"time ?zone\b|trailer$|trl\W+\d+$|eof$|source$|notes$).*",
    re.IGNORECASE,
)
FIGURE = re.compile(r"[-+$(]*[\d,. ]+[%)]?( (rows?|records?|items?|people|employees))?", re.IGNORECASE)


RULE = re.compile(r"[-=_*]{3,}")
HEADING_WORDS = _words(
    "name names first last full given family surname employee contractor consultant staff person id number no code "
    "desk department dept division agency vendor company office location manager title role email phone address date "
    "start end type status description amount quantity symbol ticker account reference notes"
)


def is_like_a_heading(cell: str) -> bool:
    return len(cell) < 40 and HEADING_WORDS.issuperset(cell.casefold().replace("_", " ").split())


def is_total(filled: list[Any]) -> bool:
    """Given a row's cells that are not empty: one label such as Total, and otherwise only figures."""
    labels = [str(cell) for cell in filled if not FIGURE.fullmatch(str(cell))]
    return len(labels) == 1 and bool(TOTAL.fullmatch(labels[0]))


def is_footer(filled: list[Any]) -> bool:
    return len(filled) <= 2 and bool(FOOTER.fullmatch(str(filled[0])))


def is_ruled(filled: list[Any]) -> bool:
    return all(RULE.fullmatch(str(cell)) for cell in filled)


def is_suspect(cell: str) -> bool:
    """Whether a cell that has been read as text may belong to a row that is not data."""
    return bool(TOTAL.fullmatch(cell) or FOOTER.match(cell) or RULE.fullmatch(cell))
