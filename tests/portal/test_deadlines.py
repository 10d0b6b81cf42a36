import pytest
from django.core import mail as django_mail
from django.db import DatabaseError, connection, transaction

from membership.applications import progress
from membership.applications.actions import applicant, review
from portal.casework import deadlines, mail, sequencer
from portal.casework.models import Deadline, Event, Mail, Notice, Seal
from portal.desk import actions as closures
from tests.helpers import events, filed, fresh, instant, member, refused


def test_a_consequence_happens_once_and_is_dated_at_the_due_instant(stage, travel):
    application = filed(stage, "slow")
    travel("2026-09-02T23:59:59.900-04:00", tick=False)
    deadlines.sweep()
    assert fresh(application).state == "submitted"
    travel("2026-10-15T12:00:00-04:00")
    deadlines.sweep()
    deadlines.sweep()
    [lapsed] = events("application.lapsed")
    assert lapsed.at == fresh(application).closed_at == instant("2026-09-02T23:59:59-04:00")
    assert lapsed.recorded_at >= instant("2026-10-15T12:00:00-04:00")


def test_an_action_reads_the_clock_itself_with_the_workers_down(stage, travel):
    in_time, late = filed(stage, "punctual"), filed(stage, "tardy")
    travel("2026-09-02T23:59:59.999-04:00", tick=False)
    stage.do("punctual", applicant.withdraw, in_time)
    travel("2026-09-03T00:00:00-04:00", tick=False)
    with refused("wrong_state"):
        stage.do("tardy", applicant.withdraw, late)
    assert (fresh(in_time).state, fresh(late).state) == ("withdrawn", "lapsed")


def test_a_failing_deadline_holds_up_no_other_and_staff_see_it(stage, travel, web, monkeypatch):
    broken, sound = filed(stage, "broken"), filed(stage, "sound")
    close = progress.close

    def close_or_fail(application, *arguments):
        close(application, *arguments)
        assert application != broken, "the disk is full"

    monkeypatch.setattr(progress, "close", close_or_fail)
    travel("2026-09-03T00:00:01-04:00")
    deadlines.sweep()
    assert (fresh(broken).state, fresh(sound).state) == ("submitted", "lapsed")
    assert "the disk is full" in web("auditor").get("/admin/").text
    with refused("deadline_failed"):
        stage.do("membership", review.hold, broken, reason="Too late to hold")

    monkeypatch.undo()
    travel("2026-09-03T00:02:00-04:00")
    deadlines.sweep()
    assert fresh(broken).closed_at == instant("2026-09-02T23:59:59-04:00")


def test_a_running_clock_keeps_the_rule_under_which_it_started(stage, travel, rulebook):
    rulebook("topaz", "[[amendments]]\neffective = 2026-04-01\napplication.lapse.months = 1")
    before = filed(stage, "before")
    travel("2026-04-01T10:00:00-04:00")
    after = filed(stage, "after")
    stage.do("membership", review.hold, before, reason="An inquiry")
    stage.do("membership", review.release, before)
    assert progress.lapse.running(before).due_at == instant("2026-09-02T23:59:59-04:00")
    assert progress.lapse.running(after).due_at == instant("2026-05-01T23:59:59-04:00")


def test_a_closure_moves_open_deadlines_and_tells_those_affected(stage, rulebook, web):
    rulebook("arca")
    application = filed(stage, "quoter", permits={"remote_market_maker": 1})
    period = application.posting.period
    assert period.due_at == instant("2026-03-05T23:59:59-05:00")
    stage.do("market_control", closures.add, day="2026-03-04", reason="Blizzard")
    assert fresh(period).due_at == instant("2026-03-06T23:59:59-05:00")
    assert Notice.objects.filter(user=stage.cast["quoter"], subject__contains="moved to Mar 6, 2026").count() == 1
    page = web("quoter").get("/calendar/").text
    assert "Exchange closure" in page
    assert "Posting period ends" in page


@pytest.mark.parametrize("day", ["2026-02-27", "2026-03-07", "2026-04-03"])
def test_a_closure_must_be_a_trading_day_still_to_come(stage, day):
    with refused("invalid"):
        stage.do("market_control", closures.add, day=day, reason="Blizzard")


def test_a_closure_leaves_calendar_days_alone(stage):
    filed(stage, "slow")
    stage.do("market_control", closures.add, day="2026-09-02", reason="Blizzard")
    assert Deadline.objects.get().due_at == instant("2026-09-02T23:59:59-04:00")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE casework_event SET summary = ''",
        "DELETE FROM casework_event",
        "TRUNCATE casework_event CASCADE",
        "UPDATE casework_seal SET digest = ''",
        "UPDATE casework_document SET sha256 = ''",
        "UPDATE applications_submission SET answers = '{}'",
        "DELETE FROM applications_signature",
        "UPDATE billing_payment SET amount = 1",
        "UPDATE billing_charge SET amount = amount + 1",
    ],
)
def test_the_database_refuses_to_rewrite_the_record(stage, statement):
    filed(stage, "firm")
    sequencer.seal_pending()
    connection.check_constraints()
    with pytest.raises(DatabaseError, match="pgtrigger: Cannot"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_each_event_is_chained_to_the_one_before(stage):
    member(stage, "first")
    sequencer.seal_pending()
    filed(stage, "second")
    sequencer.seal_pending()
    seals = list(Seal.objects.order_by("position"))
    assert [seal.position for seal in seals] == list(range(1, Event.objects.count() + 1))
    for previous, seal in zip(["", *(seal.digest for seal in seals)], seals, strict=False):
        assert seal.digest == sequencer.digest(previous, seal.position, seal.event)
    seals[0].event.data = {"forged": True}
    assert seals[0].digest != sequencer.digest("", 1, seals[0].event)


def test_mail_waits_out_a_mail_server_that_is_down(stage, travel, monkeypatch):
    filed(stage, "firm")
    with monkeypatch.context() as patch:
        patch.setattr(django_mail.EmailMessage, "send", lambda self: (_ for _ in ()).throw(ConnectionRefusedError()))
        assert mail.deliver() == 0
    travel("2026-03-02T10:05:00-05:00")
    assert mail.deliver() == Mail.objects.count() == len(django_mail.outbox) > 0
    assert mail.deliver() == 0
    submitted = next(each for each in django_mail.outbox if "submitted" in each.subject)
    assert submitted.to == ["firm@demo.example"]
    assert "Rule 302(b)" in submitted.body
