from datetime import timedelta

from portal import clock
from portal.circulars import actions
from portal.demo.stage import Stage, Story, story


@story
def a_test_weekend(stage: Stage) -> Story:
    yield 3.5
    body = (
        "The exchange will test its fictional back-up site next month.\n\nEach member is to name a contact for the day."
    )
    by = clock.now() + timedelta(days=14)
    circular = stage.do("membership", actions.publish, title="Disaster recovery test", body=body, acknowledge_by=by)
    stage.do("clearing_member", actions.acknowledge, circular.receipts.get(firm=stage.firm("clearing_member")))
