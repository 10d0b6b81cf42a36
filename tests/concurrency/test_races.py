from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event as Signal

import pytest
from django.db import transaction

from membership.applications import progress
from membership.applications.actions import applicant, decisions
from membership.applications.demo import submitted
from membership.applications.models import Application
from membership.billing import actions as billing
from membership.permits.actions import permits, requests, transfers
from membership.permits.models import Permit
from portal import clock
from portal.accounts.models import User
from portal.casework import deadlines, mail, sequencer
from portal.casework.actions import acting
from portal.casework.models import Counter, Document, Mail, Seal, Task
from portal.casework.review import add_note, assign_task
from portal.desk import actions as closures
from portal.team import actions as team
from tests.doors import Api
from tests.helpers import approved, events, filed, fresh, member, ready
from tests.races import in_thread, race, racer, someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.races


@pytest.mark.parametrize("rival", ["approve", "deny", "withdraw"])
def test_two_decisions_at_once_give_one(stage, rival):
    application = ready(stage, "firm")
    rivals = {
        "approve": racer(stage, "regulation", decisions.approve, application),
        "deny": racer(stage, "regulation", decisions.deny, application, grounds="No"),
        "withdraw": racer(stage, "firm", applicant.withdraw, application),
    }
    assert sorted(race(racer(stage, "membership", decisions.approve, application), rivals[rival])) == [
        "done",
        "wrong_state",
    ]
    state = fresh(application).state
    assert Permit.objects.count() == (state == "approved")
    assert Document.objects.filter(kind="letter").count() == (state != "withdrawn")


def test_two_affiliates_cannot_pass_the_cap_together(stage):
    """Of 10 outstanding, either alone would hold 3 of 13. Together they would hold 6 of 16."""
    approved(stage, "founder", permits={"eam": 10})
    parent = [{"name": "Big Holdings", "relationship": "parent"}]
    both = [ready(stage, role, permits={"eam": 3}, affiliates=parent) for role in ("one", "two")]
    assert sorted(race(*(racer(stage, "membership", decisions.approve, each) for each in both))) == [
        "done",
        "permit_cap",
    ]
    assert sorted(Permit.objects.values_list("number", flat=True)) == list(range(1, 14))


def test_two_requests_cannot_pass_the_cap_together(stage):
    member(stage, "firm"), member(stage, "founder", permits={"eam": 9})
    both = [stage.do("firm", requests.ask, capacity="eam", quantity=2) for _ in range(2)]
    assert sorted(race(*(racer(stage, "membership", requests.approve, each) for each in both))) == [
        "done",
        "permit_cap",
    ]


def test_strangers_approved_at_once_get_their_own_numbers_and_mpids(stage):
    both = [ready(stage, role, preferred_mpid="SAME") for role in ("one", "two")]
    assert race(*(racer(stage, "membership", decisions.approve, each) for each in both)) == ["done", "done"]
    assert {each.firm.mpids.get().code for each in both} == {"SAME", "SAMA"}


def test_a_number_that_is_rolled_back_leaves_no_gap(stage):
    with transaction.atomic():
        Counter.next("test")
        transaction.set_rollback(True)
    assert sorted(race(*[transaction.atomic(lambda: Counter.next("test"))] * 4)) == [1, 2, 3, 4]


def test_one_payment_entered_twice_counts_once(stage):
    charge = submitted(stage, "firm", "Pat", "Firm LLC").fee
    payment = {"amount": "1500", "received_on": clock.today()}
    both = [racer(stage, "finance", billing.record_payment, charge, reference=each, **payment) for each in "ab"]
    assert sorted(race(*both)) == ["done", "invalid"]
    assert fresh(charge).paid == 1500


def test_a_fee_is_approved_or_rejected_but_not_both(stage):
    fee = stage.do(
        "finance", billing.propose, kind="permit", amount="1", effective_on=clock.today() + timedelta(days=2)
    )
    results = race(
        racer(stage, "executive", billing.approve, fee), racer(stage, "staff", billing.reject, fee, reason="No")
    )
    assert sorted(results) == ["done", "wrong_state"]


def test_a_permit_is_surrendered_or_transferred_but_not_both(stage):
    permit = member(stage, "old").permits.get()
    member(stage, "new", crd_number="43")
    transfer = stage.do("old", transfers.give_notice, successor="43", cause="reorganization", explanation="A merger")
    stage.do("new", transfers.accept, transfer)
    results = race(
        racer(stage, "old", permits.surrender, permit, reason="x"),
        racer(stage, "membership", transfers.confirm, transfer),
    )
    assert results in (["done", "permits_effective"], ["wrong_state", "done"])


def test_two_administrators_cannot_remove_each_other(stage):
    firm = stage.sign_up("pat", "Pat", "Firm LLC")
    kim = stage.person("kim", "Kim", firm, "administrator")
    results = race(racer(stage, "pat", team.deactivate, kim), racer(stage, "kim", team.deactivate, stage.cast["pat"]))
    assert sorted(results) == ["done", "not_allowed"]
    assert User.objects.filter(firm=firm, state="active").count() == 1


def test_one_closure_for_one_day(stage, travel):
    assert sorted(race(*[racer(stage, "staff", closures.add, day="2026-03-04", reason="Snow")] * 2)) == [
        "done",
        "invalid",
    ]


def test_one_key_sent_twice_at_once_has_one_effect(stage):
    stage.sign_up("firm", "Pat", "Firm LLC")
    clients = [Api(stage.cast["firm"]) for _ in range(2)]
    first, second = race(
        *(lambda api=api: api.post("applications/", {}, 201, {"Idempotency-Key": "k"}) for api in clients)
    )
    assert first == second
    assert Application.objects.count() == 1


def test_sweeps_sequencers_and_mailers_that_overlap_do_each_thing_once(stage, travel, mailoutbox):
    for role in "abc":
        filed(stage, role)
    travel("2026-10-01T10:00:00-04:00")
    race(*[deadlines.sweep] * 3)
    deadlines.sweep()
    assert len(events("application.lapsed")) == 3
    assert sum(race(*[sequencer.seal_pending] * 3)) == Seal.objects.count()
    assert sum(race(*[mail.deliver] * 3)) == Mail.objects.count() == len(mailoutbox)


def test_a_timely_action_beats_the_sweep_and_a_late_action_even_while_it_waits(stage, travel):
    application = ready(stage, "firm")
    due = progress.lapse.running(application).due_at
    travel(due.isoformat(), tick=False)
    with ThreadPoolExecutor(2) as pool:
        with acting(fresh(stage.firm("firm")), None):  # someone else's slow action holds the firm
            timely = in_thread(pool, racer(stage, "membership", decisions.approve, application))
            wait_for(someone_waits_for_a_lock)
            travel((due + timedelta(seconds=5)).isoformat(), tick=False)
            assert in_thread(pool, deadlines.sweep).result(30) == 0
            late = in_thread(pool, racer(stage, "firm", applicant.withdraw, application))
            wait_for(lambda: someone_waits_for_a_lock() == 2)
        assert (timely.result(30), late.result(30).code) == ("done", "wrong_state")
    deadlines.sweep()
    assert (fresh(application).state, events("application.lapsed")) == ("approved", [])


def test_the_feed_never_skips_an_event_that_commits_late(stage):
    slow, quick = filed(stage, "slow"), filed(stage, "quick")
    reader, written, read = Api(stage.cast["staff"]), Signal(), Signal()

    @transaction.atomic
    def write_slowly():
        racer(stage, "membership", add_note, slow, note="first written")()
        written.set()
        assert read.wait(30)

    with ThreadPoolExecutor(1) as pool:
        writer = in_thread(pool, write_slowly)
        assert written.wait(30)
        stage.do("membership", add_note, quick, note="first committed")
        last = reader.all("events/")[-1]
        read.set()
        writer.result(30)
    assert last["data"]["note"] == "first committed"
    assert [each["data"]["note"] for each in reader.all("events/", cursor=last["position"])] == ["first written"]


def test_of_two_who_take_a_task_at_once_one_has_it(committing_stage):
    application = filed(stage := committing_stage, "firm")

    def take(role):
        task, user = Task.objects.get(key="review"), stage.cast[role]
        return lambda: assign_task(task, user, user, taking=True) or role

    outcomes = race(take("membership"), take("staff"))
    (winner,) = set(outcomes) - {"taken"}
    assert Task.objects.get(key="review").assignee == fresh(application).assignee == stage.cast[winner]
    assert len(events("case.assigned")) == 1
