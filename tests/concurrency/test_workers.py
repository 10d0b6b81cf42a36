from datetime import timedelta

import pytest

from portal import clock
from portal.casework.models import Event, Mail, Notice, PendingEvent
from registration.disqualification.actions import report
from tests.helpers import events, filed, fresh, member, open_tasks
from tests.races import wait_for

pytestmark = pytest.mark.races


def test_real_workers_and_beat_lapse_an_application_and_escalate_a_disqualification_once(committing_stage, hosts):
    def file_long_ago(role):
        with clock.pretend(clock.now() - timedelta(days=200)):
            return filed(committing_stage, role)

    first, current = file_long_ago("first"), filed(committing_stage, "current")
    member(committing_stage, "firm")
    with clock.pretend(clock.now() - timedelta(days=31)):
        case = committing_stage.do("firm", report, subject="firm", nature="Barred", event_on=clock.today())
    hosts.worker()
    hosts.worker()
    hosts.beat()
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
