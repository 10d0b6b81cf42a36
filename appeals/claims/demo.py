from appeals.claims.actions import claiming, settling
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def a_gateway_fails(stage: Stage) -> Story:
    yield 45
    if not (terms := clock.rules_in_force().claim).notice:
        return
    lost = {"orders": "ORD-7741, acknowledged", "description": "A fictional gateway dropped our cancellation."}
    claim = stage.do("market_maker", claiming.file, incident_at=clock.now(), amount="4200", **lost)
    found = {"valid_order": True, "exchange_failed": True, "findings": "The gateway's log confirms it."}
    stage.do("market_control", claiming.verify, claim, amount="4200", **found)
    yield 1.5
    fund = {"fund": terms.fund.least, "held_the_least": True} if terms.fund else {}
    stage.do("finance", settling.propose, day=claim.day, **fund)
