from datetime import timedelta

from membership.reports import actions
from portal import clock
from portal.demo.stage import Stage, Story, story


@story
def a_sweep_of_all_members(stage: Stage) -> Story:
    yield 6
    note, due_at = "The date and result of your last disaster recovery test.", clock.now() + timedelta(days=20)
    if "information" in clock.rules_in_force().reports:
        stage.do("regulation", actions.request, kind="information", note=note, everyone=True, due_at=due_at)
        yield 4
        report = stage.firm("clearing_member").reports.get(kind="information")
        statement = "We tested on the first Saturday of last month, and recovered in 41 minutes."
        stage.do("clearing_member", actions.file, report, statement=statement, name="Cleo Specimen", position="COO")
