import pytest
from playwright.sync_api import expect

from portal.demo.stage import sample_pdf

pytestmark = pytest.mark.browser


def fill_in_the_u4(cora):
    def save(answers, within=None):
        cora.fill(answers, within)
        cora.press("Save and continue")

    cora.follow("1. General information")
    general = {
        "own email": "nova@example.com",
        "Position": "Trader",
        "Started with": "2026-01-05",
        "office where": "1 Wall St",
    }
    save({**general, "independent contractor": "No"})
    save({"Will follow": True})
    save({"not an affiliate": "No"})
    cora.inspect("u4-categories")
    save({"Market Maker Authorized Trader": True})
    save({"any state": "Yes", "Which": "NY, IL"})
    save({"an affiliate of the firm": "No"})
    save({"Series 57": True})
    save({})
    save({"Social Security number": "900-77-4321", "Birth date": "1990-05-06", "country of birth": "Ohio"})
    save({"another name": "No"})
    save({"From": "2024-01-01", "Address": "9 Elm St"}, "Residence 1")
    cora.sees("Nothing covers")
    save({"From": "2008-01-01", "Employer": "Student, then Notional LLC"}, "Period 1")
    save({"any other business": "No"})
    cora.fill({f"14{letter}.": "Yes" if letter == "K" else "No" for letter in "ABCDEFGHIJKLM"})
    page = {
        "Question": "14K",
        "What happened": "Chapter 7",
        "forum": "S.D.N.Y.",
        "Day of": "2019-02-01",
        "Status": "Final",
    }
    cora.fill({**page, "Outcome": "Other", "Disposition": "Discharged"}, "Disclosure 1")
    cora.inspect("u4-disclosures")
    save({})
    cora.inspect("u4-review")
    cora.follow("Finish 11. Residences")
    cora.fill({"From": "2010-01-01", "To": "2023-12-31", "Address": "4 Oak St"}, "Residence 2")
    cora.inspect("u4-residences")
    cora.press("Save and return to the review")
    cora.sees("Review and send for signature")
    cora.follow("Form U4-")


def test_a_u4_from_blank_to_an_effective_registration(visit):
    cora, nova, reg, fay = visit("compliance"), visit(width=375), visit("registration"), visit("finance")
    cora.menu("Roster")
    cora.do("Add a person", {"First name": "Nova", "Last name": "Newhire"})
    cora.do("Start Form U4")
    fill_in_the_u4(cora)
    cora.inspect("u4-sections")
    cora.follow("Review and send for signature")
    cora.press("Send for signature")

    nova.page.goto("/demo/mail/?q=nova@example.com")
    nova.follow("/sign/")
    nova.fill({"Your birth date": "1990-01-01", "last four digits": "0001"})
    nova.press("Continue")
    nova.sees("4 more attempts")
    nova.inspect("u4-identity")
    nova.fill({"Your birth date": "1990-05-06", "last four digits": "4321"})
    nova.press("Continue")
    nova.follow("Change 9. Identifying")
    nova.fill({"country of birth": "Michigan"})
    nova.press("Save and return to the review")
    nova.sees("Michigan")
    nova.inspect("u4-signer")
    nova.fill({"I have read these answers": True, "Your full name": "Nova Newhire"})
    nova.press("Sign")
    nova.sees("Thank you")

    cora.menu("Home")
    cora.follow("Countersign the Form U4 of Nova")
    cora.sees("corrected section 9")
    cora.do("Countersign and file", {"Your full name": "Cora Cardboard", "Your position": "CCO"})

    reg.menu("Inbox")
    reg.follow("Review the Form U4 of Nova")
    reg.inspect("u4-staff")
    assert "900-77" not in reg.page.content()
    reg.do("Show personal details", {"Why": "To match the fingerprint card"})
    reg.sees("900-77-4321")
    reg.follow("Done")
    reg.do("Approve")
    reg.follow("Nova Newhire")
    reg.do("Record an exam", {"Series 57": True, "Taken on": "2026-02-02", "Was it passed": "Yes"})
    reg.do("Record fingerprints", {"Received on": "2026-02-03"})
    reg.inspect("person-staff")
    fay.menu("Inbox")
    fay.main.get_by_role("row").filter(has_text="Lorem").get_by_role("link", name="Record payment of $100").last.click()
    fay.sees("Registration of Nova")
    fay.do("Record a payment", {"Bank reference": "WIRE-3"})

    cora.follow("Market Maker Authorized Trader")
    cora.sees("Nova Newhire as MM is effective")


def test_a_disqualification_from_report_to_decision(visit, tmp_path):
    cora, rhea = visit("compliance"), visit("regulation")
    cora.menu("Disqualifications")
    event = {
        "Who is disqualified": "Theo Trial",
        "What happened": "Suspended by a regulator.",
        "disqualifying event": "2026-01-05",
    }
    cora.do("Report a disqualification", event)
    cora.follow("Apply to continue")
    (file := tmp_path / "paper.pdf").write_bytes(sample_pdf("a", "Paper").read())
    for label in ("whole record", "Plan of supervision"):
        cora.front.get_by_label(label).set_input_files(file)
    cora.fill(
        {"Why the exchange": "He is closely supervised.", "Your full name": "Cora Cardboard", "Your position": "CCO"}
    )
    cora.press("Apply to continue")
    cora.sees("filed late")

    rhea.menu("Inbox")
    rhea.follow("Decide an application to continue")
    rhea.inspect("disqualification-staff")
    rhea.do("Permit", {"Reasons": "The plan is sound.", "Conditions": "A daily review of his trades."})
    rhea.sees("SEC Rule 19h-1")
    rhea.do("Mark as done", {"What was done": "Filed today."})
    cora.page.reload()
    cora.sees("Permitted with conditions")
    cora.sees("Decision on")


def test_a_roster_and_a_u5(visit, tmp_path):
    cora = visit("compliance")
    file = tmp_path / "roster.csv"
    cora.menu("Imports")
    for content in ("Surname;First\n;Ann\nRay;#REF!\n", "Surname;First\nLee;Ann\nMuñoz;Bob\n"):
        file.write_bytes(content.encode("cp1252"))
        cora.menu("Imports")
        cora.do("Upload a sheet", {"File": file})
        cora.inspect(f"import-{len(content)}")
    expect(cora.main.get_by_role("row").filter(has_text="Bob Muñoz").get_by_role("cell")).to_contain_text(
        ["Muñoz", "Bob"]
    )
    cora.do("Apply")
    expect(cora.main.locator(".heading .badge")).to_have_text("Applied")
    cora.sees("2 created")

    cora.menu("Home")
    cora.follow("File the Form U5 of Bea", "File")
    cora.fill(
        {
            "Voluntary": True,
            **{f"7{letter}.": "No" for letter in "ABCDEF"},
            "Your full name": "Cora",
            "Your position": "CCO",
        }
    )
    cora.inspect("u5-form")
    cora.press("File")
    cora.sees("Emailed to bea@")
