from appointments.arrangements import actions
from portal.demo.stage import Stage, Story, story


@story
def lists_its_account(stage: Stage) -> Story:
    yield 184
    carried_by = stage.firm("clearing_member").name
    stage.do("market_maker", actions.list_account, number="MM-4471", carried_by=carried_by, holds="Options and stock")
