import re
from itertools import product
from string import ascii_uppercase

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
SYMBOLS = ["Q" + "".join(letters) for letters in product(ascii_uppercase, repeat=3)][:5100]


def test_the_tool_on_5100_classes(visit, portal, tmp_path):
    marco, mateo = visit("market_control"), visit("market_maker")
    rows = "".join(f"{symbol},Quaint {number} Inc,equity\n" for number, symbol in enumerate(SYMBOLS))
    (directory := tmp_path / "directory.csv").write_text(f"Symbol,Name,Kind\n{rows}")
    marco.upload("Option classes", directory)

    mateo.menu("Appointment tool")
    results, summary = mateo.page.locator("#results"), mateo.page.locator("#summary")
    search, budget = mateo.main.get_by_role("searchbox"), summary.locator(".figure")
    search.press_sequentially("qab")
    expect(results.get_by_role("status")).to_have_text("26 found")
    results.get_by_label("QABC").check()
    expect(summary).to_contain_text("1 added")
    expect(results.get_by_label("QABC")).to_be_focused()
    before = float(budget.inner_text())
    search.fill("make-believe")
    expect(results.get_by_role("status")).to_have_text("1 found")
    results.get_by_label("ZZMF").uncheck()
    expect(budget).to_have_text(f"{before - 15:.2f}")
    mateo.page.get_by_label("To add").fill("QABC\nqaaa\nNOPE")
    expect(summary).to_contain_text("2 added, 1 dropped, 1 refused")
    search.fill("")
    expect(results.get_by_role("row")).to_have_count(51)
    mateo.inspect("tool")

    mateo.press("Preview")
    mateo.sees("No class has this symbol")
    mateo.inspect("tool-preview")
    mateo.follow("Leave out what is refused")
    mateo.press("Apply")
    mateo.sees("Applied")

    (sheet := tmp_path / "ours.csv").write_text("Ticker\n" + "\n".join(SYMBOLS))
    mateo.follow("Open the appointment tool")
    mateo.page.get_by_text("Upload a sheet").click()
    mateo.fill({"A sheet with": sheet})
    mateo.press("Preview")
    mateo.sees("5,098 added")
    mateo.press("Apply")
    mateo.sees("Applied")
    question = f"firms/{portal.accounts['market_maker']['firm']}/eligibility/?class="
    token = portal.accounts["trading_system"]["token"]
    assert [portal.api(question + symbol, token)["may_quote"] for symbol in (SYMBOLS[-1], "ZZMF")] == [True, False]
    phone = visit("market_maker", 375)
    phone.page.goto("/appointment-tool/?q=zzm")
    phone.inspect("tool-phone")


def test_scorecard_finding_allocation_and_kill_switch(visit, portal):
    mateo, lena, marco, rhea = (
        visit(role) for role in ("market_maker", "lead_market_maker", "market_control", "regulation")
    )
    mateo.menu("Scorecard")
    mateo.inspect("scorecard")
    rhea.follow("Shortfall: Continuous quotes")
    rhea.sees(re.compile(r"ZZMF \d+ \w+ \d+ 120 Call\s*Quoted For \d\d\.\d\d% of the time"))
    rhea.inspect("finding")
    rhea.do("Excuse", {"Reason": "A data feed failed."})

    lena.menu("Classes to allocate")
    lena.follow("ANN-00002")
    lena.do("Apply", {"What you offer": "Deep markets."})
    marco.menu("Classes to allocate")
    marco.follow("ANN-00002")
    marco.do("Close applications now", {"Reason": "The only firm has applied."})
    marco.follow("CAN-")
    marco.do("Allocate", {"Reasons": "It is able."})
    lena.menu("Home")
    lena.follow("Consent to ZZAC, ZZMF")
    lena.inspect("allocation")
    lena.do("Consent")
    lena.follow("Primary Market Maker")
    lena.inspect("market-maker")

    mateo.menu("Kill switch")
    mateo.do("Use the kill switch", {"Block new orders": True})
    mateo.sees("Not yet acknowledged")
    marco.page.goto(mateo.page.url)
    marco.do("Acknowledge")
    expect(mateo.main.locator(".heading .badge")).to_have_text("Acknowledged")
    mateo.follow("Risk settings of")
    mateo.inspect("risk-settings")
    mateo.follow("Change limits")
    mateo.inspect("risk-form")
