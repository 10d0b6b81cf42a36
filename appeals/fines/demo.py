from datetime import timedelta

from appeals.fines.actions import fining
from portal import clock
from portal.casework.models import Closure
from portal.demo.stage import Stage, Story, story


@story
def minor_violations(stage: Stage) -> Story:
    yield 8
    rules, maker = clock.rules_in_force(), stage.firm("market_maker")
    day = Closure.calendar(rules).trading_day_after(clock.today() - timedelta(days=10))
    for key in [key for key, each in rules.violations.items() if each.most and each.people][:1]:
        late = {"violation": key, "first_day": day, "amount": "250", "description": "A late answer to an inquiry."}
        for person in maker.people.all()[:1]:
            fine = stage.do("regulation", fining.serve, stage.do("regulation", fining.enter_violation, person, **late))
            stage.do("market_maker", fining.accept, fine)
    yield 2.5
    key, ladder = list(rules.violations.items())[-1]
    own = {"amount": "500"} if ladder.most else {"limit": 25_000, "over": 2_000} if ladder.counts_contracts else {}
    found = {"violation": key, "first_day": day, "description": "Found in the exchange's weekly surveillance.", **own}
    stage.do("regulation", fining.serve, stage.do("regulation", fining.enter, firm=maker.public_id, **found))
