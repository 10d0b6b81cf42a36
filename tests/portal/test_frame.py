"""The menu, the banners and their poll, search, and static files."""

import gzip
import re

import pytest
from django.test import Client

from appeals.errors.actions import officials
from appointments.risk import actions as risk
from membership.guarantees import actions as letters
from membership.standing.actions import measures
from portal import clock
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework.actions import actions_of
from portal.casework.models import Notice
from portal.casework.models.base import case_models
from portal.casework.review import add_note
from portal.web import live, navigation
from portal.web.layouts import LAYOUTS
from portal.web.templatetags import components
from registration.people import actions as people
from tests.billing import market, send, sold
from tests.erring import filed_on
from tests.helpers import filed, member, trading_firm
from tests.pages import HTMX, POLL, banners, figures, menu, needs, poll, words

ID = r"[0-9a-f-]{36}"


def test_someone_sees_the_workspaces_of_their_roles_with_what_needs_them(stage, web):
    firm = trading_firm(stage)
    for role in FirmRole.values:
        stage.person(role, role, firm, role)
    seen = {role: [re.sub(r" \d+$", "", each) for each in menu(web(role).get("/"))] for role in FirmRole.values}
    assert seen["billing"] == ["Home", "Billing", "Firm", "Library", "Settings"]
    assert seen["trading"] == ["Home", "Trading", "Market making", "Firm", "Cases", "Library", "Settings"]
    assert len(seen["administrator"]) == len(seen["read_only"]) == 9
    filed(stage, "newcomer")
    assert menu(web("membership").get("/admin/"))[:3] == ["Inbox 1", "Firms", "Membership 1"]
    assert menu(web("finance").get("/admin/")) == ["Inbox", "Firms", "Finance", "Library", "Settings"]
    assert max(len(menu(web(role).get("/admin/"))) for role in ("staff", *StaffRole.values)) == 10


def test_a_released_address_opens_in_its_workspace(stage, web):
    firm = trading_firm(stage)
    places = {"/guarantees/": "Firm", "/statement/": "Billing", f"/firms/{firm.public_id}/month-so-far/": "Billing"}
    places |= {
        "/executions/": "Trading",
        "/overview/trading/": "Trading",
        "/classes/": "Library",
        "/tokens/new/": "Settings",
    }
    browser = web("firm")
    for address, workspace in places.items():
        current = re.search(r'aria-current="true">.*?<span>(.*?)</span>', browser.get(address).text)
        assert current[1] == workspace, address
    assert web("staff").get("/overview/finance/").url == "/admin/overview/finance/"
    assert browser.get("/overview/finance/").status_code == 404


def test_a_tab_must_name_a_group_that_exists():
    with pytest.raises(ValueError, match="Choose from: Today"):
        navigation.add("Elsewhere", 0, "Lost", "home")


def test_each_layout_names_only_the_states_actions_and_dates_that_its_case_has(client, db):
    client.get("/")
    assert len(LAYOUTS) > 50
    for route, layout in LAYOUTS.items():
        model = case_models()[route]
        named = {*layout.main, *layout.beside, *layout.checked, *layout.bulk}
        named |= {each.to for each in layout.remedies.values() if isinstance(each.to, str)}
        named |= {each.action for each in layout.prompts.values() if each.action}
        assert named <= {each.name for each in actions_of(model)}, route
        assert all(state in model.State.values for own in layout.steps.values() for state in own.split()), route
        assert all(step in layout.steps and hasattr(model, name) for step, name in layout.dates.items()), route


def test_a_revoked_guarantee_reaches_an_open_page_and_leads_home(stage, web):
    firm, browser = trading_firm(stage), web("firm")
    page = browser.get("/people/")
    assert (banners(page), poll(browser, page).status_code) == ([], 204)
    stage.do("clearing_member", letters.revoke, firm.letters.get(), reason="The account is closing.")
    news = poll(browser, page)
    (banner,) = banners(news)
    assert banner.startswith("The firm may not trade. No Letter of Guarantee is in effect") and "Rule 808(a)" in banner
    assert (news["HX-Trigger"], poll(browser, news).status_code) == ("changed", 204)
    home = browser.get("/")
    assert figures(home)["Trading status"][0] == "May not trade"
    assert needs(home)[0] == "Trading is stopped: Letter of Guarantee"
    assert "Trading 1" in menu(home) and 'class="badge member"' not in home.text
    assert banners(web("clearing_member").get("/")) == []


def test_the_banner_tells_of_closing_only(stage, web):
    stage.do("regulation", measures.restrict, member(stage, "firm"), closing_only=True, grounds="Thin capital.")
    assert banners(web("firm").get("/invoices/"))[0].startswith("The firm may only close positions.")


def test_the_banner_is_right_with_the_workers_down(stage, rulebook, web, travel):
    rulebook("topaz", "guarantee.revocation = { days = 1, default = true }")
    firm = trading_firm(stage)
    stage.do("clearing_member", letters.revoke, firm.letters.get(), reason="The account is closing.")
    assert banners(web("firm").get("/people/")) == []
    travel("2026-03-04T10:00:00-05:00")
    assert banners(web("firm").get("/people/"))[0].startswith("The firm may not trade.")


def test_killing_the_only_mpid_shows_everywhere_and_leaves_the_right_to_trade(stage, web, api):
    firm, browser = member(stage, "firm"), web("firm")
    question = f"firms/{firm.public_id}/eligibility/"
    before = api("firm").get(question)
    assert (before["blocks"], before["blocked"]) == ([], False)
    sent = stage.do("firm", risk.kill, mpid="FIRM", sub_id="desk1", steps=["block"])
    assert banners(browser.get("/"))[0].startswith("The kill switch is not yet in force.")
    assert [each["acknowledged"] for each in api("firm").get(question)["blocks"]] == [False]
    stage.do("market_control", risk.acknowledge, sent)
    assert banners(browser.get("/"))[0].startswith("Some of the firm's orders are blocked. FIRM / DESK1")
    assert not api("firm").get(question)["blocked"]
    setting = stage.do(
        "market_control", risk.acknowledge, stage.do("firm", risk.kill, mpid="FIRM", steps=["block"])
    ).setting
    answer = api("firm").get(question)
    assert (answer["may_trade"], answer["blocked"]) == (True, True)
    assert answer["blocks"][0] == {
        "kind": "kill_switch",
        "mpid": "FIRM",
        "sub_id": None,
        "symbol": None,
        "rule": None,
        "acknowledged": True,
        "message": "FIRM is blocked by the kill switch.",
    }
    assert not api("firm").get(question, at=before["at"])["blocked"]
    page = browser.get("/trading/", follow=True)
    assert '<span id="verdict"><span class="badge blocked">Blocked<' in page.text
    assert banners(page)[0].startswith("All of the firm's orders are blocked.")
    assert "Firm Trading LLC" in web("market_control").get("/trading/?state=blocked").text
    stage.do("firm", risk.unblock, setting)
    assert figures(browser.get("/"))["Trading status"][0] == "Partly blocked"


def test_a_clock_of_minutes_is_on_every_page_and_first_on_home(stage, web, travel):
    market(stage)
    review = filed_on(stage)
    stage.do("market_control", officials.rule, review)
    stage.do("market_control", officials.record_call, review)
    for role in ("firm", "other"):
        assert re.search(r"\d:\d\d left", banners(web(role).get("/invoices/"))[0])
        assert needs(web(role).get("/"))[0] in ("Agree on another outcome", "You may appeal a ruling")
    travel("2026-03-02T12:00:00-05:00")
    assert banners(web("firm").get("/invoices/")) == []


def test_the_poll_is_one_trip_and_tells_nothing_of_a_staff_note(stage, web, django_assert_num_queries):
    application, applicant, clerk = filed(stage, "firm"), web("firm"), web("membership")
    own, staffs = (
        applicant.get(f"/applications/{application.public_id}/"),
        clerk.get(f"/admin/applications/{application.public_id}/"),
    )
    stage.do("membership", add_note, application, note="Ask about the auditor.")
    with django_assert_num_queries(3):  # the session, the user, and the rest
        assert poll(applicant, own).status_code == 204
    assert poll(clerk, staffs)["HX-Trigger"] == "changed"
    assert poll(applicant, own, watch="all").status_code == poll(applicant, own, watch="x").status_code == 200


def test_a_session_warns_before_it_ends_and_the_poll_learns_that_it_has(stage, web, travel):
    member(stage, "firm")
    browser = web("firm")
    page = browser.get("/")
    travel("2026-03-02T10:27:00-05:00")
    assert banners(poll(browser, page)) == []
    travel("2026-03-02T10:28:30-05:00")
    assert "Your session is ending" in banners(poll(browser, page))[0]
    assert banners(browser.get("/live/", headers=HTMX)) == []  # they pressed Stay signed in
    travel("2026-03-02T10:59:00-05:00")
    ended = browser.get("/live/", headers=POLL)
    assert (ended.status_code, ended["HX-Trigger"]) == (204, "signedOut")


def jumps(browser, text):
    found = re.findall(r'<a href="(.*?)">(.*?) <span', browser.get("/search/", {"q": text}, headers=HTMX).text)
    return {words(label): re.sub(ID, "ID", address) for address, label in found}


def test_a_member_jumps_to_a_page_an_action_a_case_a_person_a_class_or_a_trade(stage, web):
    market(stage, "firm", "other", "third")
    send(sold("T77", "2026-03-02T09:45:00-05:00", 10))
    stage.do("firm", people.add, first_name="Ann", last_name="Ames")
    charge, browser = stage.firm("firm").charges.get(), web("firm")
    assert jumps(browser, "invo")["Invoices"] == "/invoices/"
    assert jumps(browser, "invite")["Invite a colleague"] == "/invitations/new/"
    assert jumps(browser, "resign")["Resign"] == "/firms/ID/resign/"
    assert jumps(browser, charge.reference.lower())[str(charge)] == "/charges/ID/"
    assert jumps(browser, "ames") == {"Ann Ames": "/people/ID/"}
    assert next(iter(jumps(browser, "aaa").values())) == "/classes/ID/"
    assert jumps(browser, "t77") == {"T77: 10 AAA 18 Dec 99 50 Call at 1.00": "/executions/?q=T77"}
    assert "1 in all" in browser.get("/executions/", {"q": "aaa 18 dec 99 50 call"}).text
    assert list(jumps(browser, "AAA 18 Dec 99 50 Call").values()) == ["/series/ID/"]
    assert browser.get("/search/", {"q": charge.reference}).url == f"/charges/{charge.public_id}/"
    stranger = web("third")
    for text in (charge.reference, "ames", "T77", "firm@demo", "ageing"):
        assert jumps(stranger, text) == {} and "Nothing matches" in stranger.get("/search/", {"q": text}).text


def test_static_files_are_compressed_and_kept_until_their_content_changes(db):
    browser = Client(headers={"Accept-Encoding": "gzip, br"})
    styles = browser.get(address := re.search(r"/assets/portal\.[0-9a-f]{12}\.css", browser.get("/").text)[0])
    font = browser.get(re.search(r'url\("(.*?)"\)', gzip.decompress(styles.content).decode())[1])
    assert {each["Cache-Control"] for each in (styles, font)} == {"public, max-age=31536000, immutable"}
    assert len(font.content) < 0.6 * len(gzip.decompress(font.content))
    assert Client().get(address).content == gzip.decompress(styles.content)
    assert browser.get("/assets/portal.000000000000.css")["Cache-Control"] == "no-store"
    assert browser.get("/static/portal.css").status_code == 200
    for wrong in ("nothing", "../portal/settings", "/etc/hosts"):
        assert browser.get(f"/assets/{wrong}.000000000000.py").status_code == 404


def test_the_poll_leaves_staff_alone_while_they_set_up_their_authenticator(stage, client):
    client.force_login(stage.cast["finance"])
    reply = client.get("/live/", headers=POLL)
    assert reply.status_code == 204 and not {"HX-Redirect", "HX-Trigger"} & {*reply.headers}


def test_the_bell_stops_counting_past_99(stage):
    user = stage.cast["finance"]
    about = {**Notice.about(user), "user": user, "subject": "News", "body": "", "sent_at": clock.now()}
    Notice.objects.bulk_create(Notice(**about) for _ in range(150))
    assert ">99+<" in components.unread(live.take_pulse(user).unread) and ">99<" in components.unread(99)
