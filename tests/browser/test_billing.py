from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from portal.demo.stage import sample_pdf
from tests.races import wait_for

pytestmark = pytest.mark.browser
ZONE = ZoneInfo("America/New_York")


def test_import_issue_dispute_credit_and_payment(visit, portal, tmp_path):
    sam, fay, bill, today = visit("staff"), visit("finance"), visit("billing"), datetime.now(ZONE).date()
    last_month, token = today.replace(day=1) - timedelta(days=1), portal.accounts["staff"]["token"]
    buyer, seller = (
        portal.api(f"mpids/?firm={portal.accounts[role]['firm']}", token)["results"][0]["code"]
        for role in ("member", "market_maker")
    )
    symbol = portal.api("series/?option_class=ZZPX", token)["results"][0]["symbol"]
    sides = [
        f"{party} {name}"
        for party in ("Buyer", "Seller")
        for name in ("MPID", "capacity", "liquidity", "clearing member", "position")
    ]
    (trades := tmp_path / "trades.csv").write_text(
        f"ID,Time,Symbol,Price,Size,{','.join(sides)}\n"
        f"BIG1,{last_month} 10:00:00,{symbol},2,1000,"
        f"{buyer},firm,taker,9901,open,{seller},market_maker,maker,9901,open\n"
    )
    sam.upload("Executions", trades)

    fay.menu("Month end")
    fay.sees("More has arrived")
    fay.inspect("month-end")
    fay.follow("Open the run")
    fay.do("Draft again")
    fay.sees("Nothing has arrived since")
    fay.inspect("run-preview")
    run = fay.page.url
    fay.follow("Lorem Brokerage")
    fay.inspect("run-firm")
    fay.page.goto(run)
    fay.do("Issue the invoices")
    expect(fay.main.locator(".heading .badge")).to_have_text("Issued")

    bill.menu("Invoices")
    bill.main.get_by_role("link", name="INV-").first.click()
    bill.inspect("invoice")
    invoice, number = bill.page.url, bill.main.locator("h1").inner_text().split()[1]
    bill.follow("Fee: index classes, firm, taker")
    for words in ("Rule 205", "$0.75 a contract", "$750.00", "BIG1"):
        bill.sees(words)
    bill.inspect("invoice-line")
    (log := tmp_path / "log.pdf").write_bytes(sample_pdf("log", "Log").read())
    bill.do("Dispute this line", {"Amount in dispute": "350", "Reason": "The order was a customer's.", "Document": log})
    bill.inspect("dispute")

    fay.menu("Inbox")
    fay.follow("Decide a dispute of $350.00")
    fay.do("Uphold", {"Grounds": "It was marked wrongly."})
    sam.menu("Inbox")
    sam.follow("Approve or reject a credit of $350.00")
    sam.inspect("credit-note")
    sam.do("Approve and issue")
    bill.page.reload()
    bill.sees("upheld in full")

    left = portal.api(f"invoices/?q={number}", token)["results"][0]
    assert f"{float(left['total']) - float(left['balance']):.2f}" == "350.00"
    (bank := tmp_path / "bank.csv").write_text(
        f"Date,Amount,Bank reference,Memo\n{today},{left['balance']},FED123,{number}\n"
    )
    fay.upload("Payments", bank)
    bill.page.goto(invoice)
    expect(bill.main.locator(".heading .badge")).to_have_text("Settled")
    for page in ("Statement", "Month so far", "Fee schedule"):
        bill.menu(page)
        bill.inspect(page.lower().replace(" ", "-"))


def test_arrears_suspension_and_reinstatement(visit, portal):
    eze, fay, mateo = visit("executive"), visit("finance"), visit("market_maker", 375)

    def may_trade():
        return portal.api(
            f"firms/{portal.accounts['market_maker']['firm']}/eligibility/", portal.accounts["trading_system"]["token"]
        )["may_trade"]

    eze.follow("decide whether to give notice")
    eze.inspect("arrears")
    eze.follow("Give notice")
    soon = datetime.now(ZONE) + timedelta(seconds=4)
    eze.fill(
        {"Pay by": f"{soon:%Y-%m-%dT%H:%M:%S}".removesuffix(":00"), "why it is reasonable": "It has had two reminders."}
    )
    eze.press("Give notice")
    wait_for(lambda: eze.page.reload() and "Suspend until paid" in eze.main.inner_text())
    assert may_trade()
    eze.do("Suspend until paid")
    assert not may_trade()

    mateo.page.goto("/")
    mateo.sees("may not trade until it pays its arrears")
    mateo.menu("Billing")
    mateo.follow("Arrears ARR-")
    mateo.inspect("arrears-member")
    fay.menu("Ageing")
    fay.inspect("ageing")
    fay.page.goto(eze.page.url)
    fay.main.get_by_role("link", name="INV-").first.click()
    fay.main.get_by_role("link", name="Invoice INV-").first.click()
    fay.do("Record a payment", {"Bank reference": "FED999"})
    assert may_trade()
    mateo.page.reload()
    mateo.sees("paid in full")
