"""Every rung and edge, from BATS 25.3 and PCX 6.87(e)(3)."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appeals.fines.rules import Violation, propose
from portal.rulebook.loader import load

DAY = date(2026, 3, 2)
CAUTION, REFERRAL = "caution", "referral"


def result(key, violation, others=(), book="bats"):
    rules = load(book).on(DAY)
    proposal = propose(rules.violations[key], violation, others, rules.calendar())
    return proposal.amount or proposal.sanction


def on(day, key=0, **own):
    return Violation(key, day, own.pop("last", day), **own)


def nth(key, number, book="bats", **own):
    """With the earlier ones a week apart, and entered later than this one."""
    return result(key, on(DAY, **own), [on(DAY - timedelta(weeks=n), n) for n in range(1, number)], book)


def each(*spans):
    return [(number, expected) for first, last, expected in spans for number in range(first, last + 1)]


@pytest.mark.parametrize(("key", "first", "second"), [("customer_position", 6, 12), ("member_position", 3, 6)])
def test_position_limits(key, first, second):
    for over, rungs in {
        1: (CAUTION, 100, 100),
        19: (CAUTION, 100, 100),
        21: (CAUTION, 100, 105),
        101: (CAUTION, 101, 505),
        1250: (CAUTION, 1250, 6250),  # exactly 5%
        1251: (1251, 1251, 6255),
    }.items():
        expected = each((1, first, rungs[0]), (first + 1, second, rungs[1]), (second + 1, 30, rungs[2]))
        assert [(n, nth(key, n, limit=25_000, over=over)) for n in range(1, 31)] == expected
    assert nth(key, 1, limit=1000, over=51) == 100


def test_each_day_over_a_position_limit_is_fined_and_has_its_own_floor():
    assert nth("member_position", 4, limit=1000, over=10, days=3) == 300
    first = on(date(2026, 2, 27), 9, limit=1000, over=500)
    earlier = [on(DAY - timedelta(weeks=n), n) for n in (2, 3)]
    assert result("member_position", on(DAY, limit=1000, over=20, continues=9), [first, *earlier]) == CAUTION
    assert result("member_position", on(DAY, limit=1000, over=20), [first, *earlier]) == 100


@pytest.mark.parametrize("key", ["quote_size", "two_sided_quotes", "firm_quotes"])
def test_order_entry(key):
    expected = each((1, 5, CAUTION), (6, 10, 500), (11, 15, 1000), (16, 20, 2000), (21, 22, REFERRAL))
    assert [(n, nth(key, n)) for n in range(1, 23)] == expected


@pytest.mark.parametrize(
    ("number", "days", "expected"),
    [(1, 1, CAUTION), (1, 15, CAUTION), (2, 1, 300), (2, 15, 4500), (2, 16, 4500), (40, 3, 900)],
)
def test_continuous_quotes(number, days, expected):
    assert nth("continuous_quotes", number, days=days) == expected


def test_consecutive_trading_days_are_one_violation_up_to_fifteen():
    calendar = load("bats").on(DAY).calendar()
    days = [on(calendar.trading_day_after(date(2026, 3, 24), n), n) for n in range(1, 18)]  # over Good Friday
    found = [result("continuous_quotes", own, [on(DAY), *(o for o in days if o != own)]) for own in days]
    assert found == [300] * 15 + [REFERRAL] * 2
    assert result("continuous_quotes", days[1], [days[0]]) == CAUTION
    assert result("continuous_quotes", days[2], [days[0]]) == 300


def test_auto_ex():
    assert [(n, nth("auto_ex", n, "arca")) for n in range(1, 10)] == each((1, 2, 100), (3, 5, 250), (6, 9, 500))


@pytest.mark.parametrize(
    ("day", "earlier", "counts"),
    [
        ("2026-03-02", "2024-03-02", False),
        ("2026-03-02", "2024-03-03", True),
        ("2026-03-02", "2026-03-10", False),
        ("2028-02-29", "2026-02-28", False),
        ("2028-02-29", "2026-03-01", True),
    ],
)
def test_the_look_back_ends_at_the_violation_and_leaves_out_one_exactly_24_months_older(day, earlier, counts):
    found = result("continuous_quotes", on(date.fromisoformat(day)), [on(date.fromisoformat(earlier), 1)])
    assert found == (300 if counts else CAUTION)


@pytest.mark.parametrize(("earlier", "expected"), [(date(2025, 3, 2), 100), (date(2025, 3, 3), 250)])
def test_arca_looks_back_twelve_months(earlier, expected):
    assert result("auto_ex", on(DAY, 5), [on(earlier, 1), on(DAY, 2)], "arca") == expected


@given(st.lists(st.integers(0, 700), min_size=1, max_size=25, unique=True))
def test_the_order_of_entry_changes_nothing(ages):
    entered = [on(DAY - timedelta(days=age), key) for key, age in enumerate(ages)]
    found = {own.first: result("quote_size", own, [o for o in entered if o != own]) for own in entered}
    ladder = [CAUTION] * 5 + [500] * 5 + [1000] * 5 + [2000] * 5 + [REFERRAL] * 5
    assert [found[day] for day in sorted(found)] == ladder[: len(ages)]
