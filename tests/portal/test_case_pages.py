"""A case's page, its dialogs, and forms that lose nothing."""

import re

from django.contrib.sessions.models import Session
from django.test import Client

from membership.applications.actions import applicant
from membership.applications.demo import submitted
from membership.billing import actions as billing
from membership.guarantees.models import Guarantee
from portal import clock
from portal.casework.models import Event
from portal.demo.stage import sample_pdf
from portal.web import timeline
from tests.billing import market
from tests.erring import filed_on
from tests.helpers import filed, fresh, member, ready, trading_firm
from tests.pages import HTMX, part, words


def actions(page):
    return part(page, '<div class="actions"', "<ol")


def steps(page):
    return [
        (state, words(said)) for state, said in re.findall(r'<li class="(done|now|later)".*?>(.*?)</li>', page.text)
    ]


def draft(stage):
    stage.sign_up("firm", "Pat Quill", "Quillon")
    return stage.do("firm", applicant.start)


def test_a_blocked_approval_says_why_beforehand_and_each_check_has_its_remedy(stage, web):
    application, clerk = submitted(stage, "firm", "Pat Quill", "Quillon LLC"), web("membership")
    page = clerk.get(address := f"/admin/applications/{application.public_id}/")
    assert re.findall(r"<button disabled.*?>(.*?)<", actions(page)) == ["Approve"]
    assert "First this must be met: Broker-dealer registration; Application fee paid." in words(page.text)
    assert [words(each) for each in re.findall('<a class="button quiet".*?</a>', actions(page))] == [
        "Ask for information"
    ]
    remedies = dict(
        re.findall(r'href="([^"]*)"[^>]*>[^<]*<span class="hidden">: (.*?)</span>', part(page, "Must be met", "</ul>"))
    )
    assert remedies == {
        f"{address}verify/": "Broker-dealer registration",
        f"/admin/charges/{application.fee.public_id}/": "Application fee paid",
    }
    (first, second, *rest) = steps(page)
    assert (first, [each[0] for each in rest]) == (("done", "Application Mar 2"), ["later", "later"])
    assert re.fullmatch(r"Review and decision 2 of \d+ checks in the way", second[1])
    assert "This will be refused until these are met" in clerk.get(f"{address}approve/").text
    assert "Must be met" not in web("firm").get(address.removeprefix("/admin")).text


def test_once_nothing_is_in_the_way_approval_is_the_one_main_action(stage, web):
    page = web("membership").get(f"/admin/applications/{ready(stage, 'firm').public_id}/")
    assert [words(each) for each in re.findall('<a class="button ".*?</a>', actions(page))] == ["Approve"]


def test_whoever_proposed_something_is_told_that_a_second_person_decides(stage, web):
    fee = stage.do(
        "finance", billing.propose, kind="port", amount="10", effective_on=clock.today().replace(month=5, day=1)
    )
    assert "a second person must decide" in web("finance").get(f"/admin/fees/{fee.public_id}/").text
    assert "disabled" not in actions(web("executive").get(f"/admin/fees/{fee.public_id}/"))


def test_a_firms_act_is_on_the_staffs_timeline_once(stage, web):
    market(stage)
    review = filed_on(stage)
    events = Event.objects.filter(case_id=review.public_id).order_by("-pk")
    assert len(events) == 2 and [each.first.actor for each in timeline.entries_of(events)] == [stage.cast["firm"]]
    history = web("market_control").get(f"/admin/error-reviews/{review.public_id}/?tab=history")
    assert history.text.count("obvious error claimed") == 1


def test_owners_and_contacts_are_tables(stage, web):
    firm = member(stage, "firm", owners=[{"name": "<b>Ann</b>", "position": "owner", "percent": "60"}])
    profile = web("firm").get("/firms/", follow=True).text
    assert '<th scope="col">Position</th>' in profile and "Name: " not in profile and "&lt;b&gt;Ann" in profile
    assert "Position" not in web("firm").get(f"/firms/{firm.public_id}/").text


def test_a_dialog_shows_its_errors_in_place_and_names_the_firm_and_the_effect(stage, web):
    letter, browser = trading_firm(stage).letters.get(), web("clearing_member")
    address = f"/guarantees/{letter.public_id}/revoke/"
    assert f'href="{address}" data-dialog' in browser.get(f"/guarantees/{letter.public_id}/").text
    wrong = browser.post(address, headers=HTMX)
    assert (wrong.status_code, wrong["X-Dialog"], "<html" in wrong.text) == (400, "1", False)
    said = words(wrong.text)
    assert (
        "This field is required" in said
        and "Clearing_Member Trading LLC stops standing behind Firm Trading LLC at Mar 2" in said
    )
    assert "It then may not trade as Competitive Market Maker until it has another letter." in said
    done = browser.post(address, {"reason": "Closing."}, headers=HTMX)
    assert (done["HX-Redirect"], fresh(letter).state) == (f"/guarantees/{letter.public_id}/", Guarantee.State.REVOKED)
    assert "has moved on" in browser.get(address).text


def test_answers_sent_after_a_time_out_wait_for_their_author_and_nobody_else(stage, web, travel):
    application, browser = draft(stage), web("firm")
    colleague = stage.person("colleague", "Jo", stage.firm("firm"), "compliance")
    address = f"/applications/{application.public_id}/form/contacts/"
    typed = {
        "_for": stage.cast["firm"].public_id,
        "section": "contacts",
        "business_address": "12 Planted Lane",
        "contacts-0-name": "Kim Ledger",
    }
    browser.get(address)
    travel("2026-03-02T11:00:00-05:00")
    assert browser.post(address, typed).url == f"/accounts/login/?next={address}"
    assert not any("Planted" in str(each.get_decoded()) for each in Session.objects.all())
    other = Client()
    other.post(address, typed)
    other.force_login(colleague)
    assert "Planted" not in other.get(address).text
    browser.force_login(stage.cast["firm"])
    page = browser.get(address).text
    assert "12 Planted Lane" in page and 'value="Kim Ledger"' in page and "have not been sent yet" in page
    assert "business_address" not in fresh(application).answers and "Planted" not in browser.get(address).text


def test_keeping_answers_never_takes_the_action(stage, web):
    letter = trading_firm(stage).letters.get()
    page = web("clearing_member").post(f"/guarantees/{letter.public_id}/revoke/", {"reason": "Half typed", "_keep": ""})
    assert "Half typed" in page.text and fresh(letter).state == Guarantee.State.IN_EFFECT


def test_a_draft_saves_what_is_well_formed_as_it_is_typed(stage, web):
    application, browser = draft(stage), web("firm")
    address, saving = (
        f"/applications/{application.public_id}/form/",
        {"_autosave": "crd_number sec_number finra_member owners"},
    )
    said = browser.post(
        f"{address}registration/",
        saving | {"section": "registration", "crd_number": "555001", "sec_number": "555", "finra_member": "False"},
        headers=HTMX,
    )
    assert re.fullmatch(r"Draft saved at 10:00:\d\d, but for: SEC number", words(said.text))
    answers = fresh(application).answers
    assert (answers["crd_number"], answers["finra_member"], "sec_number" in answers) == ("555001", False, False)
    browser.post(
        f"{address}people/",
        saving | {"section": "people", "owners-0-name": "Pat", "owners-0-percent": "50"},
        headers=HTMX,
    )
    assert (
        'value="Pat"' in browser.get(f"{address}people/").text and fresh(application).answers["crd_number"] == "555001"
    )


def test_continue_uploads_a_chosen_file_and_a_part_returns_to_the_review(stage, web):
    application, browser = draft(stage), web("firm")
    address = f"/applications/{application.public_id}/form/"
    assert browser.post(f"{address}documents/", {"_continue": "", "kind": "other"}).url == f"{address}agreements/"
    sent = {"_continue": "", "kind": "other", "file": sample_pdf("deed", "Deed")}
    assert browser.post(f"{address}documents/?from=review", sent).url == f"{address}review/"
    assert application.documents.get().filename == "deed.pdf"
    assert f"{address}firm/?from=review" in browser.get(f"{address}review/").text
    assert browser.post(f"{address}firm/?from=review", {"section": "firm"}).url == f"{address}review/"


def test_going_back_after_submitting_says_so(stage, web):
    application = filed(stage, "firm")
    for step in ("review", "firm"):
        assert "already submitted" in web("firm").get(f"/applications/{application.public_id}/form/{step}/").text


def test_each_capacity_is_explained_with_its_price(stage, web):
    application = draft(stage)
    page = words(web("firm").get(f"/applications/{application.public_id}/form/permits/").text)
    assert "Enters orders, and need not quote (Rule 301(c)(1)). $500.00 a month for each Membership." in page
    assert "budget of points (Rule 301(c)(1)). Needs a Letter of Guarantee from a clearing member. $500.00 a" in page


def test_a_draft_saves_only_what_was_touched_and_a_bad_cell_spoils_no_other(stage, web):
    application, browser = draft(stage), web("firm")
    address = f"/applications/{application.public_id}/form/"
    stage.do("firm", applicant.save, application, net_worth="900")
    browser.post(
        f"{address}finances/",
        {"section": "finances", "net_worth": "", "difficulties": "0", "_autosave": "difficulties"},
    )
    assert [fresh(application).answers[name] for name in ("net_worth", "difficulties")] == ["900.00", "0.00"]
    rows = {"owners-0-name": "Pat", "owners-1-name": "Kim", "owners-1-percent": "400"}
    said = browser.post(f"{address}people/", {"section": "people", "_autosave": "owners", **rows}).text
    assert "Owner or officer 2, Percent owned" in said
    assert [(each["name"], each["percent"]) for each in fresh(application).answers["owners"]] == [
        ("Pat", None),
        ("Kim", None),
    ]


def test_a_form_that_comes_back_says_that_its_file_did_not(stage, web):
    application = draft(stage)
    page = web("firm").post(f"/applications/{application.public_id}/upload/", {"file": sample_pdf("deed", "Deed")})
    assert "Choose the file again. deed.pdf was not kept." in words(page.text)
