from datetime import timedelta

from membership.billing import actions
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def fees(stage: Stage) -> Story:
    yield 300
    for key, capacity in clock.rules_in_force().capacities.items():
        if capacity.market_maker:
            fee = stage.do(
                "finance", actions.propose, kind="permit", capacity=key, amount="2000", effective_on=clock.today()
            )
            stage.do("executive", actions.approve, fee)
    yield 1
    start = clock.today() + timedelta(days=45)
    stage.do("finance", actions.propose, kind="application", amount="3000", effective_on=start)
