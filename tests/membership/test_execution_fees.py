"""Each execution's fee, its daily totals, and corrections of its size and capacity."""

import csv
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.invoicing import totals
from membership.invoicing.models import DailyTotal
from membership.invoicing.progress import month_so_far
from membership.trades import actions as trades
from membership.trades.demo import imported
from portal.casework import tasks
from portal.casework.models import Job
from tests.billing import bill, invoice_of, lines, market, post, send, set_fee, sold
from tests.helpers import member, refused
from tests.pricing import behind, by_code, code, in_force, trade_by_trade

MARCH, APRIL, MAY = "2026-03-02T09:45:00-05:00", "2026-04-01T10:00:00-04:00", "2026-05-01T10:00:00-04:00"


def correct(stage, id, outcome, **terms):
    return stage.do("market_control", trades.correct_trade, source_id=id, outcome=outcome, reason="An error", **terms)


def test_executions_show_their_fees_which_add_up_to_the_invoice_with_its_rounding(stage, travel, api, web, monkeypatch):
    market(stage)
    firm = member(stage, "both", permits={"eam": 1, "cmm": 1})
    first, second = sorted(firm.mpids.values_list("code", flat=True))
    in_force(stage, code("M", "-0.125", liquidity="maker"), code("T", "0.333"))
    taking = {"buyer_liquidity": "taker", "buyer_order_id": "=O-1", "buyer_account": "A7"}
    send(sold("1", MARCH, 1, buyer_mpid=first), sold("2", MARCH, 1, buyer_mpid=second))
    send(sold("3", MARCH, 5, buyer_mpid=second, **taking))
    post(firm, "10")

    def third():
        [own] = api("both").all("executions/", order_id="=O-1")
        return own["fee_code"], own["rate"], own["fee"], own["invoice_line"]

    assert third() == ("T", "0.333", "1.665", None)
    travel(APRIL)
    invoice = invoice_of(firm, bill(stage))
    line = invoice.lines.get(amount=Decimal("1.67"))
    assert third() == ("T", "0.333", "1.665", str(line.public_id))
    exported = next(csv.DictReader(web("both").get("/executions/?export=csv&q=A7").getvalue().decode().splitlines()))
    assert [exported[name] for name in ("Fee code", "Rate", "Fee", "Invoice line", "Order ID")] == [
        *("T", "0.333", "1.665", line.reference, "'=O-1")
    ]
    rows = trade_by_trade(api, "both", invoice)
    assert [(row["Trade"] or row["Note"], row["Fee"]) for row in rows] == [
        *(("1", "-0.125"), ("2", "-0.125"), ("3", "1.665"), ("Rounding", "0.005"), ("A charge", "10.00"))
    ]
    subtotals = api("both").get(f"invoices/{invoice.public_id}/")["subtotals"]
    assert [(each["label"], each["contracts"], each["fees"], each["rebates"]) for each in subtotals] == [
        (first, 1, "0.00", "-0.13"),
        (second, 6, "1.67", "-0.13"),
        ("The firm as a whole", 0, "10.00", "0.00"),
        ("Rounding", 0, "0.00", "0.01"),
    ]
    api("other").get(f"invoices/{invoice.public_id}/fee-detail/", 404)

    monkeypatch.setattr("membership.invoicing.fee_detail.MOST_AT_ONCE", 2)
    assert web("both").get(f"/invoices/{invoice.public_id}/fee-detail/").status_code == 302
    tasks.work_on_jobs()
    file = web("both").get(f"/jobs/{Job.objects.latest('pk').public_id}/download/").getvalue()
    assert list(csv.DictReader(file.decode("utf-8-sig").splitlines())) == rows


def test_a_correction_lists_the_busted_trades_and_not_those_that_stand_even_after_a_class_changed(stage, travel, api):
    firm, _ = market(stage)
    send(*(sold(id, MARCH, size, symbol="IDX") for id, size in (("1", 3000), ("2", 705), ("3", 50))))
    travel(APRIL)
    bill(stage)
    for id in "12":
        correct(stage, id, "nullified")
    stage.do("finance", trades.classify, symbols="AAA", kind="etf")
    travel(MAY)
    line = invoice_of(firm, bill(stage)).lines.get()
    assert (line.quantity, behind(api, "firm", line)) == (-3705, ["1", "2"])
    assert [(row["Trade"], row["Contracts"]) for row in trade_by_trade(api, "firm", line.invoice)] == [
        *(("1", "-3000"), ("2", "-705"))
    ]
    [busted] = api("firm").all("executions/", source_id="1")
    assert (busted["fee"], [each["fee"] for each in busted["fees"]]) == ("0.00", ["2250.00", "-2250.00"])
    assert api("firm").get(f"invoices/{line.invoice.public_id}/")["subtotals"][0]["corrections"] == "-2778.75"


def test_a_size_and_a_capacity_can_be_corrected_and_the_other_side_does_not_learn_the_capacity(stage, travel, api):
    firm, seller = market(stage)
    in_force(stage, code("C", "0.10", capacity="customer"), code("F", "0.50", contra_capacity="firm"), code("X", 1))
    send(sold("1", MARCH, 100, symbol="IDX"))
    travel(APRIL)
    bill(stage)
    correct(stage, "1", "amended", size=80)
    correct(stage, "1", "amended", seller_capacity="firm")
    correct(stage, "1", "adjusted", price="2")
    for wrong in ({"outcome": "amended"}, {"outcome": "nullified", "size": 5}, {"outcome": "amended", "size": 0}):
        with refused("invalid"):
            correct(stage, "1", **wrong)
    with refused("nothing_changed"):
        correct(stage, "1", "amended", size=80)
    [own], [other] = api("other").all("executions/"), api("firm").all("executions/")
    assert [own[name] for name in ("size", "corrected_size", "corrected_capacity", "fee")] == [100, 80, "firm", "80.00"]
    assert other["corrected_capacity"] is api("firm").all("trade-corrections/")[0]["seller_capacity"] is None
    travel(MAY)
    run = bill(stage)
    assert by_code(invoice_of(seller, run)) == [("C", -100, "-10.00"), ("X", 80, "80.00")]
    assert by_code(invoice_of(firm, run)) == [("X", -100, "-100.00"), ("F", 80, "40.00")]
    assert (correct(stage, "1", "restored").size, api("other").all("executions/")[0]["fee"]) == (None, "10.00")


def test_an_exercise_can_be_corrected_or_cancelled(stage, travel, api):
    firm, _ = market(stage)
    set_fee(stage, "sales_value", "20")
    rows = "".join(
        f"{id},2026-03-02,AAA991218C00050000,100,{role},FIRM,901\n" for id, role in enumerate(["assigned"] * 3)
    )
    imported(stage, "exercises", f"ID,Date,Symbol,Size,Role,MPID,Clearing member\n{rows}")
    travel(APRIL)
    assert invoice_of(firm, bill(stage)).total == 30  # each sells $500,000

    def correct_it(status=201, **terms):
        return api("market_control").post("exercise-corrections/", {"reason": "OCC's report", **terms}, status)

    correct_it(source_id="0", size=40)
    correct_it(source_id="1", role="exercised")
    assert correct_it(409, source_id="0", size=40)["code"] == "nothing_changed"
    assert [
        correct_it(400, **each)["errors"].keys() for each in ({"source_id": "9", "size": 1}, {"source_id": "2"})
    ] == [*({"source_id"}, {"size"})]
    travel(MAY)
    line = invoice_of(firm, bill(stage)).lines.get()
    assert (line.amount, behind(api, "firm", line, "exercises")) == (-16, ["0", "1"])
    assert [row["Fee"] for row in trade_by_trade(api, "firm", line.invoice)] == ["-6.00", "-10.00"]
    assert correct_it(source_id="2", size=0)["state"] == "cancelled"
    assert len(api("firm").all("exercise-corrections/")) == 3 and api("other").all("exercise-corrections/") == []


def test_a_trade_with_an_away_market_has_one_side_and_no_review_here(stage, api):
    market(stage)
    away = {key: value for key, value in sold("1", MARCH, 5, away_market="seller").items() if "seller_" not in key}
    sender = api("market_control")
    assert [sender.post("executions/", {"executions": [away]})["created"] for _ in range(2)] == [1, 0]
    assert [(each["side"], each["routed"]) for each in sender.all("executions/")] == [("buy", True)]
    wrong = [away | {"id": "2", "seller_mpid": "OTHE"}, away | {"id": "3", "buyer_capacity": ""}, sold("1", MARCH, 5)]
    assert list(sender.post("executions/", {"executions": wrong}, 400)["errors"]) == [
        *("executions[0].seller_mpid", "executions[1].buyer_capacity", "executions[2].id")
    ]
    refusal = api("firm").post("error-reviews/", {"claim": "obvious", "trades": ["1"], "circumstances": "Bad"}, 400)
    assert "traded on another market" in str(refusal["errors"])
    with refused("invalid"):
        correct(stage, "1", "amended", seller_capacity="firm")


def test_kept_totals_spare_reading_the_trades_and_are_rebuilt_when_a_fact_changes(stage, travel):
    firm, _ = market(stage)
    imported(stage, "classes", "Symbol\nNEW")
    imported(stage, "series", "Symbol\nNEW991218C00050000")
    in_force(stage, code("P", "1", class_group="penny"), code("X", "2"))
    send(sold("1", MARCH, 1), sold("2", MARCH, 10), sold("new", MARCH, 1000, symbol="NEW991218C00050000"))
    changes = [
        (lambda: None, 22),
        (lambda: send(sold("3", MARCH, 100)), 222),
        (lambda: correct(stage, "2", "nullified"), 202),
        (lambda: stage.do("finance", trades.classify, symbols="NEW", kind="equity"), 2202),
        (lambda: stage.do("finance", trades.classify, symbols="AAA", penny=True), 2101),
        (lambda: in_force(stage, code("BIG", "0", size_from=100), code("X", "2")), 2),
    ]
    for change, total in changes:
        change()
        assert month_so_far(firm).total == total
        totals.keep_open_months()
        with CaptureQueriesContext(connection) as queries:
            assert month_so_far(firm).total == total
        assert not [each for each in queries if "FROM trades_execution e" in each["sql"]]
    assert DailyTotal.objects.filter(firm=firm).count() == 3


def test_a_change_of_class_leaves_the_totals_of_the_days_before_it(stage, travel):
    firm, _ = market(stage)
    imported(stage, "classes", "Symbol\nNEW")
    imported(stage, "series", "Symbol\nNEW991218C00050000")
    in_force(stage, code("X", "2"))
    travel("2026-03-20T10:00:00-04:00")
    send(
        sold("1", "2026-03-18T10:00:00-04:00", 1),
        sold("new", "2026-03-19T10:00:00-04:00", 10, symbol="NEW991218C00050000"),
    )
    totals.keep_open_months()
    earlier = set(DailyTotal.objects.filter(day="2026-03-18").values_list("pk", "contracts"))
    stage.do("finance", trades.classify, symbols="NEW", kind="equity")
    send(sold("late", "2026-03-17T10:00:00-04:00", 100))
    for _ in range(2):
        assert month_so_far(firm).total == 222
        totals.keep_open_months()
    assert earlier and earlier <= set(DailyTotal.objects.values_list("pk", "contracts"))


@pytest.mark.parametrize("billed", [False, True])
def test_a_page_of_executions_is_priced_in_as_many_queries_however_long(stage, travel, api, billed):
    firm, _ = market(stage)
    send(*(sold(str(id), MARCH, 5, symbol=["AAA", "PEN"][id % 2]) for id in range(40)))
    if billed:
        travel(APRIL)
        assert lines(firm, bill(stage))
    reader, counts = api("staff"), []
    for limit in (2, 2, 80):
        with CaptureQueriesContext(connection) as queries:
            assert all(each["fee_code"] for each in reader.get("executions/", limit=limit)["results"])
        counts.append(len(queries))
    assert counts[1] == counts[2]
