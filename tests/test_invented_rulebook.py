"""The main journeys under a rulebook written from the docs, which mixes features that no shipped one has together."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from appeals.errors.actions import parties
from appeals.errors.demo import ruled, voted
from appeals.fines.actions import fining
from appeals.panels.models import Panel
from appointments.assignments.demo import with_points
from membership.applications.actions import decisions
from membership.applications.demo import pay_all
from membership.guarantees.actions import revoke
from membership.guarantees.demo import accept, signed
from registration.people import actions as people
from tests.billing import assert_the_books_balance, bill, invoice_of, market, send, set_fee, sold
from tests.erring import bad, filed_on, roster, stands_as
from tests.hearing import decision_on, ended
from tests.helpers import answer, approved, clearer, codes, instant, member, ready, registered, states, trading_firm
from tests.making import ask, classes, fates, held, maker


@pytest.fixture(autouse=True)
def harbor(rulebook):
    rulebook(str(Path(__file__).parent / "releases/0.1.0/harbor.toml"))


def test_a_firm_applies_pays_and_trades_once_it_has_a_letter(stage):
    clearer(stage)
    firm = approved(stage, "firm", permits={"dealer": 1})
    assert firm.permits.get().state == "pending"
    pay_all(stage, "firm")
    assert [each.rule for each in firm.charges.order_by("pk")] == ["2.2", "2.5"]
    assert firm.permits.get().state == "effective"
    assert [(each["code"], each["rule"]) for each in answer(firm)["reasons"]] == [("no_guarantee", "3.1")]
    accept(stage, signed(stage, "firm"))
    assert answer(firm)["may_trade"]


@pytest.mark.parametrize(("filed", "ends"), [("07:45:00", "07:45:00"), ("07:45:01", "15:15:00")])
def test_a_revocation_follows_the_cut_off_in_chicago(stage, travel, filed, ends):
    firm, ends = trading_firm(stage, "dealer"), f"2026-03-03T{ends}-06:00"
    travel(f"2026-03-03T{filed}-06:00", tick=False)
    stage.do("clearing_member", revoke, firm.letters.get(), reason="Risk")
    travel(ends, tick=False)
    assert (codes(firm, instant(ends) - timedelta(microseconds=1)), codes(firm)) == ([], ["no_guarantee"])


def test_a_person_registers_on_form_u4(stage):
    member(stage, "firm")
    person = stage.do("firm", people.add, first_name="Ann", last_name="Lee", started_on="2020-01-06")
    assert states(registered(stage, person, "TD")) == {"TD": "effective"}


def test_appointments_keep_to_the_budget_until_the_amendment_raises_it(stage, travel):
    dealer = maker(stage, kind="dealer", permits=2)
    classes(stage, "AAA", "BBB", "CCC", "DDD")
    with_points(stage, {"AAA": 30, "BBB": 8, "CCC": 1, "DDD": 4, "ELSE": 57})  # AAA is capped at 8 points
    ask(stage, dealer, add=["AAA", "BBB", "CCC"])  # 12 + 5
    travel("2026-06-30T23:59:59-05:00", tick=False)
    assert fates(ask(stage, dealer, add=["DDD"], dry_run=True)) == {"DDD": ("refused", "over_budget")}
    travel("2026-07-01T00:00:00-05:00")
    ask(stage, dealer, add=["DDD"])  # 16 + 5
    assert sorted(held(dealer)) == ["AAA", "BBB", "CCC", "DDD"]


def test_an_invoice_carries_trading_fees_and_a_second_fine(stage, travel, api):
    firm, _ = market(stage)
    set_fee(stage, "contract", "0.40", class_group="non_penny")
    send(sold("1", "2026-03-02T08:45:00-06:00", 100))
    for day in ("2026-01-05", "2026-02-02"):
        found = {"firm": firm.public_id, "violation": "late_report", "first_day": day, "description": "Late."}
        fine = stage.do("regulation", fining.serve, stage.do("regulation", fining.enter, **found))
        api("firm").post(f"fines/{fine.public_id}/accept/")
    travel("2026-04-01T10:00:00-05:00")
    invoice = invoice_of(firm, bill(stage))
    assert (invoice.total, invoice.payable_on) == (40 + 225, date(2026, 4, 16))
    assert_the_books_balance()


@pytest.mark.parametrize(
    ("votes", "prices", "charges"),
    [
        (["uphold", "uphold", "overturn"], ["2.65"], [350]),
        (["modify 2.80", "uphold", "modify 2.80"], ["2.65", "2.80"], []),
        (["uphold", "nullify", "overturn"], ["2.65"], []),
    ],
)
def test_two_of_three_seats_decide_an_error_appeal(stage, travel, votes, prices, charges):
    _, seller = market(stage)
    roster(stage)
    review = ruled(stage, filed_on(stage, bad(price="2.85", ago=6 * 60)))  # the midpoint is 2.45
    travel("2026-03-02T09:39:00-06:00")
    stage.do("other", parties.appeal, review, grounds="The quote was stale.")
    seats = Panel.of(review).get().sitting_seats()
    assert [each.panelist.kind for each in seats] == ["market_maker", "other_member", "other_member"]
    voted(stage, review, *votes)
    assert (stands_as(), review.state) == (prices, "closed")
    assert [each.amount for each in seller.charges.filter(rule="7.6")] == charges


def test_a_denial_is_reversed_at_a_hearing(stage, travel, api):
    application = stage.do("membership", decisions.deny, ready(stage, "firm"), grounds="Too little experience.")
    right = api("firm").get(f"decisions/{decision_on(application).public_id}/")
    assert (right["appeal_by"], right["rule"], right["time_rule"]) == ("2026-03-23T23:59:59-05:00", "2.3", "8.1")
    ended(stage, travel, application)
    assert (application.state, application.firm.permits.exists()) == ("approved", True)
