"""Who waits for whom, and for how long."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from threading import Event as Signal

import pytest
from django.db import transaction

from appeals.errors.actions import parties
from appeals.errors.demo import ruled
from membership.standing.actions import measures
from portal import clock
from portal.casework import deadlines, jobs, locks, waiting
from portal.casework.actions import acting
from portal.casework.models import Closure, Job, Notice
from portal.circulars import actions as circulars
from portal.desk.actions import add as close_on
from portal.health.queues import note_a_pulse
from portal.imports import actions as imports
from portal.prepared import Statement, together
from portal.spreadsheets import reader
from registration.people import actions as people
from registration.people import imports as rosters
from tests.billing import market, send
from tests.doors import Api, signed_in
from tests.erring import bad, filed_on, only
from tests.helpers import events, fresh, member, trading_firm, uploaded
from tests.races import in_thread, race, someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.races


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as own:
        yield own


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(waiting, "MOST_SECONDS", 0.6)


@contextmanager
def held(pool, hold):
    """Keeps another connection inside `hold()`."""
    inside, over = Signal(), Signal()

    def stay():
        with hold():
            inside.set()
            assert over.wait(60)

    staying = in_thread(pool, stay)
    assert inside.wait(20), staying.result(1)
    try:
        yield
    finally:
        over.set()
        staying.result(20)


@contextmanager
def paused_in(monkeypatch, module, name, pool, work):
    """Runs `work`, and stops it at its first call of a function."""
    reached, go_on, function = Signal(), Signal(), getattr(module, name)

    def pause(*args, **options):
        if not reached.is_set():
            reached.set()
            assert go_on.wait(60)
        return function(*args, **options)

    monkeypatch.setattr(module, name, pause)
    running = in_thread(pool, work)
    assert reached.wait(20)
    try:
        yield running
    finally:
        go_on.set()


def the_exchange():
    return acting(Closure(), None)


def a_deadline_of_every_firm(stage, at):
    with clock.pretend(at - timedelta(hours=1)):
        stage.do("membership", circulars.publish, title="Read this", body="Now.", acknowledge_by=at)


def test_a_filing_keeps_its_receipt_through_a_long_wait_and_another_deadline_of_the_firm(stage, pool, impatient):
    market(stage)
    a_deadline_of_every_firm(stage, clock.now() + timedelta(seconds=1))
    send(trade := bad(ago=5 * 60 - 2))  # a market maker has five minutes
    api = Api(stage.cast["firm"])
    with held(pool, the_exchange):
        filing = in_thread(pool, lambda: api.post("error-reviews/", {"trades": ["T1"]}, 201))
        wait_for(someone_waits_for_a_lock)
        sent_by = clock.now()
        wait_for(lambda: clock.now() > datetime.fromisoformat(trade["time"]) + timedelta(minutes=5, seconds=1))
    review = filing.result(20)
    assert datetime.fromisoformat(review["received_at"]) <= sent_by
    assert [each["late"] for each in api.all("error-trades/")] == [False]


def test_an_appeal_keeps_its_place_while_an_earlier_deadline_is_enforced_first(stage, pool, monkeypatch):
    market(stage)
    review = ruled(stage, filed_on(stage))
    due = review.notifications.first().appeal_by
    with clock.pretend(due - timedelta(minutes=10)):
        a_deadline_of_every_firm(stage, due - timedelta(seconds=30))

    def appeal():
        with clock.pretend(due):
            return stage.do("other", parties.appeal, review, grounds="The quote was stale.")

    with paused_in(monkeypatch, deadlines, "enforce", pool, appeal) as appealing:
        with clock.pretend(due + timedelta(seconds=5)):
            deadlines.sweep()
        assert events("error.unappealed") == []
    assert appealing.result(20).state == "appealed"
    assert len(events("circular.overdue")) == 2


def test_an_action_with_no_clock_is_turned_away_with_nothing_lost(stage, pool, impatient):
    firm, api, browser = member(stage, "firm"), Api(stage.cast["firm"]), signed_in(stage.cast["firm"])
    person = {"first_name": "Pat", "last_name": "Lee"}
    with held(pool, lambda: acting(firm, None)):
        reply = api.client.post("/api/v1/people/", person, content_type="application/json")
        page = browser.post("/people/new/", person)
        closure = Api(stage.cast["executive"]).post("closures/", {"day": "2099-01-05", "reason": "Snow"}, 503)
    assert (reply.status_code, reply["Retry-After"], reply.json()["code"], closure["code"]) == (
        503,
        "2",
        "busy",
        "busy",
    )
    assert (page.status_code, page["Retry-After"], 'value="Lee"' in page.text) == (503, "2", True)
    assert not firm.people.exists()


def test_a_read_waits_for_no_reader_and_no_other_firm(stage, pool):
    firm, other = market(stage)
    api, address = Api(stage.cast["firm"]), f"firms/{firm.public_id}/eligibility/"

    @contextmanager
    def everything_else():
        with acting(other, None):
            locks.register()
            together(locks.for_a_reader(firm.pk))
            yield

    with held(pool, everything_else):
        queueing = in_thread(pool, lambda: stage.do("executive", close_on, day="2099-01-05", reason="Snow"))
        wait_for(someone_waits_for_a_lock)
        for _ in range(5):
            asked = clock.now()
            assert datetime.fromisoformat(api.get(address, **{"class": "AAA"})["at"]) >= asked
        api.get("events/")
        assert not queueing.done()
    assert queueing.result(20).reason == "Snow"


def test_during_a_long_action_the_answer_is_for_the_instant_before_it_and_stays_true(stage, pool, impatient):
    firm, api = trading_firm(stage), Api(stage.cast["firm"])
    address = f"firms/{firm.public_id}/eligibility/"

    @contextmanager
    def suspending():
        with transaction.atomic():
            stage.do("regulation", measures.suspend, firm, summary=True, grounds="Insolvent.")
            yield

    assert api.get(address)["may_trade"]
    with held(pool, suspending):
        meanwhile = api.get(address)
        assert api.get(address, 503, at=clock.now().isoformat())["code"] == "busy"
    assert (meanwhile["may_trade"], api.get(address)["may_trade"]) == (True, False)
    assert api.get(address, at=meanwhile["at"]) == meanwhile


@pytest.mark.parametrize("step", ["preview", "apply"])
def test_no_lock_is_held_while_a_sheet_is_read(stage, pool, monkeypatch, step):
    sheet = "Symbol,Kind\nAAA,equity"
    case = step == "apply" and uploaded(stage, "market_control", "classes", sheet)

    def work():
        if case:
            return stage.do("market_control", imports.apply, case)
        return uploaded(stage, "market_control", "classes", sheet)

    with paused_in(monkeypatch, reader, "read", pool, work) as importing, waiting.serving(clock.now()), the_exchange():
        pass
    assert importing.result(20).report["created"] == 1


def test_a_roster_is_planned_again_if_someone_is_edited_meanwhile(stage, pool, monkeypatch):
    firm = member(stage, "firm")
    ann = stage.do("firm", people.add, first_name="Ann", last_name="Lee")
    case = uploaded(stage, "registration", "people", f"Firm,Last,First,Position\n{firm},Lee,Ann,CCO\n{firm},Ray,Bob,")
    with paused_in(monkeypatch, rosters, "acting", pool, lambda: stage.do("registration", imports.apply, case)) as run:
        stage.do("firm", people.edit, ann, first_name="Ann", last_name="Lee", employee_id="E-1")
    assert run.result(20).state == "applied"
    assert (fresh(ann).position, ann.employee_id, firm.people.count()) == ("CCO", "E-1", 2)


def test_adding_someone_whom_an_import_is_adding_too_leaves_one_of_them(stage, pool, monkeypatch):
    firm = member(stage, "firm")
    case = uploaded(stage, "firm", "people", "Last,First,Employee ID\nLee,Ann,E-1")
    person = {"first_name": "Ann", "last_name": "Lee", "employee_id": "E-1"}
    with paused_in(monkeypatch, rosters, "acting", pool, lambda: stage.do("firm", imports.apply, case)) as run:
        adding = in_thread(pool, lambda: stage.do("firm", people.add, **person))
        wait_for(someone_waits_for_a_lock_on_a_row)
    assert (run.result(20).state, getattr(adding.result(20), "code", "busy"), firm.people.count()) == (
        "applied",
        "busy",
        1,
    )


def someone_waits_for_a_lock_on_a_row():
    return together(Statement("SELECT 1 FROM pg_locks WHERE NOT granted AND locktype = 'transactionid'"))[0]


def test_two_workers_that_both_have_a_job_apply_it_once(stage, monkeypatch):
    firm = member(stage, "firm")
    case = uploaded(stage, "firm", "people", "Last,First\nLee,Ann\nRay,Bob")
    job = imports.apply.begin(case, stage.cast["firm"], {}, None, waits=lambda job: False).job
    monkeypatch.setattr(jobs, "LEASE", timedelta(seconds=-1))  # each takes the other for dead

    def take_up():
        return jobs.claim(own := Job.objects.get(pk=job.pk)) and jobs.see_through(own)

    race(take_up, take_up)
    assert (fresh(job).state, firm.people.count(), len(events("import.applied"))) == ("done", 2, 1)


def test_the_sweep_leaves_a_second_for_requests_on_their_way(stage):
    market(stage)
    review = ruled(stage, filed_on(stage))
    due = review.notifications.first().appeal_by
    for seconds, passed in ((1.5, 0), (2, 2)):
        with clock.pretend(due + timedelta(seconds=seconds)):
            deadlines.sweep(timedelta(seconds=1))
        assert len(events("error.unappealed")) == passed
    assert only(review).state == "done"


@pytest.mark.parametrize("worker_comes", [True, False])
def test_a_large_job_that_someone_waits_for_goes_to_a_worker_if_one_comes(committing_stage, monkeypatch, worker_comes):
    monkeypatch.setattr("portal.imports.actions.SMALL", 0)
    monkeypatch.setattr(jobs, "OFFERED_FOR", 60 if worker_comes else 0)
    note_a_pulse("jobs")
    with ThreadPoolExecutor(1) as pool:
        caller = in_thread(pool, lambda: uploaded(committing_stage, "market_control", "classes", "Symbol\nAAA"))
        if worker_comes:
            wait_for(Job.objects.filter(state="queued").exists)
            jobs.work()
        assert caller.result(30).state == "previewed"
    assert (Job.objects.get().attempts, Notice.objects.exists()) == (1, worker_comes)
