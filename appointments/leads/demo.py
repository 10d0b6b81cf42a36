from datetime import timedelta

from appointments.assignments.demo import MORE, maker_of
from appointments.leads.actions import allocating, holding
from portal import clock
from portal.demo.stage import Stage, Story, story

ROLE = "lead_market_maker"


@story
def allocations(stage: Stage) -> Story:
    yield 14
    if not (lead := maker_of(stage, ROLE, "allocation")):
        return
    symbols = list(MORE)[-12:]
    announcement = stage.do(
        "market_control", allocating.announce, classes=symbols, closes_at=clock.now() + timedelta(days=5)
    )
    candidacy = stage.do(ROLE, allocating.apply, announcement, statement="We have the capital and the people for them.")
    yield 3
    stage.do(
        ROLE,
        allocating.consent,
        stage.do("market_control", allocating.allocate, candidacy, reasons="It alone applied."),
    )
    stage.do("market_control", allocating.finish, announcement, grounds="Every class is allocated.")
    stage.do("market_control", allocating.announce, classes="ZZAC ZZMF", closes_at=clock.now() + timedelta(days=10))
    if clock.rules_in_force().appointment.temporary_withdrawal:
        grounds = "Our affiliate is underwriting an offering of the stock."
        stage.do(ROLE, holding.withdraw_temporarily, lead, symbols=symbols[0], grounds=grounds)
