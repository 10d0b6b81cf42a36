from appointments.makers import actions
from appointments.makers.models import MarketMaker
from membership.applications.demo import becomes_member, capacity
from membership.guarantees.demo import covered
from portal import clock
from portal.demo.stage import Stage, Story, story
from registration.filings.demo import filed, qualify
from registration.people import actions as people
from registration.qualifications import actions as qualifications


def registered(stage: Stage, role: str, kind: str) -> MarketMaker:
    maker: MarketMaker = stage.do(role, actions.apply, capacity=kind, ability="We have quoted options for ten years.")
    stage.do("membership", actions.approve, maker)
    return maker


def with_a_trader(stage: Stage, role: str, first_name: str = "Quinn", last_name: str = "Quotewell") -> None:
    if code := next((code for code, each in clock.rules_in_force().categories.items() if each.trades), None):
        person = stage.do(role, people.add, first_name=first_name, last_name=last_name)
        qualify(stage, role, filed(stage, role, person, code))
        stage.do("registration", qualifications.approve, stage.do(role, qualifications.nominate, person))


@story
def registers(stage: Stage) -> Story:
    yield 185
    if clock.rules_in_force().capacities[kind := capacity(market_maker=True)].market_maker:
        registered(stage, "market_maker", kind)
        with_a_trader(stage, "market_maker")


@story
def a_second_market_maker(stage: Stage) -> Story:
    """It is of each kind that does not pick its own classes. It has no approved trader yet, so it cannot quote."""
    capacities = clock.rules_in_force().capacities.items()
    if kinds := [key for key, each in capacities if each.appointed_by in ("allocation", "zone")]:
        permits = dict.fromkeys(kinds, 1)
        yield from becomes_member(
            stage, "lead_market_maker", "Lena Leadfoot", "Cardboard Castle Options LLC", 29, permits=permits
        )
        yield from covered(stage, "lead_market_maker", 17)
        for kind in kinds:
            registered(stage, "lead_market_maker", kind)
