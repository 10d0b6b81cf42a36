"""Tiers, caps, credits and products, and the provisions on final months and confirmed affiliates."""

from datetime import date

from membership.billing.models import Invoice
from membership.invoicing import actions, runs
from membership.invoicing.demo import drafted, issued
from membership.invoicing.models import Affiliation, Run
from membership.trades import actions as trades
from portal.casework.models import Mail, Task
from tests.billing import assert_the_books_balance, bill, invoice_of, lines, market, post, send, set_fee, sold
from tests.helpers import answer, check, member, refused, uploaded
from tests.pricing import THE_REST, by_code, code, in_force, list_as_affiliate, totals_in

MARCH, APRIL, MAY = "2026-03-02T09:45:00-05:00", "2026-04-01T10:00:00-04:00", "2026-05-01T10:00:00-04:00"
MAKER = code("M", "-0.10", liquidity="maker")


def tier(name, measure, at_least, **own):
    return {"kind": "tier", "code": name, "measure": measure, "at_least": at_least, **own}


def rate(name, amount, needs):
    return {"kind": "tier_rate", "code": name, "amount": amount, "applies_to": "M", "needs": needs}


def test_a_daily_average_can_leave_out_short_days_and_any_test_reaches_its_tier(stage, travel):
    """November 2026 has 20 trading days, of which the 27th is short."""
    travel("2026-10-30T10:00:00-04:00")
    firm, _, third = market(stage, "firm", "other", "third")
    tests = [tier("T", "daily_average", 100, full_days=True), tier("T", "contracts", 50, class_group="index")]
    higher = [tier("U", "daily_average", 100), rate("M2", "-0.30", "T; U")]
    in_force(stage, MAKER, THE_REST, *tests, rate("M1", "-0.20", "T"), *higher)
    travel("2026-12-01T10:00:00-05:00")
    full, short = "2026-11-02T10:00:00-05:00", "2026-11-27T10:00:00-05:00"
    send(sold("1", full, 1899), sold("2", short, 100), sold("3", full, 50, symbol="IDX", buyer_mpid="THIR"))
    run = bill(stage)
    assert (by_code(invoice_of(firm, run)), by_code(invoice_of(third, run))) == (
        [("M", 1999, "-199.90")],
        [("M1", 50, "-10.00")],
    )
    send(sold("4", full, 1))
    travel("2027-01-04T10:00:00-05:00")
    assert by_code(invoice_of(firm, bill(stage))) == [("M", -1999, "199.90"), ("M2", 2000, "-600.00")]


def test_month_so_far_estimates_a_share_with_the_totals_to_date_and_a_corrected_total_is_billed(stage, travel, api):
    firm, _ = market(stage)
    in_force(stage, MAKER, THE_REST, tier("T", "share", "1", industry_total="all"), rate("M1", "-0.20", "T"))
    travel("2026-03-04T10:00:00-05:00")
    send(sold("1", MARCH, 90), sold("2", "2026-03-04T09:45:00-05:00", 2110))

    def so_far():
        month = api("firm").get(f"firms/{firm.public_id}/month-so-far/")
        [test] = month["tier_tests"]
        return test["figure"], test["contracts_to_go"], month["total"], month["estimate"].partition(": ")[2]

    assert so_far() == (None, None, "-220.00", "none yet of ALL.")
    totals_in(stage, "ALL", {"2026-03-02": 10_000})
    assert so_far() == ("0.9000", 10, "-220.00", "ALL to Mar 2.")
    travel(APRIL)
    totals_in(stage, "ALL", {day: 10_000 for n in range(2, 32) if (day := date(2026, 3, n)).weekday() < 5})
    run = drafted(stage, "trading")
    totals_in(stage, "ALL", {"2026-03-03": 10_001})
    with refused("stale_draft"):
        issued(stage, run)
    runs.advance(stage.do("finance", actions.draft_again, run))
    assert by_code(invoice_of(firm, issued(stage, run))) == [("M", 2200, "-220.00")]
    totals_in(stage, "ALL", {"2026-03-03": 10_000})
    assert [each["contracts"] for each in api("firm").all("industry-totals/", to_day="2026-03-03")] == [10_000] * 2
    travel(MAY)
    assert invoice_of(firm, bill(stage)).total == -220

    sheet = "Date,Total,Contracts\n2026-03-01,ALL,5\n2026-06-01,ALL,5\n2026-03-02,AL,5\n2026-03-04,ALL,0\n"
    errors = uploaded(stage, "finance", "industry_totals", sheet + "2026-03-05,ALL,5\n" * 2).report["errors"]
    assert [each["column"] for each in errors] == ["Date", "Date", "Total", "Contracts", "Date"]


def test_a_firm_is_not_pointed_to_a_tier_that_counts_none_of_its_trading(stage, web):
    market(stage)
    in_force(stage, MAKER, THE_REST, tier("T", "contracts", "100", liquidity="maker"), rate("M1", "-0.20", "T"))
    send(sold("1", MARCH, 90))
    assert "10 more contracts to tier T." in web("firm").get("/month-so-far/").text
    assert "Nothing counts towards a further tier yet." in web("other").get("/month-so-far/").text


def test_surcharges_stack_under_a_cap_and_affiliates_earn_one_credit_and_can_be_priced_apart(stage, travel):
    firm, seller, third = market(stage, "firm", "other", "third")
    list_as_affiliate(stage, "firm", third)
    list_as_affiliate(stage, "third", firm)
    in_force(
        stage,
        code("SELF", "0", affiliated=True),
        code("A", "0.50", contra_capacity="customer"),
        code("B", "0.10"),
        {"kind": "surcharge", "code": "LIC", "amount": "0.20", "symbols": "IDX"},
        {"kind": "surcharge", "code": "BIG", "amount": "-0.01", "applies_to": "B", "needs": "T"},
        {"kind": "cap", "code": "CAP", "amount": "100", "applies_to": "A; LIC"},
        tier("T", "contracts", 200),
        {"kind": "credit", "code": "Q", "amount": "25", "needs": "T"},
    )
    send(sold("1", MARCH, 200, symbol="IDX"), sold("2", MARCH, 10, seller_mpid="THIR"))
    travel(APRIL)
    run = bill(stage)
    assert by_code(invoice_of(firm, run)) == [
        *(("A", 200, "100.00"), ("SELF", 10, "0.00"), ("LIC", 200, "40.00"), ("CAP", 0, "-40.00"), ("Q", 1, "-25.00"))
    ]
    assert by_code(invoice_of(third, run)) == [("SELF", 10, "0.00")]
    assert invoice_of(seller, run).total == 20 - 2 + 40 - 25

    stage.do("market_control", trades.correct_trade, source_id="1", outcome="amended", size=100, reason="Halved")
    travel(MAY)
    assert invoice_of(firm, bill(stage)).total == 70 - 75
    assert_the_books_balance()


def test_products_have_scales_and_a_cap_on_one_kind(stage, travel):
    """Nasdaq MRX, 2022: ports at 650, 1,250 and 50, with a cap of 17,500 on one kind."""
    firm = member(stage, "firm")
    products = [
        {"kind": "product", "code": "FIX", "description": "FIX ports", "amount": 650, "tiers": "3: 50"},
        {"kind": "product", "code": "SQF", "description": "SQF ports", "amount": 1250, "cap": "17,500.00"},
    ]
    in_force(stage, THE_REST, *products)
    orders = [("SQF", 13), ("SQF", 3), ("SQF", 1), ("FIX", 3)]
    first = [stage.do("firm", actions.order, kind="product", product=c, quantity=n).first_fee.amount for c, n in orders]
    assert first == [16_250, 1250, 0, 1350]
    assert answer(firm)["subscriptions"][1] == {"kind": "product", "product": "SQF", "quantity": 17}
    for wrong in ({"kind": "product"}, {"kind": "port", "product": "FIX"}, {"kind": "product", "product": "OTTO"}):
        with refused("invalid"):
            stage.do("firm", actions.order, quantity=1, **wrong)
    in_force(stage, THE_REST, products[1], effective_on="2026-03-20")  # those who hold FIX ports go on paying
    assert lines(firm, bill(stage, "monthly"))[1:] == [
        ("SQF ports", 17, "21250.00"),
        ("SQF ports: over the cap of $17,500.00", 0, "-3750.00"),
        ("FIX ports", 2, "1300.00"),
        ("FIX ports, from number 3 on", 1, "50.00"),
    ]


def test_billing_older_than_three_full_months_is_final(stage, travel, rulebook):
    rulebook("c2", 'invoice.final = { months = 3, rule = "2.9" }')
    firm, _ = market(stage)
    send(*(sold(id, MARCH, 100, symbol="IDX") for id in "12"))
    for month in range(4, 8):
        travel(f"2026-0{month}-01T10:00:00-04:00")
        if month > 5:  # on 1 June two full months have followed March, and on 1 July three
            stage.do("market_control", trades.correct_trade, source_id=str(month - 5), outcome="nullified", reason="X")
        run = drafted(stage, "trading")
        final = month == 7 and check(run, "final")
        issued(stage, run)
    assert [each.total for each in firm.invoices.order_by("pk")] == [150, -75]
    assert (final.detail, final.rule) == ("What has changed in March 2026 is not billed.", "2.9")


def test_a_change_on_the_last_day_before_a_month_is_final_is_billed_by_the_next_run(stage, travel, rulebook):
    rulebook("c2", 'invoice.final = { months = 1, rule = "2.9" }')
    firm, _ = market(stage)
    send(sold("1", MARCH, 100, symbol="IDX"))
    travel("2026-04-01T10:00:00-04:00")
    bill(stage)
    travel("2026-04-30T23:59:00-05:00")
    stage.do("market_control", trades.correct_trade, source_id="1", outcome="nullified", reason="X")
    travel("2026-05-01T10:00:00-04:00")
    assert invoice_of(firm, bill(stage)).total == -75


def test_affiliates_share_a_tier_only_once_staff_have_confirmed_them(stage, travel, rulebook, api):
    rulebook("topaz", 'invoice.confirmed_affiliates = { rule = "205(b)" }')
    firm, other, third = market(stage, "firm", "other", "third")
    in_force(stage, MAKER, THE_REST, tier("T", "contracts", 100), rate("M1", "-0.20", "T"))
    list_as_affiliate(stage, "firm", third)
    list_as_affiliate(stage, "third", firm)
    send(sold("1", MARCH, 60), sold("2", MARCH, 40, buyer_mpid="THIR"))
    month = api("firm").get(f"firms/{firm.public_id}/month-so-far/")
    assert (month["total"], month["affiliates_unconfirmed"]) == ("-6.00", [third.name])
    travel(APRIL)
    run = drafted(stage, "trading")

    def confirm(affiliate):
        ids = {"firm": str(affiliate.public_id), "affiliate": str(firm.public_id)}
        return stage.do("membership", actions.confirm, grounds="Form BD", **ids)

    for wrong in (other, firm):
        with refused("not_awaiting", "205(b)"):
            confirm(wrong)
    confirm(third)
    assert not check(run, "stale_draft").met and api("other").all("affiliations/") == []
    runs.advance(stage.do("finance", actions.draft_again, run))
    assert invoice_of(firm, issued(stage, run)).total == -12
    stage.do("finance", actions.end, Affiliation.objects.get(), reason="Sold")
    send(sold("late", MARCH, 1))
    travel(MAY)
    assert by_code(invoice_of(firm, bill(stage))) == [("M1", 1, "-0.20")]


def test_an_exchange_with_nothing_to_bill_gets_no_run_task_or_mail_and_late_trades_are_not_lost(stage, travel):
    set_fee(stage, "permit", "0")
    firm, _ = market(stage)
    before = Task.objects.count(), Mail.objects.count()
    for when in ("2026-03-25T10:00:00-04:00", APRIL, MAY):
        travel(when)
        runs.work()
    assert (Run.objects.count(), Task.objects.count(), Mail.objects.count()) == (0, *before)
    send(sold("1", MARCH, 100, symbol="IDX"))
    runs.work()
    assert invoice_of(firm, issued(stage, Run.objects.get(month="2026-04-01"))).total == 75
    travel("2026-06-01T10:00:00-04:00")
    runs.work()
    post(firm, "5")
    runs.work()
    assert Run.objects.count() == 1
    travel("2026-07-01T10:00:00-04:00")
    runs.work()
    issued(stage, Run.objects.get(month="2026-06-01"))
    assert Invoice.objects.latest("pk").total == 5
