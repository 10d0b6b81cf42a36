from datetime import timedelta

from appeals.exemptions import actions
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def exempted_in_confidence(stage: Stage) -> Story:
    yield 7
    for key in list(clock.rules_in_force().exemptible)[:1]:
        asked = {"requirement": key, "grounds": "The firm is being reorganized.", "contact": "Mei Madeup"}
        secret = {"confidential": ["name"], "confidential_because": "The reorganization is not yet announced."}
        case = stage.do("member", actions.apply, **asked, **secret)
        findings, until = "There is good cause, for a short time.", clock.today() + timedelta(days=90)
        stage.do("regulation", actions.grant, case, findings=findings, expires_on=until)
