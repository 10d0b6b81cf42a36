from appeals.errors.demo import bad_trade
from appeals.suspects.scanning import scan
from portal.demo.stage import Stage, Story, story


@story
def an_alert_that_was_let_pass(stage: Stage) -> Story:
    yield 6
    bad_trade(stage, "2.90")
    scan()
    yield 0
    scan()
