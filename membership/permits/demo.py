from membership.permits.actions import requests
from portal.demo.stage import Stage, Story, story


@story
def wants_more(stage: Stage) -> Story:
    yield 4
    held = stage.firm("market_maker").permits.earliest("number")
    stage.do("market_maker", requests.ask, capacity=held.capacity, quantity=1, reason="We are adding a second desk.")
