"""Finance's walk through a month."""

from datetime import date

from membership.collection.actions import disputes
from membership.invoicing import actions, runs, views
from membership.invoicing.demo import drafted, issued
from membership.invoicing.models import Run
from membership.trades.actions import classify
from membership.trades.demo import imported
from portal.accounts.models import Firm
from tests.billing import bill, invoice_of, market, pay, post, send, set_fee, sold
from tests.helpers import refused
from tests.pricing import code, in_force, list_as_affiliate, totals_in

MARCH = [day for number in range(1, 32) if (day := date(2026, 3, number)).weekday() < 5]
APRIL, MAY = "2026-04-01T10:00:00-04:00", "2026-05-01T10:00:00-04:00"


def walk(api, **query):
    steps = api("finance").get("month-end/", **query)["steps"]
    return " ".join(each["progress"] for each in steps), {each["key"]: each["detail"] for each in steps}


def test_a_month_is_walked_from_its_trades_to_its_last_payment(stage, travel, api, web):
    firm, other = market(stage)
    share = {"kind": "tier", "code": "T", "measure": "share", "at_least": "1", "industry_total": "ALL"}
    in_force(stage, code("A", "0.50"), share, {"kind": "credit", "code": "Q", "amount": "25", "needs": "T"})
    imported(stage, "classes", "Symbol\nNEW")
    imported(stage, "series", "Symbol\nNEW991218C00050000")
    travel(APRIL)
    send(*(sold(str(day), f"{day}T12:00:00-04:00", 10, symbol="IDX") for day in MARCH[2:]))
    send(sold("new", "2026-03-02T12:00:00-05:00", 10, "0.01", "NEW991218C00050000"))
    totals_in(stage, "ALL", dict.fromkeys(MARCH[:-1], 10**6))
    run = drafted(stage, "trading")
    progress, said = walk(api)
    assert progress == "to_do to_do to_do waiting waiting waiting"
    assert said["trades"] == "420 contract sides on 21 days. Set the kind of NEW. No trade is in for Mar 3."
    assert said["totals"] == "ALL is missing for Mar 31."
    page = web("finance").get("/month-end/").text
    assert "Next: trades complete" in page and "?kind=industry_totals" in page
    assert f'name="watch" value="{run.public_id}"' in page

    stage.do("staff", classify, symbols="NEW", kind="equity")
    totals_in(stage, "ALL", {MARCH[-1]: 10**6})
    runs.advance(run)
    assert walk(api)[0] == "check done done done to_do waiting"
    send(sold("late", "2026-03-03T12:00:00-05:00", 10, symbol="IDX"))
    assert walk(api)[0] == "done done check done to_do waiting"
    assert "More has arrived" in web("finance").get(f"/admin/invoice-runs/{run.public_id}/issue/").text
    runs.advance(stage.do("finance", actions.draft_again, run))
    issued(stage, run)
    progress, said = walk(api)
    assert progress == "done done done done done waiting"
    assert said["collect"] == "$220.00 is unpaid on 2 invoices, payable Apr 11."
    travel("2026-04-11T10:00:00-04:00")
    assert walk(api)[0].endswith("to_do")
    for each in (firm, other):
        pay(stage, 110, invoice_of(each, run).reference)
    assert "The month is closed" in web("finance").get("/month-end/").text
    assert walk(api, month="2026-04")[0].startswith("waiting to_do waiting")
    for wrong in ("2026-05", "March"):
        assert web("finance").get("/month-end/", {"month": wrong}).status_code == 400
        assert api("finance").client.get("/api/v1/month-end/", {"month": wrong}).status_code == 400


def test_a_total_typed_in_thousands_and_days_before_more_firms_moved_in_are_worth_a_look(stage, travel, api):
    _, other = market(stage)
    share = {"kind": "tier", "code": "T", "measure": "share", "at_least": "1", "industry_total": "ALL"}
    in_force(stage, code("A", "0.50"), share)
    Firm.objects.filter(pk=other.pk).update(live_on=MARCH[-1])
    travel(APRIL)
    send(sold("1", "2026-03-31T12:00:00-04:00", 10))
    totals_in(stage, "ALL", dict.fromkeys(MARCH, 50_000_000) | {MARCH[0]: 50_000, MARCH[1]: 20_000_000})
    progress, said = walk(api)
    assert progress.startswith("check check") and said["trades"].endswith("for Mar 2, Mar 3, Mar 4 and 18 more.")
    assert said["totals"] == "ALL has 1,020,050,000 contracts on 22 days. It is far from its usual size on Mar 2."


def test_totals_are_not_in_while_an_earlier_month_that_the_run_prices_lacks_them(stage, travel, api):
    market(stage)
    share = {"kind": "tier", "code": "T", "measure": "share", "at_least": "1", "industry_total": "ALL"}
    in_force(stage, code("A", "0.50"), share, {"kind": "credit", "code": "Q", "amount": "25", "needs": "T"})
    travel(MAY)
    send(sold("1", "2026-03-31T12:00:00-04:00", 10))
    april = [day for number in range(1, 31) if (day := date(2026, 4, number)).weekday() < 5 and number != 3]
    totals_in(stage, "ALL", dict.fromkeys([*MARCH[:-1], *april], 10**6))
    drafted(stage, "trading")
    assert walk(api)[1]["totals"] == "The run also prices an earlier month, which lacks ALL for Mar 31, 2026."


def test_an_outlier_has_moved_by_a_quarter_and_a_thousand_dollars(stage, travel, api, web, monkeypatch):
    firms = market(stage, "firm", "other", "third", "fourth")
    for when, amounts in ((APRIL, (4000, 4001, 10, 1000)), (MAY, (5000, 5001, 1009, 0))):
        for firm, amount in zip(firms, amounts, strict=True):
            amount and post(firm, amount)
        travel(when)
        run = drafted(stage, "trading")
        outliers = api("finance").get("month-end/")["outliers"]
        issued(stage, run)
    assert [(each["before"], each["now"]) for each in outliers] == [("4000.00", "5000.00"), ("1000.00", "0.00")]
    monkeypatch.setattr(views, "MOST_ROWS", 1)
    assert "Total of all 2" in web("finance").get("/month-end/").text
    pages = [web("finance").get(f"/admin/invoice-runs/{run.public_id}/", {"tab": tab}).text for tab in ("", "firms")]
    assert ["Third Trading LLC" in each for each in pages] == [False, True]


def test_a_month_with_nothing_to_bill_is_closed(stage, travel, api):
    set_fee(stage, "permit", "0")
    market(stage)
    travel(APRIL)
    runs.work()
    assert (walk(api)[0], Run.objects.count()) == (" ".join(["done"] * 6), 0)


def test_affiliates_that_wait_are_offered_for_confirmation(stage, rulebook, web):
    rulebook("topaz", 'invoice.confirmed_affiliates = { rule = "205(b)" }')
    firm, other = market(stage)
    list_as_affiliate(stage, "firm", other)
    assert "Affiliates to confirm" not in web("finance").get("/month-end/").text
    list_as_affiliate(stage, "other", firm)
    assert f"?firm={firm.public_id}&amp;affiliate={other.public_id}" in web("finance").get("/month-end/").text


def test_a_late_dispute_is_refused_once_billing_is_final(stage, travel, rulebook):
    rulebook("c2", 'invoice.final = { months = 3, rule = "2.9" }')
    firm, _ = market(stage)
    first, second = post(firm, 10), post(firm, 20)
    travel(APRIL)
    bill(stage)
    travel("2026-06-30T23:59:00-05:00")
    assert stage.do("firm", disputes.dispute, first, amount="5", reason="Wrong").late
    travel("2026-07-01T00:00:00-05:00")
    with refused("billing_final", "2.9"):
        stage.do("firm", disputes.dispute, second, amount="5", reason="Wrong")
