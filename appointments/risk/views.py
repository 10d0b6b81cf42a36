from collections.abc import Iterator

from appointments.makers.models import MarketMaker
from appointments.risk import rules
from appointments.risk.models import Breach, Instruction, Setting, Update, limit_facts
from appointments.risk.queries import BREACHES, INSTRUCTIONS, SETTINGS, UPDATES, announced
from portal import clock
from portal.accounts.models import Firm, User
from portal.figures import Link
from portal.web import navigation
from portal.web.list_page import creation_link
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes


def _member(firm: Firm) -> bool:
    return firm.state == Firm.State.MEMBER


navigation.add("Trading", 6, SETTINGS.title, Setting, when=_member, under=lambda rules: rules.risk_controls)
navigation.add("Trading", 7, "Kill switch", Instruction, when=_member)
navigation.add("Market making", 12, BREACHES.title, Breach, firms=False, under=lambda rules: rules.risk_controls)
navigation.add("Market making", 12, UPDATES.title, Update, firms=False, under=lambda rules: rules.risk_controls)


@panel(Setting)
def as_it_stands(setting: Setting, user: User) -> Iterator[Panel]:
    limits = rules.in_force(setting.limits, clock.rules_in_force().risk_controls, announced(clock.now()))
    waiting = setting.instructions.filter(state=Instruction.State.SENT).exists()
    text = (
        "The trading system has yet to acknowledge an instruction."
        if waiting
        else "The trading system has acknowledged every instruction."
    )
    yield Panel("Limits", text if limits or waiting else "None is set.", limit_facts(limits))
    yield from table(
        INSTRUCTIONS.only("Reference", "What", "Sent", "Status"),
        INSTRUCTIONS.rows(user).filter(setting=setting),
        user,
        "History",
    )
    yield from table(
        BREACHES.only("Reference", "Control", "Class", "Status"), BREACHES.rows(user).filter(setting=setting), user
    )


@panel(Instruction)
def waiting(instruction: Instruction, user: User) -> Iterator[Panel]:
    if instruction.state == Instruction.State.SENT:
        yield Panel("Waiting for the trading system", template="parts/working.html")


@panel(MarketMaker, rank=4)
def of_a_market_maker(maker: MarketMaker, user: User) -> Iterator[Panel]:
    if maker.state in MarketMaker.REGISTERED and clock.rules_in_force().risk_controls:
        own = SETTINGS.rows(user).filter(
            firm=maker.firm, mpid__in=maker.firm.mpids.filter(capacity=maker.capacity).values("code")
        )
        links = list(filter(None, (creation_link(each, user) for each in (SETTINGS, INSTRUCTIONS))))
        yield Panel(
            SETTINGS.title, facts=[("Set for", [Link(each.scope, each) for each in own] or "Nothing yet")], links=links
        )


urlpatterns = [route for listing in (BREACHES, INSTRUCTIONS, SETTINGS, UPDATES) for route in portal_routes(listing)]
