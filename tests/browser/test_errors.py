import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.running import running

pytestmark = pytest.mark.browser
ZONE = ZoneInfo("America/New_York")


@pytest.fixture(scope="module")
def portal(demo_folder):
    """Its own, since a month is invoiced only once."""
    with running(demo_folder(), "--demo") as portal:
        yield portal
    assert "Traceback" not in portal.log.read_text()


def test_two_clicks_to_file_the_live_queue_and_an_agreement(visit):
    marco, theo, mateo = visit("market_control"), visit(), visit("market_maker", width=375)
    marco.menu("Live queue")
    theo.inspect("errors-demo")
    theo.press("Print a bad trade now")
    expect(theo.page.locator("#banners")).to_contain_text("1 trade looks erroneous. $50,000.00 is at stake")
    theo.click(theo.page.locator("#banners"), "Review and file")
    row = theo.main.locator("tbody tr").first
    expect(row).to_contain_text(re.compile(r"Nullify\s+Due in 19:\d\d"))
    theo.sees("rejects costs $5,000.00")
    theo.inspect("errors-file")
    mateo.page.goto("/error-reviews/new/")
    mateo.inspect("errors-file-phone")
    row.get_by_role("checkbox").uncheck()
    theo.sees("$0.00 at stake in the ticked")
    theo.press("Tick all that are suspect")
    theo.press("File on 1 trade")
    theo.sees("$5.00 less $2.50 is $2.50, at least $0.40")
    assert "Paper Kite" not in theo.main.inner_text()
    theo.inspect("errors-review")
    reference = theo.main.locator("h1").inner_text().split()[-1]

    marco.sees(reference)  # with no reload
    marco.inspect("errors-queue")
    marco.follow(reference, "Make the ruling")
    marco.inspect("errors-rule")
    marco.press("Make the ruling")
    marco.follow("Record a call")
    marco.inspect("errors-call")
    marco.press("Record a call")
    marco.inspect("errors-ruled")
    theo.sees("Paper Kite Markets LLC")

    expect(mateo.page.locator("#banners")).to_contain_text(re.compile(r"\d:\d\d left"))  # with no reload
    mateo.menu("Trading")
    mateo.follow(reference)
    mateo.do("Propose an outcome", {"Adjust the price": True, re.compile("^Price"): "2.75"})
    mateo.inspect("errors-offer-phone")
    theo.sees("The other party proposes to adjust to $2.75")
    theo.do("Accept the offer")
    expect(theo.main.locator(".heading .badge")).to_have_text("Final")
    theo.menu("Executions")
    theo.sees("Adjusted to 2.75")


def test_filing_ruling_appeal_four_votes_and_the_next_invoice(visit, portal, tmp_path):
    theo, marco, fay, bill = (visit(role) for role in ("trading", "market_control", "finance", "billing"))
    last_month, token = datetime.now(ZONE).date().replace(day=1) - timedelta(days=1), portal.accounts["staff"]["token"]
    buyer, seller = (
        portal.api(f"mpids/?firm={portal.accounts[role]['firm']}", token)["results"][0]["code"]
        for role in ("member", "market_maker")
    )
    symbol = portal.api("series/?option_class=ZZPX", token)["results"][0]["symbol"]
    theo.menu("File on a trade")
    theo.main.get_by_text("Paste ids, type in a trade").click()
    typed = {"OSI symbol": symbol, "Executed": f"{last_month}T10:00", "Your side": "Buy", "Your capacity": "Firm"}
    theo.fill({**typed, "Price": "9", "Contracts": "1000"}, within="Trade 1")
    theo.fill({"Unusual circumstances": "The report reached us only today."})
    theo.inspect("errors-typed")
    theo.press("File these as an obvious error")
    expect(theo.main.locator(".heading .badge")).to_have_text("Waiting for the trade")
    reference = theo.main.locator("h1").inner_text().split()[-1]

    names = ("MPID", "capacity", "liquidity", "clearing member", "position")
    sides = [f"{party} {name}" for party in ("Buyer", "Seller") for name in names]
    (trades := tmp_path / "trades.csv").write_text(
        f"ID,Time,Symbol,Price,Size,{','.join(sides)},Bid,Ask\nBIG1,{last_month} 10:00:07,{symbol},9,1000,"
        f"{buyer},firm,taker,9901,open,{seller},market_maker,maker,9901,open,2.40,2.50\n"
    )
    marco.upload("Executions", trades)
    expect(theo.main.locator(".heading .badge")).to_have_text("Under review")  # Celery has matched it

    def drafted_for_the_buyer():
        fay.menu("Invoice runs")
        fay.follow(f"Trading and other charges, {last_month:%B %Y}")
        fay.do("Draft again")
        fay.sees("Nothing has arrived since")
        run = fay.page.url
        fay.follow("Lorem Brokerage")
        return run, fay.main.inner_text()

    assert "$750.00" in drafted_for_the_buyer()[1]  # 1,000 contracts at $0.75
    marco.menu("Live queue")
    marco.follow(reference)
    marco.do("Make the ruling", {"Do unusual circumstances": "No", "Reasons": "The firm could have asked sooner."})
    marco.do("Record a call")
    theo.sees("It is not excused, so the trade stands")
    theo.do("Appeal", {"Why the ruling is wrong": "We had no report to ask about."})
    marco.follow("Obvious Error Panel PNL-")
    marco.inspect("errors-panel")
    seated = marco.main.locator(".figures").inner_text()

    people = ("Ana Arbiter", "Jude Juror", "Uma Umpire", "Ref Reed", "Solon Sample", "Vera Verdict")
    roles = [f"panelist_{number}" for number, name in enumerate(people, 1) if name in seated]
    for role, vote in zip(roles, ("Overturn", "Uphold", "Overturn", "Overturn"), strict=True):
        phone = visit(role, width=375)
        phone.follow("Obvious Error Panel")
        assert "BIG1" not in phone.main.inner_text()
        phone.do("Declare no conflict", {"I am not related": True})
        phone.sees("We had no report to ask about.")
        assert "Reasons of" not in phone.main.inner_text()
        phone.inspect("errors-seat-phone")
        phone.follow("Vote")
        phone.sees("$650,000.00")  # 1,000 contracts at $9.00, against $2.50
        expect(phone.main.locator(":checked")).to_have_count(0)
        phone.fill({re.compile(rf"^\s*{vote}"): True, "Reasons": f"Reasons of {role}."})
        phone.inspect("errors-vote-phone")
        phone.press("Vote")

    expect(theo.main.locator("#outcome")).to_contain_text(re.compile(r"overturned.*\$650,000.00 in your favor", re.S))
    expect(theo.main.locator("#outcome .key-figures")).to_be_in_viewport()
    theo.sees("Votes: 3 to nullify; 1 to uphold the ruling")
    theo.inspect("errors-decided")
    with theo.page.expect_download() as download:
        theo.follow("Panel decision")
    assert download.value.path().read_bytes().startswith(b"%PDF")
    theo.menu("Executions")
    theo.page.goto(f"{theo.page.url}?q=BIG1")
    theo.sees("Nullified")

    run, lines = drafted_for_the_buyer()
    assert "$750.00" not in lines
    fay.page.goto(run)
    fay.do("Issue the invoices")
    expect(fay.main.locator(".heading .badge")).to_have_text("Issued")
    bill.menu("Invoices")
    bill.main.get_by_role("link", name="INV-").first.click()
    bill.sees(f"{last_month:%B %Y}")
    assert "index classes, firm, taker" not in bill.main.inner_text()
    marco.menu("Panel roster")
    marco.sees("The roster is short")
    marco.inspect("errors-roster")
