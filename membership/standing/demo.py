from datetime import timedelta

from membership.applications.demo import becomes_member
from membership.guarantees.demo import covered
from membership.standing.actions import measures, resignations
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def once_suspended(stage: Stage) -> Story:
    yield 81
    grounds = "The firm's net capital fell below its requirement."
    suspension = stage.do("regulation", measures.suspend, stage.firm("market_maker"), grounds=grounds, summary=True)
    yield 78
    stage.do("regulation", measures.reinstate, suspension, reason="The firm has restored its capital.")


@story
def winding_down(stage: Stage) -> Story:
    yield from becomes_member(stage, "leaving_member", "Leif Lastact", "Curtain Call Securities LLC", 125)
    yield from covered(stage, "leaving_member", 110)
    yield 36
    firm, grounds = stage.firm("leaving_member"), "The firm has lost its risk officer, and is winding down."
    stage.do("regulation", measures.restrict, firm, closing_only=True, grounds=grounds)
    yield 5
    last_day = clock.today() + timedelta(days=3)
    stage.do("leaving_member", resignations.resign, firm, reason="The partners are retiring.", last_day=last_day)
