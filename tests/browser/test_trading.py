import pytest
from playwright.sync_api import expect

from portal.demo.stage import sample_pdf

pytestmark = pytest.mark.browser


def verdict(visitor, words):
    visitor.menu("May we trade?")
    expect(visitor.page.locator("#verdict .badge")).to_have_text(words)


def test_request_signature_acceptance_trading_revocation_and_loss_of_trading(visit, portal):
    mateo, cleo, mia = visit("market_maker"), visit("clearing_member"), visit("membership")
    eligibility = f"firms/{portal.accounts['market_maker']['firm']}/eligibility/"

    def revoke():
        cleo.menu("Letters of guarantee")
        cleo.main.get_by_role("row").filter(has_text="Paper Kite").filter(has_text="In effect").get_by_role(
            "link"
        ).first.click()
        cleo.follow("Revoke")
        cleo.sees("It takes effect at once")
        cleo.sees("stops standing behind Paper Kite Markets LLC")
        cleo.sees("It then may not trade as Competitive Market Maker")
        cleo.fill({"Reason": "The account is closing."})
        cleo.inspect("letter-revoke")
        cleo.press("Revoke")

    revoke()
    verdict(mateo, "May not trade")
    mateo.inspect("eligibility-no")
    mateo.follow("Ask a clearing member for one", "Ask for a letter")
    mateo.fill(
        {"Clearing member": "Keystone Sample Clearing Inc. (OCC number 9901)", "Message": "We have new capital."}
    )
    mateo.inspect("letter-ask")
    mateo.press("Ask for a letter")

    cleo.menu("Home")
    cleo.inspect("home-clearing")
    cleo.follow("Sign or decline a letter for Paper Kite")
    cleo.do("Sign", {"Your full name": "Cleo Specimen", "Your position": "Chief Risk Officer"})
    verdict(mateo, "May not trade")

    mia.menu("Inbox")
    mia.follow("Accept or reject a Letter of Guarantee")
    mia.inspect("letter-staff")
    mia.do("Accept")
    verdict(mateo, "May trade")
    trading = portal.api(eligibility, portal.accounts["trading_system"]["token"])
    assert trading["may_trade"]

    revoke()
    verdict(mateo, "May not trade")
    mateo.sees("Rule 808(a)")
    assert not portal.api(eligibility, portal.accounts["trading_system"]["token"])["may_trade"]
    assert portal.api(f"{eligibility}?at={trading['at']}", portal.accounts["trading_system"]["token"]) == trading


def test_sponsoring_reporting_and_suspension(visit, tmp_path):
    mei, rhea = visit("member"), visit("regulation")
    mei.menu("Sponsored access")
    mei.follow("Sponsor someone")
    (file := tmp_path / "agreement.pdf").write_bytes(sample_pdf("a", "Agreement").read())
    for label in ("Your customer agreement", "Its signed agreement"):
        mei.front.get_by_label(label).set_input_files(file)
    mei.fill(
        {"Legal name": "Pretend Fund LP", "email address": "fund@example.com", "full name": "Mei", "position": "COO"}
    )
    mei.inspect("sponsor")
    mei.press("Sponsor someone")
    mei.do("Add a trader", {"full name": "Tess Trader", "has been trained": True})
    rhea.page.goto(mei.page.url)
    rhea.do("Accept")
    rhea.do("Direct a suspension", {"Tess Trader": True, "Grounds": "Layering."})
    rhea.inspect("sponsorship-staff")

    mei.menu("Home")
    mei.follow("File a report")
    mei.do("File", {"Statement": "We tested in May.", "full name": "Mei Madeup", "position": "COO"})
    mei.inspect("report-filed")

    rhea.menu("All firms")
    rhea.follow("Lorem Brokerage")
    rhea.inspect("firm-staff")
    rhea.do("Suspend", {"Grounds": "Its capital is impaired.", "Is it summary": "Yes"})
    mei.menu("Home")
    mei.sees("The firm is suspended")
    mei.inspect("home-suspended")
    rhea.do("Lift and reinstate", {"Reason": "Capital restored."})
    verdict(mei, "May trade")


def test_a_directory_is_imported_and_its_kinds_are_set_in_bulk(visit, tmp_path):
    marco, mei = visit("market_control"), visit("member", 375)
    (file := tmp_path / "directory.csv").write_text("name, ticker\nYarn Inc,YYA\nYarn 50 Index,YYX\n")
    marco.menu("Imports")
    marco.do("Upload a sheet", {"Option classes": True, "File": file})
    marco.do("Apply")
    marco.inspect("classes-imported")
    marco.follow("Set many classes")
    marco.sees("set them by symbol: YYX")
    marco.inspect("classes-set-many")
    marco.fill({"Symbols": "yyx"})
    marco.front.get_by_role("radio", name="Index").check()
    marco.press("Set many classes")
    marco.do("Set many classes", {"Also every class": True, "Equity": True})
    marco.sees("YYA, ZZNW")

    mei.page.goto("/classes/?q=yarn&kind=index")
    mei.follow("YYX")
    mei.sees("Yarn 50 Index")
    mei.page.goto("/classes/?q=zzbkb")
    mei.follow("ZZBK.B")
    mei.inspect("class-member")


def test_a_member_finds_its_executions_and_regulation_reviews_a_flag(visit):
    mei, rhea = visit("member"), visit("regulation")
    mei.menu("Executions")
    mei.fill({"Search": "T00007"})
    expect(mei.main.locator("tbody tr")).to_have_count(1)
    mei.sees("Customer, taker")
    assert "Paper Kite" not in mei.page.content()

    rhea.follow("Review 2 executions")
    rhea.sees("T00040")
    rhea.inspect("trade-flag")
    rhea.do("Record the review", {"What was found": "Referred for discipline."})
    rhea.sees("Reviewed")
