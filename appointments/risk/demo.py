from appointments.risk import actions
from appointments.risk.models import Instruction
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def limits_and_a_breach(stage: Stage) -> Story:
    yield 99
    rules, mpid = clock.rules_in_force(), stage.firm("market_maker").mpids.earliest("pk").code
    controls = rules.risk_controls
    if not (activity := next((key for key, each in controls.items() if each.activity), None)):
        return
    bounds = [
        {"control": key, "default": max(each.least, min(1000, each.most))}
        for key, each in controls.items()
        if each.period
    ]
    stage.do("market_control", actions.announce, bounds=bounds or [{"control": activity}])
    stage.do("market_maker", actions.set_limits, mpid=mpid, limits={activity: min(500, controls[activity].most)})
    stage.do("market_control", actions.acknowledge, Instruction.objects.get())
    yield 0.05
    breach = {
        "control": activity,
        "symbol": "ZZAC",
        "action": rules.risk.breach.actions[-1],
        "occurred_at": clock.now(),
    }
    stage.do("market_control", actions.report_breach, mpid=mpid, **breach)
