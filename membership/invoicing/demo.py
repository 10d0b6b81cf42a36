from datetime import date

from membership.invoicing import actions, runs
from membership.invoicing.models import Run
from portal.demo.stage import Stage, Story, story


def drafted(stage: Stage, kind: str, month: date | str | None = None) -> Run:
    run: Run = stage.do("finance", actions.start, kind=kind, month=month)
    runs.advance(run)
    return run


def issued(stage: Stage, run: Run) -> Run:
    runs.advance(stage.do("finance", actions.issue, run))
    return run


@story
def connects(stage: Stage) -> Story:
    yield 104
    stage.do("market_maker", actions.order, kind="port", quantity=8, label="Quoting engines")
    stage.do("market_maker", actions.order, kind="packet", quantity=1)
