"""The mail server, the document store and the broker, when they misbehave."""

import re
import ssl
from threading import Event as Signal

import pytest
from aiosmtpd.controller import Controller
from django.core.files.storage import FileSystemStorage
from django.core.mail.backends.smtp import EmailBackend
from django.test import Client

from portal.beat import MOST_WAITING, Scheduler
from portal.casework import mail, store, tasks
from portal.casework.documents import content_of
from portal.casework.models import Document, Mail, Notice, UnstoredFile
from portal.celery import app
from portal.health import queues
from portal.health.tasks import pulse
from portal.team.actions import invite
from tests.helpers import filed, member
from tests.running import free_port


class MailServer:
    def __init__(self):
        self.refusals, self.taken, self.most_on_a_connection = {}, [], 1000

    async def handle_RCPT(self, server, session, envelope, address, options):
        session.count = getattr(session, "count", 0) + 1
        if session.count > self.most_on_a_connection:
            return "421 Too many messages"
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.taken += envelope.rcpt_tos
        return "250 OK"


@pytest.fixture
def smtp(settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    running = Controller(own := MailServer(), "127.0.0.1", settings.EMAIL_PORT, server_hostname="localhost")
    running.start()
    yield own
    running.stop()


def readiness():
    return Client().get("/readyz").json()


def test_a_550_is_final_and_staff_and_the_administrator_are_shown_the_address(stage, api, web, smtp, travel):
    firm = member(stage, "firm", notice_email="law@example.com")
    stage.person("desk", "Desk", firm, "trading")
    smtp.refusals = {"law@example.com": "550 No such user <here>", "new@example.com": "452 Mailbox full"}
    stage.do("firm", invite, email="new@example.com", roles=["trading"])
    tasks.deliver_mail()
    travel("2026-03-03T10:00:00-05:00")
    tasks.deliver_mail()
    assert set(Mail.objects.filter(to="law@example.com").values_list("attempts", "sent_at")) == {(1, None)}
    assert (Mail.objects.get(Mail.WAITING).attempts, readiness()["mail"]) == (2, "ok")
    told = Notice.objects.filter(subject__startswith="Mail to law@example.com is refused")
    assert sorted(each.user.email.partition("@")[0] for each in told) == ["firm", "membership", "staff"]
    assert "550 No such user &lt;here&gt;" in web("firm").get("/?whole=1").text
    assert "550 No such user" in web("finance").get(f"/admin/firms/{firm.public_id}/?whole=1").text
    assert [len(api(role).all("bounces/")) for role in ("firm", "desk", "finance")] == [1, 0, 1]

    smtp.refusals = {}
    mail.compose("Law@example.com", "Again", "").save()
    tasks.deliver_mail()
    assert api("firm").all("bounces/") == []


def test_the_firm_hears_of_an_invitation_that_bounces(stage, api, smtp):
    member(stage, "firm")
    smtp.refusals = {"nwe@example.com": "550 No such user"}
    stage.do("firm", invite, email="nwe@example.com", roles=["trading"])
    tasks.deliver_mail()
    assert [each["address"] for each in api("firm").all("bounces/")] == ["nwe@example.com"]
    assert Mail.objects.get(to="nwe@example.com").body == ""


def test_after_a_421_it_connects_again_and_goes_on(db, smtp):
    smtp.most_on_a_connection = 2
    addresses = [f"{number}@example.com" for number in range(5)]
    for each in addresses:
        mail.compose(each, "Hello", "").save()
    assert (mail.deliver(), smtp.taken) == (5, addresses)


def test_a_server_that_refuses_everything_is_down_and_no_address_is_blamed(db, smtp, travel):
    smtp.most_on_a_connection = 0
    for each in "ab":
        mail.compose(f"{each}@example.com", "Hello", "").save()
    assert (mail.deliver(), readiness()["mail"], Mail.objects.filter(Mail.WAITING).count()) == (0, "down", 2)
    smtp.most_on_a_connection = 9
    assert (mail.deliver(), readiness()["mail"]) == (2, "ok")


@pytest.mark.parametrize("fault", ["certificate", "554 5.7.1 Relay access denied", "530 Sign in first"])
def test_a_fault_of_our_own_server_loses_no_mail(db, smtp, monkeypatch, fault):
    def untrusted(self):
        raise ssl.SSLCertVerificationError("expired")

    smtp.refusals = {"a@example.com": fault}
    if fault == "certificate":
        monkeypatch.setattr(EmailBackend, "open", untrusted)
    mail.compose("a@example.com", "Hello", "").save()
    assert (mail.deliver(), Mail.objects.filter(Mail.WAITING).count(), readiness()["mail"]) == (0, 1, "down")


def test_one_file_that_the_store_refuses_holds_up_no_other(db, travel, settings):
    UnstoredFile.objects.bulk_create(UnstoredFile(name=name, sealed=b"x") for name in ("../outside", "ab/cd"))
    for time in ("10:00:01", "10:00:40"):
        travel(f"2026-03-02T{time}-05:00")
        store.move_waiting_files()
    assert [each.name for each in UnstoredFile.objects.all()] == ["../outside"]
    assert (settings.MEDIA_ROOT / "ab/cd").read_bytes() == b"x"


def test_a_silent_store_stops_no_action_and_a_download_gets_a_503(stage, api, monkeypatch, travel):
    filed(stage, "early")
    store.move_waiting_files()
    stored, over = Document.objects.earliest("pk"), Signal()

    def silent(*args, **options):
        over.wait(30)
        raise OSError

    with monkeypatch.context() as patch:
        for name in ("exists", "open", "save"):
            patch.setattr(FileSystemStorage, name, silent)
        for name in ("READ_SECONDS", "WRITE_SECONDS"):
            patch.setattr(store, name, 0.05)
        filed(stage, "firm", jurisdiction="Ohio")
        store.move_waiting_files()
        new = Document.objects.filter(content_type="application/pdf").latest("pk")
        assert api("firm").download(new.public_id).startswith(b"%PDF") and readiness()["documents"] == "down"
        reply = api("early").client.get(f"/api/v1/documents/{stored.public_id}/download/")
        assert (reply.status_code, reply["Retry-After"], reply.json()["code"]) == (503, "2", "busy")
        over.set()
    travel("2026-03-02T10:05:00-05:00")
    store.move_waiting_files()
    assert (UnstoredFile.objects.count(), content_of(new)[:4], readiness()["documents"]) == (0, b"%PDF", "ok")


@pytest.mark.parametrize("idle", queues.QUEUES)
def test_readiness_and_the_metrics_cover_every_queue(db, travel, settings, idle):
    assert {each["options"].get("queue", "jobs") for each in settings.CELERY_BEAT_SCHEDULE.values()} == {*queues.QUEUES}
    settings.METRICS_TOKEN = "secret"
    pulse(idle)
    travel("2026-03-02T10:02:00-05:00")
    tasks.sweep()
    for queue in {*queues.QUEUES} - {idle}:
        pulse(queue)
    assert (Client().get("/readyz").status_code, [*readiness()["queues"].values()].count("ok")) == (503, 3)
    text = Client().get("/metrics", headers={"Authorization": "Bearer secret"}).text
    assert float(re.search(rf'portal_queue_age_seconds{{queue="{idle}"}} (.*)', text)[1]) > 90
    assert readiness()["queues"][idle] == "stale"


def test_beat_adds_nothing_to_a_queue_that_nobody_works(worker_id):
    beat, queue = Scheduler(app), f"idle-{worker_id}"
    entry = beat.Entry(name="sweep", task="portal.casework.tasks.sweep", schedule=1, options={"queue": queue}, app=app)
    for _ in range(3 * MOST_WAITING):
        beat.apply_entry(entry)
    assert beat.connection.default_channel.queue_purge(queue) == MOST_WAITING
