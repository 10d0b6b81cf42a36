import pytest

from appeals.claims.actions import claiming, settling
from appeals.fines.actions import fining
from appeals.fines.models import Fine
from appeals.hearings.actions import bench, parties
from appeals.hearings.models import Hearing
from appeals.panels import actions as panels
from membership.applications.actions import decisions
from membership.billing.models import Charge
from portal.casework import deadlines
from tests.hearing import bench_of, decision_on, held, seats
from tests.helpers import fresh, member, ready
from tests.races import race, racer

pytestmark = pytest.mark.races


@pytest.fixture
def stage(committing_stage, travel):
    return committing_stage


def test_every_step_of_a_hearing_taken_twice_at_once(stage, travel):
    denied = stage.do("membership", decisions.deny, ready(stage, "firm"), grounds="No.")
    bench_of(stage)
    assert sorted(race(*[racer(stage, "firm", parties.appeal, decision_on(denied), grounds="No.") for _ in "12"])) == [
        "done",
        "wrong_state",
    ]
    hearing = Hearing.objects.get()
    assert (
        race(
            *(racer(stage, role, parties.file_exhibit, hearing, title="A", statement="B") for role in ("firm", "staff"))
        )
        == ["done"] * 2
    )
    held(stage, travel, hearing)
    assert (
        race(
            *(
                racer(stage, role, panels.vote, seat, decision="reverse", reasons="Yes.")
                for role, seat in seats(hearing)
            )
        )
        == ["done"] * 3
    )
    wrote = race(*(racer(stage, role, bench.write_decision, seat, findings="So.") for role, seat in seats(hearing)))
    assert sorted(wrote) == ["done", "not_applicable", "not_applicable"]
    last = race(
        racer(stage, "executive", bench.decline_review, hearing),
        racer(stage, "staff", bench.order_review, hearing, reason="Hm."),
    )
    assert sorted(last) == ["done", "wrong_state"]
    assert denied.firm.permits.count() == (last[0] == "done")


def test_a_fine_accepted_contested_and_swept_at_once_has_one_fate(stage, rulebook, travel):
    rulebook("bats")
    firm = member(stage, "firm")
    found = {"firm": firm.public_id, "violation": "continuous_quotes", "description": "Seen."}
    assert (
        race(
            *(racer(stage, "regulation", fining.enter, first_day=day, **found) for day in ("2026-02-10", "2026-02-02"))
        )
        == ["done"] * 2
    )
    caution, fine = Fine.objects.order_by("first_day")
    stage.do("regulation", fining.serve, caution)
    assert sorted(race(*(racer(stage, role, fining.serve, fine) for role in ("regulation", "staff")))) == [
        "done",
        "wrong_state",
    ]
    travel("2026-04-01T23:59:59.97-04:00")
    race(
        racer(stage, "firm", fining.accept, fine),
        racer(stage, "firm", fining.contest, fine, grounds="No."),
        deadlines.sweep,
    )
    deadlines.catch_up()
    billed = Charge.objects.filter(account="regulatory").count()
    assert (fresh(fine).state, billed, Hearing.objects.count()) in [("final", 1, 0), ("contested", 0, 1)]


def test_claims_are_settled_once(stage, travel):
    member(stage, "firm")
    claim = stage.do(
        "firm", claiming.file, incident_at="2026-03-02T09:45", orders="O-1", description="Lost.", amount="10"
    )
    found = {"valid_order": True, "exchange_failed": True, "findings": "Yes.", "amount": "10"}
    assert sorted(
        race(*(racer(stage, role, claiming.verify, claim, **found) for role in ("market_control", "staff")))
    ) == ["done", "wrong_state"]
    travel("2026-03-04T10:00:00-05:00")
    assert sorted(race(*[racer(stage, "finance", settling.propose, day="2026-03-02") for _ in "12"])) == [
        "already_proposed",
        "done",
    ]
    settlement = settling.Settlement.objects.get()
    assert sorted(race(*(racer(stage, role, settling.approve, settlement) for role in ("executive", "staff")))) == [
        "done",
        "wrong_state",
    ]
    assert Charge.objects.get(account="compensation").amount == -10
