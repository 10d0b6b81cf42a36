import pytest

from appeals.hearings.actions import bench, clerk, parties
from appeals.hearings.models import Decision, Hearing
from portal.casework import deadlines
from portal.demo.stage import sample_pdf
from registration.disqualification import actions
from registration.people import actions as people
from tests.doors import Api
from tests.hearing import bench_of, decided, declared, seats, voted, written
from tests.helpers import fresh, instant, letter, member, open_tasks, refused, registered, states
from tests.scenes import scene


@pytest.fixture
def person(stage, rulebook):
    rulebook("c2")
    member(stage, "firm")
    bench_of(stage)
    return registered(stage, ann(stage), "TD")


@scene
def ann(stage):
    return stage.do("firm", people.add, first_name="Ann", last_name="Ames", email="ann@demo.example")


@scene
def reported(stage, person, event_on="2026-03-01"):
    subject = str(person.public_id) if person else "firm"
    return stage.do("firm", actions.report, subject=subject, nature="A felony conviction.", event_on=event_on)


@scene
def applied(stage, case):
    papers = {"record": sample_pdf("record", "Record"), "plan": sample_pdf("plan", "Plan")}
    stage.do("firm", actions.apply, case, statement="She is supervised.", name="Pat", position="CCO", **papers)
    return Hearing.of(case).latest("pk")


def test_three_panelists_fourteen_days_a_verbatim_record_and_seven_days_for_the_board(stage, person, travel):
    case = reported(stage, person)
    hearing = applied(stage, case)
    assert (hearing.rule, len(seats(hearing)), open_tasks(case).get("decide")) == ("3.5(c)", 3, None)
    assert {"Plan of supervision", "Record of the underlying matter"} < {str(each) for each in hearing.exhibits.all()}
    assert "Ann Ames" in seats(hearing)[0][1].party_names()
    with refused("needs_a_hearing", "3.5(c)"):
        stage.do("regulation", actions.permit, case, grounds="Fine.")
    stage.do("firm", parties.waive_notice, hearing)
    with refused("too_soon", "3.5(f)"):
        stage.do("regulation", clerk.schedule, hearing, held_at="2026-03-15T23:59", place="Room 1")
    stage.do("regulation", clerk.schedule, hearing, held_at="2026-03-16T09:00", place="Room 1")
    declared(stage, hearing)
    travel("2026-03-16T11:00:00-05:00")
    with refused("invalid"):
        stage.do("regulation", clerk.record_hearing, hearing, attended=True, minutes="Held.")
    stage.do(
        "regulation", clerk.record_hearing, hearing, attended=True, minutes="Held.", transcript=sample_pdf("t", "T")
    )
    voted(stage, hearing, "discontinue")
    written(stage, hearing)
    assert "review by Mar 23, 2026, 23:59:59 CDT (Rule 3.5(g))" in letter(hearing)
    with refused("not_applicable"):
        stage.do("executive", bench.decline_review, hearing)
    travel("2026-03-23T23:59:59-05:00", tick=False)
    deadlines.sweep()
    assert states(person) == {"TD": "effective"}
    travel("2026-03-24T08:00:00-05:00")
    with refused("wrong_state"):
        stage.do("executive", bench.order_review, hearing, reason="Too late.")
    assert (fresh(case).state, person.registrations.get().ends_at) == (
        "discontinued",
        instant("2026-03-24T00:00:00-05:00"),
    )
    assert not Decision.objects.exists()


def test_a_missed_deadline_opens_it_and_a_late_application_joins_it(stage, person, travel):
    case = reported(stage, person, "2026-01-05")
    deadlines.sweep()
    hearing = Hearing.objects.get()
    with refused("too_soon", "3.5(f)"):  # from today, not from the deadline in January
        stage.do("regulation", clerk.schedule, hearing, held_at="2026-03-13T09:00", place="Room 1")
    assert applied(stage, case) == hearing
    assert "Application to continue" in [str(each) for each in hearing.exhibits.all()]
    with refused("not_applicable"):
        stage.do("firm", parties.withdraw, hearing, reason="No.")


def test_three_directors_review_it_and_may_open_the_record(stage, person, travel):
    hearing = decided(stage, travel, applied(stage, case := reported(stage, person)), "discontinue")
    travel("2026-03-23T23:59:59-05:00", tick=False)
    stage.do("executive", bench.order_review, hearing, reason="To hear more.", open_the_record=True)
    travel("2026-04-01T10:00:00-05:00")
    stage.do("firm", parties.file_exhibit, hearing, title="A new plan", statement="Daily review.")
    assert (fresh(hearing).panel.rule, len(seats(hearing)), states(person)) == ("3.5(h)", 3, {"TD": "effective"})
    voted(stage, hearing, "permit", "permit", "discontinue")
    written(stage, hearing)
    assert (fresh(case).state, "sec_notice" in open_tasks(case)) == ("permitted", True)


def test_a_firms_own_discontinuance_needs_no_second_person_and_no_second_stay(stage, person, travel):
    decided(stage, travel, applied(stage, case := reported(stage, None)), "discontinue")
    travel("2026-03-24T08:00:00-05:00")
    deadlines.sweep()
    assert (fresh(case).state, fresh(case.firm).state) == ("discontinued", "former")


def test_the_person_heard_reads_the_case_and_names_counsel(stage, person):
    hearing = applied(stage, reported(stage, person))
    api = Api(stage.person("ann", "Ann Ames", None, "guest"))
    (own,) = api.all("hearings/")
    assert len(api.act(own, "name-counsel", name="Lex", email="lex@example.com")["attendees"]) == 2
    assert Api(stage.cast["market_control"]).all("panels/") == [] and hearing.panel


def test_the_waivers(stage, person):
    hearing = applied(stage, case := reported(stage, person))
    stage.do("regulation", actions.waive_hearing, case, grounds="A clerk's role.", no_sec_notice=True)
    assert (fresh(hearing).state, case.state, open_tasks(case).get("sec_notice")) == ("moot", "permitted", None)
    assert "Rule 3.5.03" in letter(case)

    hearing = applied(stage, case := reported(stage, None))
    with refused("not_applicable"):
        stage.do("regulation", actions.waive_hearing, case, grounds="No.", no_sec_notice=True)
    stage.do("regulation", actions.defer, case, regulator="FINRA", proceeding="SD-1")
    assert fresh(hearing).state == "moot"
    assert stage.do("regulation", actions.permit, case, grounds="We concur.").state == "permitted"


def test_a_call_for_information_cites_its_own_rule(stage, person):
    hearing = applied(stage, reported(stage, person))
    stage.do("regulation", clerk.request_information, hearing, question="Who supervises her?")
    assert [each.rule for each in open_tasks(hearing).values() if not each.role] == ["3.5(e)"]
