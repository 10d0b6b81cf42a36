from collections.abc import Iterator

from appointments.arrangements.models import TradingAccount
from appointments.arrangements.queries import ACCOUNTS
from appointments.makers.models import MarketMaker
from appointments.makers.queries import makes_markets
from membership.reports.queries import REPORTS
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.figures import Link
from portal.records import Facts
from portal.web import navigation
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.list_page import creation_link
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes

navigation.add("Market making", 11, ACCOUNTS.title, TradingAccount, when=makes_markets)

lay_out(
    TradingAccount,
    Layout(
        steps={"Listed": "", "Participants join": "offered", "Decision": "submitted", "In use": ""},
        main=("join", "approve"),
        checked=("approve",),
        prompts={"join": Prompt("Review")},
        awaited=("decide",),
        bulk=("close",),
    ),
)


@panel(MarketMaker, rank=3, tab="Accounts and risk")
def filings(maker: MarketMaker, user: User) -> Iterator[Panel]:
    accounts = TradingAccount.objects.filter(TradingAccount.belonging_to(maker.firm_id), state__in=TradingAccount.LIVE)
    facts: Facts = [(ACCOUNTS.title, list(accounts.order_by("pk")) or "None listed")]
    for key, terms in rules_in_force().reports.items():
        if terms.market_makers:
            last = maker.firm.reports.filter(kind=key).order_by("pk").last()
            facts.append(
                (terms.title, Link(f"{last.reference}: {last.status.lower()}", last) if last else "None filed")
            )
    yield Panel(
        "Filings", facts=facts, links=list(filter(None, (creation_link(each, user) for each in (ACCOUNTS, REPORTS))))
    )


urlpatterns = portal_routes(ACCOUNTS)
