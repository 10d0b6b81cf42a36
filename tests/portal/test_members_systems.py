"""Tokens, the calendar feed, the digest, circulars and recertification."""

import icalendar
from django.test import Client

from membership.standing.actions import measures
from portal.accounts.models import Firm
from portal.casework import deadlines, digests
from portal.casework.models import Deadline, Mail
from portal.circulars import actions as circulars
from portal.demo.stage import sample_pdf
from tests.billing import pay, post
from tests.doors import Api
from tests.helpers import filed, fresh, instant, member, open_tasks


def test_a_token_has_roles_an_expiry_and_a_last_use(stage, api, travel):
    stage.sign_up("firm", "Fay", "Firm LLC")
    terms = {"name": "Reader", "roles": ["read_only"], "expires_at": "2026-04-01T12:00:00-04:00"}
    made = api("firm").post("tokens/", terms, 201)
    reader = Api(token=made["token"])
    assert (made["last_used_at"], reader.post("applications/", status=403)["code"]) == (None, "not_allowed")
    reader.post("tokens/", {"name": "More"}, 403)
    assert api("firm").get(made["url"])["last_used_at"].startswith("2026-03-02T10:00")
    travel("2026-03-19T10:00:00-04:00")
    deadlines.sweep()
    assert Mail.objects.filter(subject__contains="expires in 14 days").count() == 1
    travel("2026-04-01T12:00:00-04:00")
    assert "expired" in reader.get("me/", 401)["detail"]


def test_a_token_makes_none_that_outranks_or_outlives_it(stage, api):
    terms = {"name": "Narrow", "roles": ["finance"], "expires_at": "2026-04-01T12:00:00-04:00"}
    narrow = Api(token=api("staff").post("tokens/", terms, 201)["token"])
    narrow.post("tokens/", {"name": "Wide", "roles": ["executive"]}, 400)
    child = narrow.post("tokens/", {"name": "Child"}, 201)
    assert (child["roles"], child["expires_at"]) == (["finance"], terms["expires_at"])


def test_the_calendar_feed_is_private_and_holds_only_the_readers_deadlines(stage, api):
    filed(stage, "firm")
    filed(stage, "other")
    firm = api("firm")
    first, second = (firm.act(firm.get("me/"), "make-calendar-feed")["address"] for _ in range(2))
    assert Client().get(first).status_code == 404
    entries = icalendar.Calendar.from_ical(Client().get(second).content).events
    assert [each.start for each in entries] == [instant("2026-09-02T23:59:59-04:00")]
    limited = Api(token=firm.post("tokens/", {"name": "Desk", "roles": ["trading"]}, 201)["token"])
    limited.post(f"users/{firm.get('me/')['id']}/make-calendar-feed/", {}, 403)
    firm.act(firm.get("me/"), "stop-calendar-feed")
    assert Client().get(second).status_code == 404


def test_routine_notices_wait_for_the_digest_and_legal_ones_never_do(stage, api, travel):
    firm = member(stage, "firm")
    api("firm").act(api("firm").get("me/"), "choose-digest", digest=True)
    Firm.objects.update(notice_email="")
    charge = post(firm, "10")
    Mail.objects.all().delete()
    pay(stage, "10", charge.reference, firm)
    digests.send_those_due()
    own = Mail.objects.filter(to="firm@demo.example")
    assert not own.exists()
    stage.do("regulation", measures.suspend, firm, grounds="Unsafe.", summary=True)
    assert own.filter(subject__contains="served").exists()
    travel("2026-03-03T07:00:00-05:00")
    for _ in range(2):
        digests.send_those_due()
    assert own.filter(subject__contains="Daily digest").count() == 1


def test_staff_see_who_acknowledged_a_circular_and_who_was_late(stage, api, travel):
    for role in ("firm", "other", "third"):
        member(stage, role)
    stage.sign_up("applicant", "Al", "Applicant LLC")
    text = {"title": "New hours", "body": "From April.", "acknowledge_by": "2026-03-05T17:00"}
    circular = stage.do("membership", circulars.publish, file=sample_pdf("hours", "Hours"), **text)
    assert api("applicant").all("circulars/") == []
    assert api("firm").client.get(f"/api/v1/circulars/{circular.public_id}/attachment/").getvalue()[:4] == b"%PDF"
    for role, at in (("firm", "2026-03-05T17:00:00-05:00"), ("other", "2026-03-05T17:00:01-05:00")):
        travel(at, tick=False)
        deadlines.sweep()
        (own,) = api(role).all("acknowledgments/")
        api(role).act(own, "acknowledge")
    seen = api("auditor").all("acknowledgments/", circular=circular.public_id)
    assert sorted(each["status"] for each in seen) == ["Acknowledged", "Acknowledged late", "Overdue"]


def test_an_administrator_recertifies_the_users_each_year(stage, api, travel):
    firm = member(stage, "firm")
    leaver = stage.person("leaver", "Lee", firm, "trading")
    travel("2027-02-01T10:00:00-05:00")
    deadlines.catch_up()
    deadlines.sweep()
    assert "recertify" in open_tasks(firm)
    travel("2027-03-03T00:00:00-05:00")
    deadlines.catch_up()
    assert open_tasks(firm)["not_recertified"].role == "membership"
    api("firm").post(f"firms/{firm.public_id}/recertify-users/", {"confirm": True, "remove": [str(leaver.public_id)]})
    assert (fresh(leaver).state, "not_recertified" in open_tasks(firm)) == ("deactivated", False)
    assert Deadline.running(firm).get(kind="firm.recertification").due_at == instant("2028-03-03T23:59:59-05:00")
