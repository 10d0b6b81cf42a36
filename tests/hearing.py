"""Short ways to appeal a decision and take it through a hearing."""

from appeals.hearings.actions import bench, clerk, parties
from appeals.hearings.demo import in_days, roster
from appeals.hearings.models import Decision
from appeals.panels import actions as panels
from portal.casework import deadlines
from portal.demo.stage import sample_pdf
from tests.helpers import employer, fresh
from tests.scenes import scene


@scene
def bench_of(stage):
    """Three panelists and three directors, unless there are already."""
    if "hearing_panelist_1" not in stage.cast:
        for number in "123":
            employer(stage, f"bench{number}")
        roster(stage, ["bench1", "bench2", "bench3"])


def decision_on(matter, role=None, stage=None):
    return Decision.of(matter).filter(**({"firm": stage.firm(role)} if role else {})).latest("pk")


@scene
def appealed(stage, matter, role="firm", **answers):
    bench_of(stage)
    return stage.do(role, parties.appeal, decision_on(matter, role, stage), **{"grounds": "It is wrong.", **answers})


def seats(hearing):
    return [(seat.panelist.email.partition("@")[0], seat) for seat in fresh(hearing).panel.sitting_seats()]


@scene
def declared(stage, hearing):
    for role, seat in seats(hearing):
        if seat.state == "called":
            stage.do(role, panels.declare, seat, no_conflict=True)


def held(stage, travel, hearing, days=14):
    stage.do("regulation", clerk.schedule, hearing, held_at=(at := in_days(days)), place="Room 1")
    declared(stage, hearing)
    travel(at.isoformat())
    stage.do(
        "regulation", clerk.record_hearing, hearing, attended=True, minutes="Heard.", transcript=sample_pdf("t", "T")
    )


def voted(stage, hearing, *votes, **own):
    """One vote stands for three alike."""
    declared(stage, hearing)
    for (role, seat), vote in zip(seats(hearing), votes * 3 if len(votes) == 1 else votes, strict=True):
        stage.do(role, panels.vote, seat, decision=vote, **{"reasons": "On the record.", **own})


def written(stage, hearing, **own):
    role, seat = next(each for each in seats(hearing) if each[1].number in fresh(hearing).panel.authors)
    stage.do(role, bench.write_decision, seat, findings="The panel so finds.", **own)
    return fresh(hearing)


def decided(stage, travel, hearing, *votes, conditions=None, **own):
    held(stage, travel, hearing)
    voted(stage, hearing, *votes, **own)
    return written(stage, hearing, **({"conditions": conditions} if conditions else {}))


def ended(stage, travel, matter, vote="reverse", role="firm", items=None, **own):
    """Appealed, heard and final."""
    hearing = decided(stage, travel, appealed(stage, matter, role, **({"items": items} if items else {})), vote, **own)
    if hearing.state == "decided":
        stage.do("staff", bench.decline_review, hearing)
    deadlines.catch_up()
    fresh(matter)
    return fresh(hearing)


def conceded(stage, matter, role="firm", **answers):
    """Reversed by the short way, for tests of what a reversal does."""
    hearing = stage.do(role, parties.appeal, decision_on(matter), grounds="It is wrong.", **answers)
    stage.do("regulation", clerk.concede, hearing, reason="It was.")
    fresh(matter)
    assert not fresh(hearing).effect_failed
    return hearing
