import sys
from datetime import timedelta

import pytest

from portal import clock
from portal.casework.models import Event, Mail, Notice, PendingEvent
from portal.local.processes import spawn, stop_all
from registration.disqualification.actions import report
from tests.helpers import events, filed, fresh, member, open_tasks
from tests.races import wait_for
from tests.running import on_the_test_database


@pytest.fixture
def celery(tmp_path):
    """Start real workers and a beat on the test database."""
    environment = on_the_test_database(tmp_path)
    children = []

    def start(workers=2):
        commands = [
            ["worker", "--pool=solo", "--queues=clocks,jobs,outbox", "--without-mingle", f"--hostname={n}@test"]
            for n in range(workers)
        ]
        for command in [*commands, ["beat"]]:
            children.append(spawn([sys.executable, "-m", "celery", "--app=portal.celery", *command], env=environment))

    yield start
    stop_all(children)


def test_real_workers_and_beat_lapse_an_application_and_escalate_a_disqualification_once(committing_stage, celery):
    def file_long_ago(role):
        with clock.pretend(clock.now() - timedelta(days=200)):
            return filed(committing_stage, role)

    first, current = file_long_ago("first"), filed(committing_stage, "current")
    member(committing_stage, "firm")
    with clock.pretend(clock.now() - timedelta(days=31)):
        case = committing_stage.do("firm", report, subject="firm", nature="Barred", event_on=clock.today())
    celery()
    wait_for(lambda: fresh(case).state == "overdue")
    wait_for(lambda: fresh(first).state == "lapsed")
    # A second lapse shows that later sweeps have run, and have left the first alone.
    second = file_long_ago("second")
    wait_for(lambda: fresh(second).state == "lapsed")
    wait_for(lambda: not PendingEvent.objects.exists() and not Mail.objects.filter(sent_at=None).exists())

    assert len(events("application.lapsed", first)) == 1
    assert Mail.objects.filter(to="first@demo.example", subject__contains="deemed withdrawn").count() == 1
    assert (len(events("disqualification.overdue")), sorted(open_tasks(case))) == (1, ["apply", "escalated"])
    assert Notice.objects.filter(user=committing_stage.cast["regulation"], subject__endswith="is overdue").count() == 1
    assert Event.objects.filter(seal=None).count() == 0
    assert fresh(current).state == "submitted"
