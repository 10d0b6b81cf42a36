# ruff: noqa: E501 (a case reads best on one line)
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.rulebook.clocks import Clock
from portal.rulebook.loader import SHIPPED, load


def rules_of(book):
    return load(book).on(date(2026, 1, 1))


def due(book, clock, start):
    rules = rules_of(book)
    return rules.clocks()[clock].due(datetime.fromisoformat(start), rules.calendar()).isoformat()


CASES = {
    "days span a clock change": ("topaz", "disqualification.application", "2026-03-02T10:00:00-05:00", "2026-04-01T23:59:59-04:00"),
    "days in Chicago": ("c2", "disqualification.application", "2026-03-02T10:00:00-06:00", "2026-03-12T23:59:59-05:00"),
    "local day, and no roll": ("topaz", "disqualification.application", "2026-06-05T02:30:00+00:00", "2026-07-04T23:59:59-04:00"),
    "a short month": ("topaz", "application.lapse", "2025-08-31T09:00:00-04:00", "2026-02-28T23:59:59-05:00"),
    "a leap February": ("topaz", "application.lapse", "2027-08-31T09:00:00-04:00", "2028-02-29T23:59:59-05:00"),
    "a day of mourning": ("bats", "appointment.first_quote", "2025-01-06T09:30:00-05:00", "2025-01-14T23:59:59-05:00"),
    "open before a Saturday New Year": ("arca", "application.posting", "2021-12-29T12:00:00-05:00", "2022-01-03T23:59:59-05:00"),
    "Juneteenth observed": ("arca", "appointment.withdrawal", "2022-06-16T12:00:00-04:00", "2022-06-22T23:59:59-04:00"),
    "minutes": ("topaz", "error.notice_market_maker", "2026-05-12T10:00:07-04:00", "2026-05-12T10:05:07-04:00"),
    "minutes are elapsed time": ("bats", "error.appeal", "2026-11-01T01:45:00-04:00", "2026-11-01T01:15:00-05:00"),
    "15:30 is not after 15:30": ("topaz", "error.appeal", "2026-04-02T15:30:00-04:00", "2026-04-02T16:00:00-04:00"),
    "receipt is cut to the second": ("topaz", "error.appeal", "2026-04-02T15:30:00.900-04:00", "2026-04-02T16:00:00-04:00"),
    "over Good Friday": ("topaz", "error.appeal", "2026-04-02T15:30:01-04:00", "2026-04-06T09:30:00-04:00"),
    "overnight and a clock change": ("c2", "error.appeal", "2026-10-30T14:45:00-05:00", "2026-11-02T08:30:00-06:00"),
    "no overnight extension": ("bats", "error.appeal", "2026-04-02T15:45:00-04:00", "2026-04-02T16:15:00-04:00"),
    "over Thanksgiving": ("c2", "error.catastrophic_notice", "2026-11-25T11:00:00-06:00", "2026-11-27T07:30:00-06:00"),
    "the same day": ("c2", "error.catastrophic_notice_expiring", "2026-05-15T11:00:00-05:00", "2026-05-15T16:00:00-05:00"),
    "an hour before the open": ("arca", "guarantee.revocation", "2026-05-12T08:30:00-04:00", "2026-05-12T08:30:00-04:00"),
    "a second past the cut-off": ("arca", "guarantee.revocation", "2026-05-12T08:30:01-04:00", "2026-05-12T16:00:00-04:00"),
    "cut-off on a half day": ("arca", "guarantee.revocation", "2026-11-27T10:00:00-05:00", "2026-11-27T13:00:00-05:00"),
    "after the close": ("arca", "guarantee.revocation", "2026-05-12T16:00:01-04:00", "2026-05-12T16:00:01-04:00"),
    "on a Saturday": ("arca", "guarantee.revocation", "2026-05-16T10:00:00-04:00", "2026-05-16T10:00:00-04:00"),
    "at once": ("topaz", "guarantee.revocation", "2026-05-12T11:00:00-04:00", "2026-05-12T11:00:00-04:00"),
    "until the last close": ("c2", "sponsorship.revocation", "2026-05-12T15:05:00-05:00", "2026-05-12T15:15:00-05:00"),
    "last close on a half day": ("c2", "sponsorship.revocation", "2026-11-27T09:00:00-06:00", "2026-11-27T12:15:00-06:00"),
}  # fmt: skip


@pytest.mark.parametrize(("book", "clock", "start", "expected"), CASES.values(), ids=CASES)
def test_due(book, clock, start, expected):
    assert due(book, clock, start) == expected


D30, D60 = "30 days*", "60 days*"
NEXT = "The next trading day at "
# In the order topaz, c2, bats, arca. A star marks a default, which must cite no rule.
LENGTHS = {
    "application.lapse": ("6 months", None, None, None),
    "application.decision_notice": (None, None, "30 days", None),
    "application.posting": (None, None, None, "3 business days"),
    "disqualification.application": ("30 days", "10 days", D30, D30),
    "disqualification.board_review": (None, "7 days", None, None),
    "u4.amendment": (D30,) * 4,
    "u4.amendment_disqualifying": ("10 days*",) * 4,
    "u5.filing": (D30, D30, "30 days", D30),
    "appointment.first_quote": (None, None, "5 business days", None),
    "appointment.inactivity": (None, "30 days", None, None),
    "appointment.withdrawal": (None, None, None, "3 business days"),
    "invoice.arrears": ("30 days", D30, D30, D30),
    "invoice.dispute": (D60,) * 4,
    "error.notice_market_maker": ("5 minutes", "15 minutes", "20 minutes", "5 minutes"),
    "error.notice_member": ("20 minutes", "15 minutes", "20 minutes", "5 minutes"),
    "error.notice_customer": ("20 minutes", "15 minutes", "20 minutes", "20 minutes"),
    "error.catastrophic_notice": (f"{NEXT}08:30", f"{NEXT}07:30", f"{NEXT}08:30", None),
    "error.catastrophic_notice_expiring": ("That day at 17:00", "That day at 16:00", "That day at 17:00", None),
    "hearing.request": (D30,) * 4,
    "hearing.request_evaluation": (None, None, None, "20 days"),
    "claim.notice": (f"{NEXT}09:30", f"{NEXT}08:30", None, f"{NEXT}09:30"),
}


@pytest.mark.parametrize("key", LENGTHS)
def test_each_rulebook_has_the_length_that_its_text_gives(key):
    clocks = [rules_of(book).clocks().get(key) for book in ("topaz", "c2", "bats", "arca")]
    assert tuple(clock and clock.describe() + ("" if clock.rule else "*") for clock in clocks) == LENGTHS[key]


@pytest.mark.parametrize(
    ("day", "is_open"),
    [("2021-12-31", True), ("2021-06-18", True), ("2022-06-20", False), ("2025-01-09", False), ("2012-10-29", False)],
)
def test_trading_days(day, is_open):
    assert rules_of("topaz").calendar().is_trading_day(date.fromisoformat(day)) is is_open


def test_a_rulebook_may_ask_for_a_roll():
    start = datetime.fromisoformat("2026-06-04T10:00:00-04:00")
    rolled = Clock(days=30, roll=True, default=True).due(start, rules_of("topaz").calendar())
    assert rolled.isoformat() == "2026-07-06T23:59:59-04:00"


instants = st.datetimes(datetime(2010, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


@given(st.sampled_from(SHIPPED), instants, st.integers(1, 3 * 86400))
def test_a_later_start_is_never_due_sooner(book, start, seconds):
    rules = rules_of(book)
    for clock in rules.clocks().values():
        first, second = (clock.due(at, rules.calendar()) for at in (start, start + timedelta(seconds=seconds)))
        # An evening's overnight extension outlasts the half hour that starts after midnight.
        assert clock.after or first.timestamp() <= second.timestamp()
        assert clock.same_day or clock.after_close_minutes or first.timestamp() >= int(start.timestamp())
