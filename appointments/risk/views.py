from collections.abc import Iterator

from appointments.makers.models import MarketMaker
from appointments.risk import rules
from appointments.risk.models import Breach, Instruction, Setting, Update, limit_facts
from appointments.risk.queries import BREACHES, INSTRUCTIONS, SETTINGS, UPDATES, announced
from portal import clock
from portal.accounts.models import Firm, User
from portal.figures import Link
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.list_page import creation_link
from portal.web.panels import WORKING, Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count


def _member(firm: Firm) -> bool:
    return firm.state == Firm.State.MEMBER


navigation.add("Trading", 4, SETTINGS.title, Setting, when=_member, under=lambda rules: rules.risk_controls)
navigation.add("Trading", 3, "Kill switch", Instruction, when=_member)
navigation.add("Trading", 7, BREACHES.title, Breach, when=_member, under=lambda rules: rules.risk_controls)
navigation.add("Trading", 12, UPDATES.title, Update, firms=False, under=lambda rules: rules.risk_controls)

lay_out(Setting, Layout(main=("unblock", "change"), beside=("kill-switch",), bulk=("unblock",)))
lay_out(Instruction, Layout(steps={"Sent": "", "The trading system acts": "pending", "Acknowledged": "done"}))
lay_out(
    Breach,
    Layout(
        steps={"Blocked": "blocked", "Being reinstated": "pending", "Reinstated": "done"},
        main=("consent", "reinstate"),
        prompts={"consent": Prompt("Review")},
        bulk=("consent",),
    ),
)
count(
    workspaces.TRADING,
    workspaces.MARKET_CONTROL,
    rank=4,
    label="Risk breaches",
    of=BREACHES,
    states=["blocked"],
    note="Still blocked",
    tone="bad",
)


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
        yield Panel("Waiting for the trading system", template=WORKING)


@panel(MarketMaker, rank=4, tab="Accounts and risk")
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
