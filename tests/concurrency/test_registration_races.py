from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from membership.billing.actions import record_payment
from portal import clock
from portal.casework import deadlines
from portal.casework.actions import acting
from portal.demo.stage import sample_pdf
from portal.imports import actions as imports
from registration.disqualification import actions
from registration.filings.actions import signer, u4
from registration.filings.demo import answers_for, filed, link_to
from registration.people import actions as people
from registration.qualifications import actions as qualifications
from tests.helpers import events, fresh, member, states
from tests.races import in_thread, race, racer, someone_waits_for_a_lock, wait_for

pytestmark = pytest.mark.races
SIGNED = {"name": "Pat", "position": "CCO"}


@pytest.fixture
def person(stage):
    member(stage, "firm")
    return stage.do("firm", people.add, first_name="Ann", last_name="Lee")


def applying(stage, case):
    files = {name: sample_pdf(name, name) for name in ("record", "plan")}
    return lambda: actions.apply.run(
        type(case).objects.get(pk=case.pk), stage.cast["firm"], {"statement": "x", **SIGNED}, files
    )


def test_a_filing_in_its_last_second_is_on_time_even_when_it_races_the_sweep(travel, stage, person):
    case = stage.do("firm", actions.report, subject="firm", nature="Barred", event_on="2026-03-01")
    travel("2026-03-31T23:59:59.999-04:00", tick=False)
    with ThreadPoolExecutor(2) as pool:
        with acting(fresh(person), None):  # the filing has been received, and waits behind this
            filing = in_thread(pool, applying(stage, case))
            wait_for(someone_waits_for_a_lock)
            travel("2026-04-01T00:00:02-04:00", tick=False)
            in_thread(pool, deadlines.sweep).result(30)
        race(*[deadlines.sweep] * 2)
        filing.result(30)
    deadlines.sweep()
    assert (fresh(case).state, case.late, events("disqualification.overdue")) == ("applied", False, [])


def test_a_case_is_permitted_or_discontinued_but_not_both(stage, person):
    case = stage.do(
        "firm", actions.report, subject=str(person.public_id), nature="x", event_on=clock.today() - timedelta(days=1)
    )
    applying(stage, case)()
    rivals = (racer(stage, "regulation", each, case, grounds="x") for each in (actions.permit, actions.discontinue))
    assert sorted(race(*rivals)) == ["done", "wrong_state"]


def test_the_last_two_conditions_met_at_once_start_a_registration_once(stage, person):
    filing = filed(stage, "firm", person, "AP")
    stage.do("registration", qualifications.record_fingerprints, person, received_on=clock.today())
    payment = {"amount": "100", "received_on": clock.today(), "reference": "W"}
    paying = racer(stage, "finance", record_payment, person.registrations.get().fee, **payment)
    assert race(paying, racer(stage, "registration", u4.approve, filing, categories=["AP"])) == ["done", "done"]
    assert (states(person), len(events("registration.effective"))) == ({"AP": "effective"}, 1)


def test_signing_races_recalling(stage, person):
    filing = stage.do("firm", u4.save, stage.do("firm", u4.start_u4, person), **answers_for(person, "TD"))
    held = signer.holder_of(link_to(stage.do("firm", u4.send, filing)))
    signed, _ = race(
        lambda: signer.sign.run(*held, {"consent": True, "name": "Ann"}) and "done",
        racer(stage, "firm", u4.recall, filing),
    )
    assert [each.state for each in person.u4s.order_by("pk")] == {
        "done": ["superseded", "draft"],
        "not_allowed": ["draft"],
    }[signed]


def test_one_roster_applied_twice_at_once_adds_each_person_once(stage, person):
    both = [
        stage.do("firm", imports.upload, kind="people", file=SimpleUploadedFile("r.csv", b"Last,First\nRay,Bob"))
        for _ in range(2)
    ]
    assert race(*(racer(stage, "firm", imports.apply, each) for each in both)) == ["done", "done"]
    assert person.firm.people.filter(last_name="Ray").count() == 1
