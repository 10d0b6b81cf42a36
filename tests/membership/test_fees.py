"""The schedule, monthly fees, and ports and packets."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from membership.billing import actions as billing
from membership.billing import rules
from membership.billing.actions.charges import post_charge
from membership.billing.models import Fee
from membership.billing.schedule import Schedule
from membership.invoicing import actions, runs
from membership.invoicing.demo import drafted
from membership.invoicing.models import Run
from membership.permits import holdings
from membership.permits.actions.permits import surrender
from portal.casework import deadlines
from portal.casework.actions import acting
from tests.billing import assert_the_books_balance, bill, invoice_of, lines, market, send, set_fee, sold
from tests.helpers import answer, fresh, member, open_tasks, refused

SCALE = [{"start": 3, "amount": "600"}, {"start": 5, "amount": "250"}]


@pytest.mark.parametrize(
    ("count", "held", "total"),
    [(1, 0, 1000), (2, 0, 2000), (3, 0, 2600), (6, 0, 3700), (1, 2, 600), (2, 3, 850), (0, 3, 0)],
)
def test_each_unit_on_a_sliding_scale_keeps_its_own_rate(count, held, total):
    assert rules.sliding_total([(0, Decimal(1000)), (3, Decimal(600)), (5, Decimal(250))], count, held) == total


def test_a_line_is_rounded_half_away_from_zero():
    assert [str(rules.cents(Decimal(each))) for each in ("1.144", "0.005", "-0.005", "-0.004")] == [
        "1.14",
        "0.01",
        "-0.01",
        "0.00",
    ]


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"kind": "contract"}, "class_group"),
        ({"kind": "permit", "amount": "-1"}, "amount"),
        ({"kind": "permit", "amount": "1.005"}, "amount"),
        ({"kind": "permit", "capacity": "customer"}, "capacity"),
        ({"kind": "regulatory", "capacity": "cmm"}, "capacity"),
        ({"kind": "regulatory", "liquidity": "maker"}, "liquidity"),
        ({"kind": "application", "tiers": SCALE}, "tiers"),
        ({"kind": "port", "tiers": SCALE + SCALE}, "tiers"),
        ({"kind": "port", "effective_on": "2026-03-01"}, "effective_on"),
    ],
)
def test_a_fee_that_makes_no_sense_is_refused(stage, terms, field):
    with refused("invalid") as caught:
        stage.do("finance", billing.propose, **{"amount": "1", "effective_on": "2026-03-02", **terms})
    assert list(caught.value.errors) == [field]


def test_the_exchanges_own_fee_beats_every_example_and_the_closest_fit_wins(stage):
    def rate(capacity, liquidity):
        side = {"class_group": "penny", "capacity": capacity, "liquidity": liquidity}
        return Schedule().on(date(2026, 3, 2)).first("contract", side).amount

    assert rate("customer", "maker") < 0
    set_fee(stage, "contract", "0.11", class_group="penny")
    set_fee(stage, "contract", "0.22", class_group="penny", liquidity="taker")
    set_fee(stage, "contract", "0.33", class_group="penny", capacity="firm")
    orders = [("customer", "maker"), ("customer", "taker"), ("firm", "taker")]
    assert [rate(*each) for each in orders] == [Decimal("0.11"), Decimal("0.22"), Decimal("0.33")]
    with pytest.raises(DatabaseError), transaction.atomic():
        Fee.objects.update(amount=1)


def test_no_fee_can_start_in_what_has_been_billed(stage, travel):
    market(stage)
    send(sold("1", "2026-03-02T09:45:00-05:00", 1))
    waiting = stage.do("finance", billing.propose, kind="permit", amount="1", effective_on="2026-04-01")
    bill(stage, "monthly")
    with refused("start_passed"):
        stage.do("executive", billing.approve, waiting)
    travel("2026-04-10T10:00:00-04:00")
    bill(stage)
    with refused("invalid"):  # sales of 31 March settled on 1 April
        set_fee(stage, "sales_value", "9", effective_on="2026-04-01")
    assert set_fee(stage, "sales_value", "9", effective_on="2026-04-02").state == "approved"


def test_monthly_fees_are_drafted_before_the_first_and_payable_on_it(stage, travel, each_rulebook):
    firm = member(stage, "firm")
    travel("2026-03-21T20:00:00-04:00")
    runs.work()
    assert not Run.objects.filter(kind="monthly").exists()
    travel("2026-03-22T08:00:00-04:00")
    runs.work()
    runs.work()
    run = Run.objects.get(kind="monthly")
    assert (run.month, run.state, firm.invoices.count()) == (date(2026, 4, 1), "drafted", 0)
    stage.do("finance", actions.issue, run)
    runs.work()
    invoice = firm.invoices.get()
    rule = {"topaz": "205", "c2": "2.1"}.get(each_rulebook, "")
    assert (invoice.total, invoice.payable_on, invoice.rule, invoice.lines.get().rule) == (
        500,
        date(2026, 4, 1),
        rule,
        rule,
    )


def test_monthly_fees_that_finance_issues_late_get_the_usual_time(stage, travel):
    firm, run = member(stage, "firm"), drafted(stage, "monthly")
    travel("2026-04-02T10:00:00-04:00")
    deadlines.sweep()
    assert open_tasks(run)["issue"].missed_at
    runs.advance(stage.do("finance", actions.issue, run))
    assert firm.invoices.get().payable_on == date(2026, 4, 12)


def test_permits_gained_or_given_up_after_the_invoice_are_put_right_once(stage, travel):
    set_fee(stage, "permit", "1000", capacity="cmm", tiers=SCALE)
    firm, other = member(stage, "firm", permits={"cmm": 3}), member(stage, "other", permits={"cmm": 2})
    assert firm.charges.get().amount == 2600
    travel("2026-03-25T10:00:00-04:00")
    assert [line[1:] for line in lines(firm, bill(stage, "monthly"))] == [(2, "2000.00"), (1, "600.00")]
    stage.do("firm", surrender, firm.permits.first(), reason="Not needed")
    with acting(other, stage.cast["membership"]) as act:
        holdings.issue(act, other, {"cmm": 1}, posting=None)
    first = other.charges.get(upfront=True, state="open")
    assert first.amount == 600
    stage.do("finance", billing.record_payment, first, amount="600", received_on="2026-03-25", reference="W")
    travel("2026-04-01T10:00:00-04:00")
    stage.do("firm", surrender, firm.permits.filter(state="effective").first(), reason="April's fee is not refunded")
    run = bill(stage)
    step = "April 2026. Memberships, Competitive Market Maker, from number 3 on"
    assert lines(firm, run) == [(f"Correction for {step}", -1, "-600.00")]
    assert lines(other, run) == [(f"For {step}", 1, "600.00")]
    travel("2026-05-01T10:00:00-04:00")
    assert bill(stage).count == 0
    assert_the_books_balance()


def test_ports_and_packets_are_billed_for_every_month_in_which_they_were_held(stage, travel, rulebook):
    rulebook("c2")
    firm = member(stage, "firm")
    ports = stage.do("firm", actions.order, kind="port", quantity=4)
    more = stage.do("firm", actions.order, kind="port", quantity=3)
    packet = stage.do("firm", actions.order, kind="packet", quantity=1)
    # The example: $400 for each of the first five, and $250 after.
    assert (more.first_fee.amount, packet.first_fee.rule) == (900, "6.35")
    assert answer(firm)["subscriptions"] == [{"kind": "packet", "quantity": 1}, {"kind": "port", "quantity": 7}]
    stage.do("firm", actions.cancel, ports)
    assert [line[1:] for line in lines(firm, bill(stage, "monthly"))] == [(1, "500.00"), (3, "1200.00"), (1, "1000.00")]
    travel("2026-04-01T10:00:00-04:00")
    assert invoice_of(firm, bill(stage)).total == 1600 + 900 + 1000
    stage.do("firm", surrender, firm.permits.get(), reason="Leaving")
    assert fresh(more).state == "ended"


def test_legal_costs_are_charged_only_above_fifty_thousand_dollars(stage, rulebook):
    firm, costs = member(stage, "firm"), {"kind": "legal_costs", "description": "Defense of a suit"}
    with refused("costs_too_low", "207(a)"):
        stage.do("finance", post_charge, firm, amount="50000.00", **costs)
    assert stage.do("finance", post_charge, firm, amount="50000.01", **costs).rule == "207(a)"
    rulebook("bats")
    with refused("invalid"):
        stage.do("finance", post_charge, firm, amount="60000", **costs)


def test_monthly_fees_are_drafted_again_if_what_is_held_has_changed(stage):
    member(stage, "firm")
    port = stage.do("firm", actions.order, kind="port", quantity=1)
    with refused("too_far_back"):
        drafted(stage, "monthly", "2016-03-01")
    run = drafted(stage, "monthly")
    stage.do("firm", actions.cancel, port)
    with refused("stale_draft"):
        stage.do("finance", actions.issue, run)
