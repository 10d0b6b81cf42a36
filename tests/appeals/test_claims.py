from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appeals.claims.actions import claiming, settling
from appeals.claims.rules import Loss, pro_rata, share_out
from appeals.hearings.actions import parties
from portal.casework import deadlines
from portal.rulebook.loader import load
from tests.billing import assert_the_books_balance, bill
from tests.erring import panelist
from tests.hearing import appealed, bench_of, decided, seats
from tests.helpers import fresh, member, open_tasks, refused

FOUND = {"valid_order": True, "exchange_failed": True, "findings": "The log shows it."}
CENTS = st.integers(1, 50_000_000).map(lambda cents: Decimal(cents).scaleb(-2))


def shares(book, *losses, fund=None):
    """Each loss is (firm, day of March, amount) and perhaps more."""
    made = [
        Loss(key, firm, date(2026, 3, day), Decimal(amount), *more)
        for key, (firm, day, amount, *more) in enumerate(losses)
    ]
    return [
        str(each.now.quantize(Decimal("0.01")))
        for each in share_out(made, load(book).on(date.max).claim, fund).values()
    ]


def test_topaz_shares_250000_a_day():
    assert shares("topaz", (1, 2, 150_000), (2, 2, 100_000)) == ["150000.00", "100000.00"]
    assert shares("topaz", (1, 2, 200_000), (2, 2, 100_000), (2, 3, 250_000)) == ["166666.67", "83333.33", "250000.00"]
    assert shares("topaz", *[(n, 2, 100_000) for n in range(3)]) == ["83333.34", "83333.33", "83333.33"]


def test_c2_caps_a_firm_a_day_and_a_month_unless_insurance_recovers_more():
    assert shares("c2", (1, 2, 90_000), (1, 2, 60_000), (1, 3, 100_000)) == ["60000.00", "40000.00", "100000.00"]
    assert shares("c2", *[(n, 2, 400_000) for n in range(4)]) == ["62500.00"] * 4
    assert shares("c2", *[(1, day, 100_000) for day in range(2, 10)]) == ["62500.00"] * 8
    assert shares("c2", (1, 2, 400_000, True, Decimal(0), Decimal(300_000))) == ["300000.00"]
    assert shares("c2", (1, 2, 400_000, True, Decimal(0), Decimal(50_000))) == ["100000.00"]


def test_arca_caps_each_claim_and_shares_the_fund():
    assert shares("arca", *[(1, 2, 150_000)] * 3) == ["100000.00"] * 3
    assert shares("arca", *[(1, 2, 150_000)] * 3, fund=Decimal(210_000)) == ["70000.00"] * 3


@given(st.lists(CENTS, min_size=1, max_size=30), CENTS)
def test_shares_sum_exactly_to_the_cap_and_each_is_within_a_cent(amounts, cap):
    found = pro_rata(dict(enumerate(amounts)), cap)
    assert sum(found.values()) == min(cap, sum(amounts))
    assert all(
        abs(found[key] - each * min(cap / sum(amounts), 1)) < Decimal("0.01") for key, each in enumerate(amounts)
    )


@given(
    st.lists(
        st.tuples(st.integers(1, 3), st.integers(2, 5), CENTS, st.booleans(), st.booleans()), min_size=1, max_size=15
    )
)
def test_paying_in_two_rounds_never_passes_a_cap(rows):
    terms = load("c2").on(date.max).claim
    first = [
        Loss(key, firm, date(2026, 3, day), amount, fixed) for key, (firm, day, amount, fixed, _) in enumerate(rows)
    ]
    paid = share_out(first, terms)
    second = [Loss(e.key, e.firm, e.day, e.amount, True, paid[e.key].now) for e in first if e.payable or rows[e.key][4]]
    total = {each: each.paid + share_out(second, terms)[each.key].now for each in second}
    assert sum(total.values()) <= 500_000
    for each in total:
        assert total[each] <= each.amount
        assert sum(total[o] for o in total if o.day == each.day) <= 250_000
        assert sum(total[o] for o in total if (o.day, o.firm) == (each.day, each.firm)) <= 100_000


def claimed(stage, role, amount="1000", at="2026-03-02T08:45", **own):
    if role not in stage.cast:
        member(stage, role)
    return stage.do(role, claiming.file, incident_at=at, orders="O-1", description="It failed.", amount=amount, **own)


def verified(stage, role, amount, less=None):
    return stage.do("market_control", claiming.verify, claimed(stage, role, amount), amount=less or amount, **FOUND)


@pytest.mark.parametrize(
    ("book", "due", "rule"),
    [
        ("topaz", "09:30:00{}-04:00", "705(d)"),
        ("c2", "08:30:00{}-05:00", "6.42(c)"),
        ("arca", "09:30:00{}-04:00", "6.59(c)"),
    ],
)
def test_a_claim_is_due_by_the_next_open(stage, rulebook, travel, book, due, rule):
    rulebook(book)
    travel("2026-04-06T" + due.format(".9"), tick=False)
    assert claimed(stage, "firm", at="2026-04-02T14:00").rule == rule  # over Good Friday
    travel("2026-04-06T" + due.replace(":00{}", ":01"))
    with refused("too_late", rule):
        claimed(stage, "firm", at="2026-04-02T14:00")
    if book == "arca":
        assert claimed(stage, "firm", at="2026-04-02T14:00", resolved_at="2026-04-06T09:00").day == date(2026, 4, 2)


def test_bats_has_no_claims(stage, rulebook):
    rulebook("bats")
    with refused("not_applicable"):
        claimed(stage, "firm")


def test_claims_are_verified_shared_approved_by_a_second_person_and_credited(stage, travel):
    one, two, undecided = (
        verified(stage, "one", "200000"),
        verified(stage, "two", "100000"),
        claimed(stage, "three", "200000"),
    )
    with refused("still_filing", "705(d)"):
        stage.do("finance", settling.propose, day="2026-03-02")
    travel("2026-03-03T09:30:01-05:00")
    settlement = stage.do("finance", settling.propose, day="2026-03-02")
    with refused("not_allowed"):
        stage.do("finance", settling.approve, settlement)
    stage.do("staff", settling.approve, settlement)
    assert (fresh(one).paid, fresh(two).paid, fresh(undecided).paid) == (100_000, 50_000, 0)

    stage.do("market_control", claiming.deny, undecided, grounds="No order was accepted.")
    with refused("nothing_to_pay"):  # it can still appeal
        stage.do("finance", settling.propose, day="2026-03-02")
    travel("2026-04-03T10:00:00-04:00")
    deadlines.sweep()
    assert "settle" in open_tasks(undecided)
    stage.do("staff", settling.approve, stage.do("finance", settling.propose, day="2026-03-02"))
    assert (fresh(one).paid, fresh(two).paid) == (Decimal("166666.67"), Decimal("83333.33"))
    assert "$200,000.00 x $250,000.00 / $300,000.00 is $166,666.67 (Rule 705(d)(1))" in one.arithmetic
    bill(stage)
    assert (
        sum(each.amount for each in one.firm.charges.exclude(invoice=None).filter(account="compensation")) == -one.paid
    )
    assert_the_books_balance()


def test_a_settlement_that_has_gone_stale_is_refused_and_c2_waits_for_the_months_end(stage, rulebook, travel):
    rulebook("c2")
    claim = verified(stage, "one", "150000")
    travel("2026-04-01T08:30:00-05:00", tick=False)
    with refused("still_filing"):
        stage.do("finance", settling.propose, day="2026-03-02")
    travel("2026-04-01T09:00:00-05:00")
    settlement = stage.do("finance", settling.propose, day="2026-03-02")
    stage.do("finance", claiming.record_insurance, claim, amount="120000")
    with refused("claims_changed"):
        stage.do("staff", settling.approve, settlement)
    stage.do("staff", settling.reject, settlement, reason="Stale.")
    assert stage.do("finance", settling.propose, day="2026-03-31").total == 120_000


def test_under_arca_a_disputed_claim_goes_to_final_arbitration(stage, rulebook, travel):
    rulebook("arca")
    claim = verified(stage, "firm", "9000", less="1000")
    bench_of(stage)
    named = panelist(stage, "named", "hearing_member")
    hearing = appealed(stage, claim, named=str(named.public_id))
    assert (hearing.rule, "named" in dict(seats(hearing))) == ("6.59(d)", True)
    travel("2026-03-10T00:00:00-04:00")
    with refused("record_closed"):
        stage.do("firm", parties.file_exhibit, hearing, title="More", statement="More.")
    assert decided(stage, travel, hearing, "amount", price="5000").state == "final"
    assert (fresh(claim).verified, "settle" in open_tasks(claim)) == (5000, True)


def test_under_arca_a_later_settlement_shares_what_the_fund_held_at_first(stage, rulebook, travel):
    rulebook("arca")
    claims = [verified(stage, role, "100000") for role in ("one", "two")] + [claimed(stage, "three", "100000")]
    travel("2026-03-04T10:00:00-05:00")
    first = stage.do("finance", settling.propose, day="2026-03-02", fund="240000", held_the_least=True)
    stage.do("staff", settling.approve, first)
    stage.do("market_control", claiming.verify, claims[2], amount="100000", **FOUND)
    stage.do(
        "staff",
        settling.approve,
        stage.do("finance", settling.propose, day="2026-03-02", fund="80000", held_the_least=True),
    )
    assert [fresh(each).paid for each in claims] == [80_000] * 3
