"""Actions on many rows, and the staff's inbox."""

import re

from portal.casework import tasks
from portal.casework.models import Job, Notice, Task
from portal.team import actions as team
from portal.team.models import Invitation
from tests.helpers import events, filed, fresh, member
from tests.pages import HTMX, words


def invited(stage, count, role="firm"):
    return [
        stage.do(role, team.invite, email=f"{role}{number}@example.com", roles=["trading"]) for number in range(count)
    ]


def confirm(browser, page, address="/bulk/", **answers):
    hidden = dict(re.findall(r'<input type="hidden" name="(_\w+|row)"(?: value="(.*?)")?>', page.text))
    return browser.post(address, hidden | answers, follow=True)


def test_a_list_says_its_count_and_comes_without_the_frame_as_it_is_filtered(stage, web):
    member(stage, "firm")
    invited(stage, 3)
    assert "3 in all" in web("firm").get("/invitations/").text
    found = web("firm").get("/invitations/?q=firm1", headers=HTMX).text
    assert "1 in all" in found and "Select all 1 that match" in found and "<nav" not in found


def test_select_all_means_all_that_match_and_runs_as_a_job(stage, web):
    member(stage, "firm")
    spared, *_ = invited(stage, 53)
    Invitation.objects.filter(pk=spared.pk).update(email="spared@example.org")
    browser = web("firm")
    page = browser.post(
        "/bulk/", {"_list": "invitations", "_action": "cancel", "_query": "q=example.com", "every": "on"}
    )
    assert "Cancel: 52 rows" in page.text and not events("invitation.cancelled")
    assert "Waiting its turn" in confirm(browser, page).text
    tasks.work_on_jobs()
    assert Job.objects.get().result == "Cancel: done for 52 of 52 rows."
    assert list(Invitation.objects.filter(state="sent")) == [spared]


def test_rows_that_it_does_not_apply_to_are_named_before_and_after(stage, web):
    member(stage, "firm"), member(stage, "other")
    (done, overtaken, live), (theirs,) = invited(stage, 3), invited(stage, 1, "other")
    stage.do("firm", team.cancel, done)
    browser, ids = web("firm"), [str(each.public_id) for each in (done, overtaken, live, theirs)]
    page = browser.post("/bulk/", {"_list": "invitations", "_action": "cancel", "row": [*ids, "junk"]})
    assert "1 of those selected is left out" in words(page.text) and theirs.email not in page.text
    stage.do("firm", team.cancel, overtaken)
    said = words(confirm(browser, page, row=" ".join(ids)).text)
    assert "done for 1 of 1 row. 2 others no longer applied." in said
    assert (fresh(live).state, fresh(theirs).state) == ("cancelled", "sent")
    assert (
        "Select some rows first"
        in browser.post("/bulk/", {"_list": "invitations", "_action": "cancel"}, follow=True).text
    )
    assert browser.post("/bulk/", {"_list": "users", "_action": "set-roles", "every": "on"}).status_code == 404


def test_a_refusal_of_one_row_holds_up_no_other(stage, web):
    firm, browser = member(stage, "firm"), web("firm")
    colleague = stage.person("colleague", "Jo", firm, "trading")
    page = confirm(browser, browser.post("/bulk/", {"_list": "users", "_action": "deactivate", "every": "on"}))
    assert "done for 1 of 2 rows" in page.text and not fresh(colleague).is_active
    reasons = browser.get(re.search(r'href="(/jobs/[^"]*/download/)"', page.text)[1]).getvalue().decode()
    assert "Firm Person" in reasons and "administrator" in reasons


def test_staff_take_assign_and_step_through_the_inbox(stage, web):
    first, second = filed(stage, "firm"), filed(stage, "other")
    ids = [str(Task.objects.get(case_id=each.public_id, key="review").public_id) for each in (first, second)]
    mia, sam = web("membership"), web("staff")

    def assign(browser, **sent):
        return words(browser.post("/admin/inbox/assign/", sent, follow=True).text)

    assert "1 task assigned to you" in assign(mia, take=ids[0]) and fresh(first).assignee == stage.cast["membership"]
    said = assign(sam, take="", row=ids)
    assert "Mia Mockford has taken it already" in said and "1 task assigned to you" in said
    assert "for membership staff, which Fay Fictitious is not" in assign(
        sam, row=ids, assignee=stage.cast["finance"].public_id
    )
    assert "do not allow" in assign(web("auditor"), row=ids, assignee="nobody")
    assert "Choose whom" in assign(sam, row=ids)
    assert "1 task assigned to Mia" in assign(sam, row=ids[1], assignee=stage.cast["membership"].public_id)
    assert Notice.objects.filter(user=stage.cast["membership"], subject__contains="assigned to Mia").count() == 1
    following = [mia.get("/admin/inbox/next/", {"after": each}).url for each in ("", first.public_id, second.public_id)]
    assert following == [*(f"/admin/applications/{each.public_id}/" for each in (first, second)), "/admin/"]


def test_a_confirmation_and_another_form_both_outlast_a_time_out(stage, web, travel):
    member(stage, "firm")
    (invitation,), browser, user = invited(stage, 1), web("firm"), stage.cast["firm"]
    page = browser.post("/bulk/", {"_list": "invitations", "_action": "cancel", "every": "on"})
    travel("2026-03-02T11:00:00-05:00")
    assert "Your answers are kept" in confirm(browser, page).text
    browser.post("/people/new/", {"_for": user.public_id, "first_name": "Halfway"})
    browser.force_login(user)
    assert invitation.email in browser.get("/bulk/").text and fresh(invitation).state == "sent"
    assert 'value="Halfway"' in browser.get("/people/new/").text
