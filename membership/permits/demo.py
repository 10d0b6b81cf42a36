from membership.permits.actions import requests, transfers
from portal.demo.stage import Stage, Story, story


@story
def wants_more(stage: Stage) -> Story:
    yield 4
    held = stage.firm("market_maker").permits.earliest("number")
    stage.do("market_maker", requests.ask, capacity=held.capacity, quantity=1, reason="We are adding a second desk.")


@story
def abandoned_merger(stage: Stage) -> Story:
    yield 70
    successor = stage.firm("clearing_member").profile.crd_number
    plan = "The firm is to merge into its clearing firm."
    transfer = stage.do("member", transfers.give_notice, successor=successor, cause="reorganization", explanation=plan)
    yield 64
    stage.do("member", transfers.withdraw, transfer, reason="The merger is off.")
