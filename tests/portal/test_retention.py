"""Notices, mail, deliveries and previews have a life."""

from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session

from portal import clock
from portal.audit import verifying
from portal.casework import mail, retention, sequencer
from portal.casework.models import Document, Mail, Notice
from portal.health import startup
from portal.imports.models import Import
from portal.webhooks import actions, sending
from portal.webhooks.models import Delivery
from tests.helpers import approved, events, filed, fresh, member, uploaded


def days_later(days):
    with clock.pretend(clock.now() + timedelta(days=days)):
        retention.end_old_rows()


def sent(subject, **own):
    message = mail.compose("pat@example.com", subject, "Text")
    vars(message).update({"sent_at": clock.now(), **own})
    message.save()
    return message


def test_a_usual_life_spares_what_was_stored_before_and_one_that_is_set_does_not(db, settings, monkeypatch):
    stored = [sent("Before the upgrade") for _ in range(3)]
    retention.end_old_rows()
    later, refused, waiting = sent("Later"), sent("No", sent_at=None, refused_at=clock.now()), sent("W", sent_at=None)
    days_later(2199)
    assert Mail.objects.contains(later)
    days_later(2201)
    assert set(Mail.objects.all()) == {*stored, refused, waiting}
    settings.KEEP_MAIL_DAYS = "forever"
    days_later(9000)
    settings.KEEP_MAIL_DAYS = "10"
    monkeypatch.setattr(retention, "STEP", 2)
    with clock.pretend(clock.now() + timedelta(days=11)):
        retention.end_old_rows(0)
    assert set(Mail.objects.all()) == {stored[2], refused, waiting}
    days_later(11)
    assert set(Mail.objects.all()) == {refused, waiting}


def test_notices_of_a_letter_or_of_a_case_that_goes_on_are_kept(stage, settings):
    approved(stage, "firm")
    served, undecided = Document.objects.filter(kind="letter").earliest("pk"), filed(stage, "other")
    routine = Notice.objects.earliest("pk")
    routine.pk, routine.public_id, routine.case_id = None, *[routine.user.public_id] * 2
    routine.save()
    kept = set(Notice.objects.filter(case_id__in=[served.case_id, undecided.public_id]))
    assert len({each.case_id for each in kept}) == 2
    settings.KEEP_NOTICES_DAYS = "30"
    days_later(31)
    assert kept <= set(Notice.objects.all()) and not Notice.objects.contains(routine)
    assert verifying.faults() == []


def test_a_deleted_delivery_is_replayed_under_its_id_and_a_preview_loses_its_file(stage):
    member(stage, "firm")
    retention.end_old_rows()
    webhook = stage.do("firm", actions.add, name="Office", address="https://hooks.example/", kinds=["webhook."])
    stage.do("firm", actions.ping, webhook)
    sequencer.seal_pending()
    sending.queue(webhook, 0, sending.head())
    failed, delivered = Delivery.objects.order_by("pk")
    Delivery.objects.update(state="delivered")
    Delivery.objects.filter(pk=failed.pk).update(state="failed")
    preview = uploaded(stage, "market_control", "classes", "Symbol\nZZZ\n")
    Session.objects.create(session_key="old", expire_date=clock.now())
    days_later(29)
    assert (fresh(preview).state, Session.objects.count()) == ("previewed", 0)
    days_later(91)
    assert list(Delivery.objects.all()) == [failed]
    assert Import.objects.values_list("state", "sealed").get() == ("discarded", b"") and events("import.discarded")
    sending.queue(webhook, 0, sending.head())
    assert Delivery.objects.get(event=delivered.event).public_id == delivered.public_id


@pytest.mark.parametrize("given", ["0", "-5", "a year", "1000000"])
def test_a_wrong_life_is_refused_at_the_start(settings, given):
    settings.KEEP_NOTICES_DAYS = given
    assert startup.fault().startswith("KEEP_NOTICES_DAYS must be a number of days")
