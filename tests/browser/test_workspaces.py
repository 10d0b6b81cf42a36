"""What needs the script: the live frame, search, lists, the inbox's keys, and forms that outlast a session."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from membership.applications.actions import applicant, review
from membership.guarantees import actions as letters
from portal import clock
from portal.casework.models import Document, Task
from portal.demo.stage import sample_pdf
from portal.team import actions as team
from tests.helpers import filed, fresh, member, trading_firm
from tests.races import wait_for

pytestmark = pytest.mark.browser


def test_home_and_a_firms_page_fit_two_screens_and_a_chart_tells_its_values(visit, portal):
    mateo, sam = visit("market_maker"), visit("staff")
    expect(mateo.main.locator("a.stat")).to_have_count(4)
    mateo.inspect("home-market-maker")
    sam.menu("Paper Kite Markets LLC")
    for each in (mateo, sam):
        assert each.page.evaluate("document.documentElement.scrollHeight <= 2 * innerHeight")
    mateo.menu("Scorecard")
    chart = mateo.main.locator(".chart").first
    assert chart.bounding_box()["width"] > 0.8 * chart.locator("xpath=..").bounding_box()["width"]
    chart.locator(".bar").last.hover()
    expect(chart.locator(".tip:visible")).to_contain_text("%")
    mateo.page.emulate_media(media="print")
    expect(mateo.page.locator(".menu")).to_be_hidden()
    plain = visit("market_maker", java_script_enabled=False)
    plain.follow("Show the rest of this page")
    expect(plain.main.locator("a.stat")).to_have_count(4)


def test_the_banner_counts_and_list_follow_a_revocation_while_a_dialog_keeps_its_text(own_stage, at_desk):
    firm = trading_firm(own_stage)
    home, busy = at_desk("firm"), at_desk("firm", "/invitations/")
    busy.follow("Invite a colleague")
    busy.fill({"Email address": "jo@example.com"})
    own_stage.do("clearing_member", letters.revoke, firm.letters.get(), reason="Closing.")
    for each in (home, busy):
        expect(each.page.locator("#banners")).to_contain_text("The firm may not trade")
        expect(each.page.locator("#count-trading")).to_contain_text("1")
    home.sees("Trading is stopped")
    home.inspect("home-revoked")
    busy.page.keyboard.press("Escape")
    busy.follow("Invite a colleague")
    expect(busy.front.get_by_label("Email address")).to_have_value("jo@example.com")


def test_search_by_keyboard_then_filter_as_you_type_and_act_on_all_that_match(own_stage, at_desk):
    member(own_stage, "firm")
    for name in ("ann", "anna", "bob"):
        own_stage.do("firm", team.invite, email=f"{name}@example.com", roles=["trading"])
    pat = at_desk("firm")
    pat.page.keyboard.press("/")
    pat.page.keyboard.type("invit")
    expect(pat.page.locator("#jumps a").first).to_contain_text("Invitations")
    pat.inspect("search-as-you-type")
    pat.page.keyboard.press("Enter")
    pat.main.get_by_role("searchbox").press_sequentially("ann")
    pat.sees("2 in all")
    expect(pat.main.get_by_role("searchbox")).to_be_focused()
    pat.page.reload()
    pat.fill({"Select all 2 that match": True})
    pat.inspect("list-picked")
    pat.press("Cancel")
    pat.inspect("list-confirmation")
    pat.press("Cancel: 2 rows")
    pat.sees("done for 2 of 2 rows")
    assert "q=ann" in pat.page.url


def test_staff_take_assign_and_step_through_the_inbox_by_keyboard(own_stage, at_desk):
    first, second = filed(own_stage, "firm"), filed(own_stage, "other")
    mia = at_desk("membership")
    keys = mia.page.keyboard
    keys.type("jt")
    mia.sees("1 task assigned to you")
    mia.settle()
    keys.type("jaSam")
    keys.press("Enter")
    mia.sees("1 task assigned to Sam Sample")
    assert [fresh(each).assignee.name for each in (first, second)] == ["Mia Mockford", "Sam Sample"]
    Task.objects.filter(case_id=second.public_id).update(assignee=None)
    mia.settle()
    keys.type("k")
    keys.press("Enter")
    expect(mia.main.locator("h1")).to_have_text("Firm Trading LLC")
    mia.settle()
    keys.type("j")
    expect(mia.main.locator("h1")).to_have_text("Other Trading LLC")


def test_a_draft_saves_itself_and_a_session_warns_and_keeps_what_was_typed(own_stage, at_desk, later):
    own_stage.sign_up("firm", "Pat Quill", "Quillon")
    (user := own_stage.cast["firm"]).set_password("a long enough passphrase")
    user.save()
    application = own_stage.do("firm", applicant.start)
    pat = at_desk("firm", f"/applications/{application.public_id}/form/registration/")
    pat.fill({"CRD number": "555001", "SEC number": "555"})
    pat.sees("but for: SEC number")
    assert fresh(application).answers["crd_number"] == "555001"

    pat.fill({"Other options exchanges": "Left in a hurry"})
    pat.follow("Application APP-")
    wait_for(lambda: fresh(application).answers.get("other_exchanges") == "Left in a hurry", 5)
    pat.follow("Registration and other")
    pat.fill({"SEC number": "555"})
    pat.sees("but for: SEC number")

    later(clock.now() + timedelta(minutes=29))
    pat.page.get_by_role("button", name="Stay signed in").click()
    expect(pat.page.locator("#banners")).to_be_empty()
    later(clock.now() + timedelta(minutes=31))
    pat.sees("Your answers are kept")
    pat.fill({"Email": user.email, "Password": "a long enough passphrase"})
    pat.press("Sign In")
    expect(pat.main.get_by_label("SEC number")).to_have_value("555")
    pat.inspect("answers-kept")


def test_a_dialog_keeps_its_text_and_its_file_through_errors_and_sends_once(own_stage, at_desk, tmp_path):
    application = filed(own_stage, "firm")
    own_stage.do("membership", review.request_information, application, question="Who audits you?")
    (file := tmp_path / "letter.pdf").write_bytes(sample_pdf("letter", "Letter").read())
    pat, sent = at_desk("firm"), []
    pat.main.get_by_role("link", name="Answer :").click()
    pat.settle()
    pat.fill({"Supporting file": file})
    pat.press("Answer the exchange")
    pat.sees("This field is required")
    pat.page.keyboard.press("Escape")
    pat.follow("Answer the exchange")
    pat.fill({"Your answer": "Tick & Tie"})
    pat.page.on("request", lambda request: request.method == "POST" and sent.append(request))
    pat.front.get_by_role("button", name="Answer the exchange").evaluate(
        "button => setInterval(() => button.click(), 10)"
    )
    expect(pat.main.locator(".heading .badge")).to_have_text("Under review")
    assert len(sent) == 1 and Document.objects.filter(filename="letter.pdf").count() == 1
