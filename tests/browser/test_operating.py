from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from portal import clock
from portal.accounts.models import Firm
from portal.casework import tasks
from portal.demo.tour import STOPS
from portal.webhooks import sending
from tests.moving import sheets
from tests.receiver import receiving

pytestmark = pytest.mark.browser


def test_the_tour_reaches_every_stop(visit):
    newcomer = visit(width=390)
    newcomer.press("Take the tour")
    for number, stop in enumerate(STOPS, 1):
        newcomer.sees(f"Tour, {number} of {len(STOPS)}: {stop.title}")
        assert newcomer.main.locator("h1").count() == 1 and not newcomer.main.locator("p.card.empty").count()
        if number in (1, 5):
            newcomer.inspect(f"tour-{number}")
        newcomer.main.locator(".tour button").first.click()
    newcomer.sees("Take the tour")


def test_an_exchange_moves_in_and_its_member_connects_and_an_auditor_looks(own_stage, at_desk, tmp_path, settings):
    staff = at_desk("regulation")
    expect(staff.page.locator("#banners")).to_contain_text("Deadlines are not being enforced")
    tasks.sweep()
    own = sheets(live_on=clock.today())
    for number, kind in enumerate(("firms", "permits")):
        (file := tmp_path / f"{kind}.csv").write_text(own[kind])
        staff.menu("Moving in")
        staff.main.get_by_role("link", name="Upload").nth(number).click()
        staff.fill({"File": file})
        staff.press("Upload a sheet")
        staff.do("Apply")
        staff.sees("2 created")
    staff.menu("Moving in")
    staff.inspect("moving-in")
    staff.menu("Circulars")
    staff.do("Publish a circular", {"Title": "Welcome", "Text": "The portal is open.", "is to acknowledge": True})

    own_stage.person("ana", "Ana Muñoz", Firm.objects.get(name="Muñoz Markets LLC"), "administrator")
    ana = at_desk("ana", width=390)
    ana.follow("Acknowledge a circular")
    ana.inspect("circular-phone")
    ana.do("Acknowledge")
    staff.page.reload()
    staff.sees("1 of 2 firms")
    staff.inspect("circular-staff")

    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    with receiving() as receiver:
        ana.page.goto("/webhooks/")
        ana.do("Add a webhook", {"Name": "Back office", "Address": receiver.url})
        ana.sees("whsec_")
        tasks.sweep()
        sending.work()
    ana.page.goto("/webhooks/")
    ana.follow("Back office")
    ana.sees("HTTP 204")
    ana.inspect("webhook-phone")
    ana.page.goto("/me/")
    ana.do("Get a calendar address")
    ana.sees(".ics")
    ana.page.goto("/firms/")
    ana.do("Recertify the users", {"Everyone else": True})
    ana.sees("1 user recertified")

    auditor = at_desk("auditor")
    auditor.menu("Muñoz Markets LLC")
    auditor.tab("Compliance")
    auditor.follow("Export its records")
    auditor.main.get_by_role("button").first.click()
    auditor.sees("Waiting its turn")
    tasks.work_on_jobs()
    auditor.sees("The archive is ready")  # with no reload
    auditor.inspect("job-done")
    with auditor.page.expect_download() as download:
        auditor.follow("Download")
    assert "permits.jsonl" in ZipFile(download.value.path()).namelist()
