"""Fees on trading, and the invoices that carry them."""

import csv
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from membership.billing import ledger
from membership.billing.actions import credit_notes
from membership.billing.models import Charge, Invoice
from membership.collection.actions import disputes
from membership.invoicing import actions, runs
from membership.invoicing.demo import drafted, issued
from membership.invoicing.models import Run
from membership.members.actions import update_people
from membership.trades import actions as trades
from membership.trades.demo import imported
from membership.trades.models import OptionClass
from tests.billing import assert_the_books_balance, bill, invoice_of, lines, market, post, send, set_fee, sold
from tests.helpers import check, fresh, open_tasks, pdf_text, refused
from tests.pricing import behind, list_as_affiliate

MARCH, APRIL, MAY = "2026-03-02T09:45:00-05:00", "2026-04-01T10:00:00-04:00", "2026-05-01T10:00:00-04:00"


def test_the_sales_value_fee_goes_by_the_settlement_date_and_spares_index_options(stage, travel, api):
    travel("2024-05-01T10:00:00-04:00")
    buyer, seller = market(stage)
    travel("2024-06-03T10:00:00-04:00")
    send(
        sold("1", "2024-05-20T11:00:00-04:00", 100, "12.50"),
        sold("2", "2024-05-21T11:00:00-04:00", 400, "6.25"),
        sold("3", "2024-05-21T11:00:00-04:00", 10, "50", "IDX"),
    )
    run = bill(stage)
    fees = invoice_of(seller, run).lines.filter(account="sales_value").order_by("pk")
    assert [(each.amount, each.rule) for each in fees] == [(Decimal("1.00"), "208"), (Decimal("6.95"), "208")]
    assert [behind(api, "other", each) for each in fees] == [["1"], ["2"]]
    assert lines(buyer, run, account="sales_value") == []


def test_an_exercise_is_a_sale_by_the_puts_holder_or_the_calls_writer_at_that_days_rate(stage, travel, api):
    travel("2024-05-01T10:00:00-04:00")
    firm, _ = market(stage)
    imported(stage, "series", "Symbol,Multiplier,Adjusted\nAAA991218P00050000,,\nAAA1991218P00050000,150,yes")
    travel("2024-06-03T10:00:00-04:00")
    rows = [
        "1,2024-05-21,AAA991218P00050000,100,exercised",  # $500,000 at $8
        "2,2024-05-22,AAA991218C00050000,100,assigned",  # $500,000 at $27.80
        "3,2024-05-22,AAA1991218P00050000,100,exercised",  # $750,000 at $27.80
        "4,2024-05-22,AAA991218C00050000,100,exercised",
        "5,2024-05-22,AAA991218P00050000,100,assigned",
        "6,2024-05-22,IDX991218C00050000,100,assigned",
    ]
    imported(
        stage,
        "exercises",
        "ID,Date,Symbol,Size,Role,MPID,Clearing member\n" + "".join(f"{row},FIRM,901\n" for row in rows),
    )
    fees = invoice_of(firm, bill(stage)).lines.order_by("pk")
    assert [str(each.amount) for each in fees] == ["4.00", "34.75"]
    assert [behind(api, "firm", each, "exercises") for each in fees] == [["1"], ["2", "3"]]


def test_each_line_is_rounded_and_the_total_is_their_sum(stage, travel):
    firm, _ = market(stage)
    set_fee(stage, "contract", "1.144", class_group="non_penny")
    set_fee(stage, "contract", "2.144", class_group="penny")
    send(sold("1", MARCH, 1), sold("2", MARCH, 1, symbol="PEN"))
    travel(APRIL)
    invoice = invoice_of(firm, bill(stage))
    assert (invoice.total, invoice.payable_on) == (Decimal("3.28"), date(2026, 4, 11))


def test_a_class_of_unknown_kind_holds_up_the_run_until_it_has_one(stage, travel):
    firm, seller = market(stage)
    imported(stage, "classes", "Symbol\nNEW\nIDLE")
    imported(stage, "series", "Symbol\nNEW991218C00050000")
    send(sold("1", MARCH, 10, symbol="NEW991218C00050000"))
    travel(APRIL)
    run = drafted(stage, "trading")
    assert (run.state, check(run, "unknown_kind").detail) == ("held", "Set the kind of NEW.")
    with refused("wrong_state"):
        stage.do("finance", actions.issue, run)
    stage.do("finance", trades.classify, symbols="NEW", kind="index")
    runs.advance(run)
    issued(stage, run)
    assert lines(firm, run) == [("Fee: index classes, market maker, maker", 10, "7.50")]
    assert lines(seller, run, account="sales_value") == []


def test_a_draft_is_not_issued_once_it_is_out_of_date_or_is_not_the_one_previewed(stage, travel):
    market(stage)
    send(sold("1", MARCH, 10))
    travel(APRIL)
    run = drafted(stage, "trading")
    stage.do("finance", trades.classify, symbols="PEN", penny=False)
    assert check(run, "stale_draft").met  # that is from April on
    stage.do("finance", trades.classify, symbols="AAA", kind="index")
    with refused("stale_draft"):
        stage.do("finance", actions.issue, run)
    runs.advance(stage.do("finance", actions.draft_again, run))
    with refused("drafted_again"):
        stage.do("finance", actions.issue, run, version=1)
    with refused("run_open"):
        drafted(stage, "trading")
    issued(stage, run)
    with refused("too_early"):
        drafted(stage, "trading")


def test_affiliates_reach_a_tier_together_only_if_each_lists_the_other(stage, travel, api):
    firm, _, third = market(stage, "firm", "other", "third")
    tiers = [{"start": 100, "amount": "-0.30"}, {"start": 101, "amount": "-0.40"}]
    set_fee(stage, "contract", "-0.20", class_group="non_penny", liquidity="maker", tiers=tiers)
    send(sold("1", MARCH, 60), sold("2", MARCH, 40, buyer_mpid="THIR"))

    def so_far():
        month = api("firm").get(f"firms/{firm.public_id}/month-so-far/")
        own = next(each for each in month["next_tiers"] if each["starts_at"] < 1000)
        return month["volume"], own["contracts_to_go"], month["total"], month["affiliates_not_counted"]

    list_as_affiliate(stage, "firm", third)
    assert so_far() == (60, 40, "-12.00", [third.name])
    list_as_affiliate(stage, "third", firm)
    assert so_far() == (100, 1, "-18.00", [])
    api("other").get(f"firms/{firm.public_id}/month-so-far/", 404)
    travel(APRIL)
    assert invoice_of(firm, bill(stage)).total == -18

    # One late contract lifts the whole month to the next tier, under the affiliations that it was billed with.
    stage.do("third", update_people, third, affiliates=[])
    send(sold("3", MARCH, 1, buyer_mpid="THIR"))
    travel(MAY)
    run = bill(stage)
    assert [line[1:] for line in lines(firm, run)] == [(-60, "18.00"), (60, "-24.00")]
    assert [behind(api, "firm", each) for each in invoice_of(firm, run).lines.all()] == [["1"], ["1"]]
    assert_the_books_balance()


def test_late_adjusted_and_nullified_trades_become_later_lines(stage, travel, api):
    _, seller = market(stage)
    set_fee(stage, "contract", "0.50", class_group="non_penny")
    set_fee(stage, "regulatory", "0")
    set_fee(stage, "sales_value", "20")
    send(*(sold(id, MARCH, 100, "10") for id in "123"))
    travel(APRIL)
    first = bill(stage)
    assert [line[2] for line in lines(seller, first)] == ["150.00", "6.00"]
    send(sold("late", MARCH, 10, "10"))
    stage.do("market_control", trades.correct_trade, source_id="1", outcome="nullified", reason="An error")
    stage.do("market_control", trades.correct_trade, source_id="2", outcome="adjusted", price="8", reason="An error")
    travel(MAY)
    second = bill(stage)
    assert lines(seller, second) == [
        ("Correction for March 2026. Fee: non-penny classes, customer, taker, from Mar 2, 2026", -90, "-45.00"),
        ("Correction for March 2026. Sales Value Fee at $20.00 per million", 0, "-2.20"),
    ]
    assert behind(api, "other", invoice_of(seller, first).lines.first()) == ["1", "2", "3"]
    # A new price changes the Sales Value Fee, and not the fee by the contract.
    corrections = invoice_of(seller, second).lines.order_by("pk")
    assert [behind(api, "other", each) for each in corrections] == [["1", "late"], ["1", "2", "late"]]
    stands = {
        each["source_id"]: (each["price"], each["corrected"], each["corrected_price"])
        for each in api("other").all("executions/")
    }
    assert (stands["2"], stands["3"]) == (("10.0000", "adjusted", "8.0000"), ("10.0000", None, None))

    stage.do("market_control", trades.correct_trade, source_id="1", outcome="restored", reason="On appeal")
    with refused("nothing_changed"):
        stage.do("market_control", trades.correct_trade, source_id="1", outcome="restored", reason="Again")
    travel("2026-06-01T10:00:00-04:00")
    assert [line[2] for line in lines(seller, bill(stage))] == ["50.00", "2.00"]
    assert_the_books_balance()


def test_the_penny_program_counts_from_its_day_and_a_corrected_kind_throughout(stage, travel):
    firm, _ = market(stage)
    for group, amount in (("penny", "0.10"), ("non_penny", "0.20"), ("index", "0.70")):
        set_fee(stage, "contract", amount, class_group=group)
    travel("2026-03-20T10:00:00-04:00")
    send(sold("1", "2026-03-09T23:59:59-04:00", 100), sold("2", "2026-03-10T00:00:00-04:00", 10))
    stage.do("finance", trades.edit, OptionClass.objects.get(root="AAA"), penny=True, penny_from="2026-03-10")
    travel(APRIL)
    assert [line[1:] for line in lines(firm, bill(stage))] == [(100, "20.00"), (10, "1.00")]
    stage.do("finance", trades.classify, symbols="AAA", kind="index")
    travel(MAY)
    assert [line[1:] for line in lines(firm, bill(stage))] == [(-100, "-20.00"), (-10, "-1.00"), (110, "77.00")]


def test_rebates_can_leave_a_credit_that_the_next_invoice_uses(stage, travel):
    firm, _ = market(stage)
    send(sold("1", MARCH, 1000))  # the example rebate is $0.35
    post(firm, "50")
    travel(APRIL)
    invoice = invoice_of(firm, bill(stage))
    assert (invoice.total, invoice.balance, invoice.state) == (-300, 0, "paid")
    invoice = invoice_of(firm, bill(stage, "monthly"))
    assert (invoice.total, invoice.balance) == (500, 200)
    assert_the_books_balance()


def test_an_invoice_is_a_snapshot_with_papers_and_regulatory_income_is_apart(stage, travel, api, rulebook):
    rulebook("c2")
    _, seller = market(stage)
    send(sold("1", MARCH, 1000))
    fine = post(seller, "250", "=Fine for <b>Łódź</b>", account="regulatory")
    travel(APRIL)
    run = bill(stage)
    found = api("other").get(f"invoices/{invoice_of(seller, run).public_id}/")
    assert (found["total"], found["lines"][-1]["id"]) == ("1102.50", str(fine.public_id))
    text = pdf_text(api("other").download(found["documents"]["pdf"]))
    for words in (
        found["reference"],
        "=Fine for <b>Łódź</b>",
        "Rule 2.1",
        "$0.0025",
        "$1,102.50",
        "(Rule 2.3) $252.50",
    ):
        assert words in text
    rows = list(csv.DictReader(api("other").download(found["documents"]["csv"]).decode("utf-8-sig").splitlines()))
    assert (sum(Decimal(row["Amount"]) for row in rows), rows[-1]["For"][:2]) == (Decimal("1102.50"), "'=")
    assert [row["amount"] for row in api("finance").all("income/") if row["regulatory"]] == ["252.50"]
    api("firm").get(f"documents/{found['documents']['pdf']}/", 404)
    api("other").get("income/", 403)
    assert api("other").all("invoice-runs/") == api("other").all("invoice-previews/") == []

    for change in (
        lambda: Invoice.objects.update(total=1),
        lambda: Charge.objects.filter(pk=fine.pk).update(amount=1),
        lambda: Charge.objects.filter(pk=fine.pk).update(invoice=None),
    ):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()
    assert fresh(fine).invoice_id


def index_line(stage, travel):
    """$750 for two trades, at the example rate."""
    firm, _ = market(stage)
    send(sold("1", MARCH, 600, symbol="IDX"), sold("2", MARCH, 400, symbol="IDX"))
    travel(APRIL)
    return firm, invoice_of(firm, bill(stage)).lines.get()


def nullify(stage, id):
    stage.do("market_control", trades.correct_trade, source_id=id, outcome="nullified", reason="An error")


def test_a_credit_note_and_a_correction_never_give_back_the_same_money(stage, travel):
    firm, line = index_line(stage, travel)

    def credit(amount):
        note = stage.do("finance", credit_notes.propose_credit_note, line, amount=amount, reason="Not ours")
        stage.do("executive", credit_notes.approve, note)

    nullify(stage, "2")
    travel(MAY)
    run = drafted(stage, "trading")
    credit("200")
    with refused("stale_draft"):
        stage.do("finance", actions.issue, run)
    runs.advance(stage.do("finance", actions.draft_again, run))
    assert [each[2] for each in lines(firm, issued(stage, run))] == ["-300.00", "200.00"]
    assert ledger.owed_by(firm) == 450
    nullify(stage, "1")
    travel("2026-06-01T10:00:00-04:00")
    bill(stage)
    assert ledger.owed_by(firm) == 0
    with refused("more_than_charged"):
        credit("0.01")
    assert_the_books_balance()


def test_a_correction_settles_the_line_that_it_corrects_even_in_dispute(stage, travel):
    firm, line = index_line(stage, travel)
    stage.do("firm", disputes.dispute, line, amount="750", reason="Not ours")
    for id in "12":
        nullify(stage, id)
    travel(MAY)
    bill(stage)
    assert (fresh(line).state, firm.invoices.filter(state="open").count()) == ("paid", 0)


def test_a_day_without_a_sales_value_rate_can_be_given_one_however_long_ago(stage, travel):
    index_line(stage, travel)
    imported(
        stage,
        "exercises",
        "ID,Date,Symbol,Size,Role,MPID,Clearing member\n1,2006-04-03,AAA991218C00050000,1,assigned,FIRM,901",
    )
    travel(MAY)
    run = drafted(stage, "trading")
    assert "Sales Value Fee, on Apr 1, 2006" in check(run, "no_fee").detail
    set_fee(stage, "sales_value", "30.70", effective_on="2006-01-01")
    runs.advance(run)
    assert run.total == Decimal("0.15")


def test_a_run_that_cannot_be_drafted_is_shown_to_finance_and_holds_up_no_other(stage, travel):
    market(stage)
    imported(stage, "series", "Symbol,Multiplier\nAAA991218C00050000,1000000")
    set_fee(stage, "sales_value", "10000")
    send(sold("1", MARCH, 10**9, "99999999"))
    travel("2026-04-25T10:00:00-04:00")
    run = stage.do("finance", actions.start, kind="trading")
    runs.work()
    assert ("failed" in open_tasks(run), Run.objects.get(kind="monthly").state) == (True, "drafted")
    nullify(stage, "1")
    runs.work()
    assert list(open_tasks(run)) == ["issue"]
