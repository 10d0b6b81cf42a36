from pathlib import Path

import pytest
from playwright.sync_api import expect

from portal.demo.stage import sample_pdf
from tests.helpers import pdf_text
from tests.released import RELEASES, unpacked
from tests.running import running

pytestmark = pytest.mark.browser
PASSWORD = "a long enough passphrase"


def follow_mail(visitor, address, link):
    visitor.page.goto(f"/demo/mail/?q={address}")
    visitor.follow(link)


def download(visitor, name):
    with visitor.page.expect_download() as started:
        visitor.follow(name)
    return Path(started.value.path()).read_bytes()


def sign_up(pat):
    pat.follow("sign up")
    pat.fill(
        {"Your name": "Pat Quill", "Your firm's name": "Quillon", "Email": "pat@example.com", "Password": PASSWORD}
    )
    pat.inspect("sign-up")
    pat.press("Sign Up")
    follow_mail(pat, "pat@example.com", "confirm-email")
    pat.press("Confirm")


def answer_the_questions(pat):
    def save(name, answers):
        pat.fill(answers)
        pat.inspect(f"apply-{name}")
        pat.press("Save and continue")

    pat.follow("Firm and legal form")
    firm = {"Legal name": "Quillon Łódź LLC", "Limited liability company": True, "State or country": "Delaware"}
    save("firm", {**firm, "organized under": "Yes", "office in the United States": "Yes"})
    save(
        "registration",
        {"CRD number": "555001", "SEC number": "55501", "member of FINRA": "Yes", "public customers": "No"},
    )
    pat.sees("Enter 8, a hyphen")
    save("error", {"SEC number": "8-55501"})
    pat.sees("$2,000.00 a month for each Membership")
    save("permits", {"Competitive Market Maker": "2", "Preferred MPID": "QUIL"})
    save("clearing", {"clearing member of OCC": "Yes", "OCC clearing number": "501"})
    pat.fill({"Role": "Compliance", "Name": "Pat Quill", "Email": "pat@example.com"}, within="Contact 1")
    pat.press("Add another contact")
    pat.fill({"Role": "Billing", "Name": "Kim Ledger", "Email": "kim@example.com"}, within="Contact 2")
    addresses = {
        "Business address": "1 Wall St",
        "notices may be served": "1 Wall St",
        "address for notices": "law@example.com",
    }
    person = {"person: name": "Pat Quill", "person: position": "President", "person: email": "pat@example.com"}
    save("contacts", {**addresses, **person, "based in the United States": "Yes"})
    pat.fill({"Name": "Pat Quill", "Position": "Managing member", "Percent": "100"}, within="Owner or officer 1")
    save("people", {})
    pat.fill({"Net worth": "$2,000,000"})
    pat.press("Save and return to the list")
    pat.sees("saved, but not finished")
    pat.inspect("task-list")
    pat.follow("Finances")
    save("finances", {"As of": "2026-01-31", "financial difficulties": "0"})
    questions = ("statutory disqualification", "found against", "now investigating", "failed to pay", "affiliated with")
    save("disclosures", dict.fromkeys(questions, "No"))


def test_from_sign_up_to_an_effective_permit(visit, portal, tmp_path):
    sign_up_to_permit(visit, portal, tmp_path)


@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
def test_the_same_on_a_demo_that_a_release_made(release, visits, chromium, tmp_path):
    with running(unpacked(release / "demo.tar.xz", tmp_path / "data"), "--demo") as portal:
        sign_up_to_permit(visits(portal), portal, tmp_path)
        for context in chromium.contexts:  # or they would go on polling a portal that has stopped
            context.close()
    assert "Traceback" not in portal.log.read_text()


def sign_up_to_permit(visit, portal, tmp_path):
    pat = visit()
    sign_up(pat)
    pat.inspect("home-new")
    pat.do("Start an application")
    answer_the_questions(pat)
    for name in ("articles", "operating"):
        file = tmp_path / f"{name}.pdf"
        file.write_bytes(sample_pdf(name, name).read())
        pat.fill({"File": file})
        pat.inspect("apply-documents")
        pat.press("Continue" if name == "operating" else "Upload and add another")
    pat.fill(
        {"Pledge": True, "Consent to jurisdiction": True, "Your full name": "Pat Quill", "Your position": "President"}
    )
    pat.inspect("apply-agreements")
    pat.press("Sign and continue")
    pat.sees("Kim Ledger")
    pat.inspect("apply-review")
    pat.fill({"I confirm": True})
    pat.press("Submit the application")
    pat.sees("Under review")
    pat.page.go_back()
    pat.sees("The application is already submitted")
    pat.follow("Open Application")
    assert "Quillon Łódź LLC" in pdf_text(download(pat, "version 1"))

    mia, fay = visit("membership"), visit("finance")

    def open_task(visitor, title):
        visitor.menu("Inbox")
        visitor.main.get_by_role("row").filter(has_text="Quillon").get_by_role("link", name=title).click()
        visitor.settle()

    open_task(mia, "Review and decide")
    mia.inspect("staff-case")
    assert download(mia, "Operating agreement") == (tmp_path / "operating.pdf").read_bytes()
    mia.do("Assign")
    expect(mia.main.get_by_role("button", name="Approve")).to_be_disabled()
    mia.sees("Staff have not verified this yet")
    mia.follow("Verify : Broker-dealer registration")
    mia.press("Verify")
    mia.sees("This field is required")
    mia.inspect("staff-dialog")
    mia.fill({"Broker-dealer registration": True, "OCC number": True})
    mia.press("Verify")
    mia.do("Ask for information", {"What the firm should provide": "Who audits you?"})

    pat.menu("Home")
    pat.inspect("home-applicant")
    pat.follow("Answer the exchange's question")
    pat.do("Answer the exchange", {"Your answer": "Tick & Tie LLP"})
    open_task(fay, "Record payment of $2,500.00")
    fay.do("Record a payment", {"Bank reference": "WIRE-1"})
    open_task(mia, "Review and decide")
    mia.sees("Tick & Tie LLP")
    mia.do("Approve")
    open_task(fay, "Record payment of $4,000.00")
    fay.do("Record a payment", {"Bank reference": "WIRE-2"})

    pat.page.reload()
    assert "with MPID QUIL" in pdf_text(download(pat, "Decision on"))
    pat.inspect("case-approved")
    pat.menu("API tokens")
    pat.do("Make an API token", {"Name": "Back office"})
    permits = portal.api("permits/", pat.page.inner_text("#token"))["results"]
    assert [(each["capacity"], each["state"]) for each in permits] == [("cmm", "effective")] * 2
    pat.follow("Done")
    pat.menu("Home")
    pat.inspect("home-member")


def test_a_member_brings_in_a_colleague_without_javascript(visit):
    mei = visit("member", java_script_enabled=False)
    mei.menu("Invitations")
    mei.do("Invite a colleague", {"Email address": "jo@example.com", "Compliance": True})
    jo = visit(java_script_enabled=False)
    follow_mail(jo, "jo@example.com", "/join/")
    jo.fill({"Your name": "Jo Newcomer", "Choose a password": PASSWORD})
    jo.press("Join")
    jo.menu("Profile")
    jo.follow("Update owners and affiliates")
    jo.fill({"Name": "Lorem Holdings", "Relationship": "Parent"}, within="Affiliate 1")
    jo.main.get_by_label("Name").first.press("Enter")
    jo.tab("Profile")
    expect(jo.main.get_by_role("row").filter(has_text="Lorem Holdings").get_by_role("cell")).to_contain_text(
        ["Lorem Holdings", "Parent"]
    )


@pytest.mark.parametrize("part", range(3))
@pytest.mark.parametrize("role", ["member", "staff"])
def test_every_tab_of_every_workspace_is_accessible(visit, role, part):
    """At desktop width in the light theme, and at phone width in the dark one. The survey tries all four."""

    def inspect(name):
        for width, theme in ((375, "dark"), (1280, "light")):
            visitor.page.set_viewport_size({"width": width, "height": 800})
            visitor.page.emulate_media(color_scheme=theme)
            visitor.inspect(f"{role}-{width}{name}")

    def addresses(selector):
        return visitor.page.locator(selector).evaluate_all("links => links.map(link => link.pathname)")

    visitor = visit(role)
    workspaces = addresses(".menu a")
    assert len(workspaces) <= 12
    for workspace in workspaces[part::3]:
        visitor.page.goto("/notices/" if workspace == "/" else workspace)
        for address in addresses(".rooms a"):
            visitor.page.goto(address)
            inspect(name := address.replace("/", "-"))
            first = visitor.main.locator("#results tbody a:visible").first
            if first.count() and "documents" not in address:
                first.click()
                inspect(f"{name}first")


def test_the_public_pages(visit):
    visitor = visit()
    visitor.page.get_by_text("Deadline enforced.").wait_for(timeout=60_000)
    for address in ("/", "/demo/mail/", "/accounts/login/", "/accounts/password/reset/", "/rules/"):
        visitor.page.goto(address)
        visitor.inspect(f"public{address.replace('/', '-')}")
    visitor.page.goto("/api/docs/")
    visitor.sees("applications")
