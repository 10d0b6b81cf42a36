from random import Random

import pytest

from appointments.arrangements import actions as accounts
from appointments.assignments.actions.desk import change_appointments
from appointments.assignments.demo import with_points
from appointments.assignments.models import Appointment
from appointments.leads.actions import allocating
from appointments.leads.models import Allocation
from appointments.makers import actions as makers
from portal.casework import deadlines
from portal.casework.models import Deadline
from tests.doors import Api
from tests.helpers import answer, member
from tests.making import classes, maker, numbered, role_of, seated
from tests.races import race, racer

pytestmark = pytest.mark.races


def changer(stage, own, **asked):
    return racer(stage, role_of(own), change_appointments, own, **asked)


def test_racing_requests_never_overspend_a_budget(committing_stage):
    stage, own = committing_stage, maker(committing_stage)
    classes(stage, *numbered(4))
    with_points(stage, {**dict.fromkeys(numbered(4), 9), "ELSE": 64})
    assert (
        sorted(race(*(changer(stage, own, add=[each]) for each in numbered(4)))) == ["done"] * 2 + ["over_budget"] * 2
    )


def test_overlapping_bulk_changes_neither_deadlock_nor_overfill_nor_reorder(committing_stage, rulebook):
    rulebook("c2", "appointment.class_limit.quoters = 2")
    stage, symbols, dice = committing_stage, numbered(30), Random(1)
    crowd = [maker(stage, role, "market_maker") for role in "abcde"]
    classes(stage, *symbols)
    for _ in range(3):
        changes = (changer(stage, each, replace=dice.sample(symbols, 20)) for each in crowd)
        assert race(*changes, deadlines.sweep)[:5] == ["done"] * 5
        for symbol in symbols:
            states = list(
                Appointment.objects.filter(Appointment.LIVE, symbol=symbol)
                .order_by("pk")
                .values_list("state", flat=True)
            )
            assert states == (["active"] * 2 + ["waiting"] * 3)[: len(states)]
    published = {each["firm"]: each["appointments"] for each in Api(stage.cast["staff"]).all("entitlements/")}
    assert published == {str(each.firm.public_id): answer(each.firm)["appointments"] for each in crowd}
    assert not Deadline.objects.exclude(failure="").exists()


def test_two_primaries_are_never_seated(committing_stage):
    stage = committing_stage
    old, *rivals = (maker(stage, role, "pmm") for role in "abc")
    classes(stage, "AAA")
    seated(stage, old, "AAA")
    terms = {"classes": "AAA", "reasons": "Able", "grounds": "Wide markets"}
    offers = (racer(stage, "market_control", allocating.offer_classes, each, **terms) for each in rivals)
    assert sorted(race(*offers)) == ["already_offered", "done"]
    offer = Allocation.objects.get(state="offered")
    consent = racer(stage, role_of(offer.maker), allocating.consent, offer)
    results = race(consent, consent, racer(stage, "a", makers.withdraw, old, reason="Leaving"))
    assert sorted(results) == ["done", "done", "wrong_state"]
    assert [each.maker for each in Appointment.objects.filter(Appointment.LIVE)] == [offer.maker]


def test_partners_in_a_joint_account_cannot_both_take_a_class(committing_stage):
    stage, own, other = committing_stage, maker(committing_stage), maker(committing_stage, "other")
    classes(stage, "AAA")
    account = stage.do("firm", accounts.list_account, number="1", carried_by="Acme", holds="Options", partners="OTHE")
    stage.do("other", accounts.join, account, name="Pat", position="COO")
    assert sorted(race(*(changer(stage, each, add=["AAA"]) for each in (own, other)))) == ["common_class", "done"]


def test_a_registration_is_decided_once(committing_stage):
    stage = committing_stage
    member(stage, "firm", permits={"cmm": 1})
    applying = racer(stage, "firm", makers.apply, capacity="cmm", ability="Ten years")
    assert sorted(race(applying, applying)) == ["already_applied", "done"]
    case = stage.firm("firm").makers.get()
    decisions = (
        racer(stage, "membership", makers.approve, case),
        racer(stage, "regulation", makers.deny, case, grounds="No"),
    )
    assert sorted(race(*decisions)) == ["done", "wrong_state"]
