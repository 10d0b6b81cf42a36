from collections.abc import Iterator

from django.urls import reverse

from membership.trades import actions
from membership.trades.directory import KINDS_TASK
from membership.trades.models import (
    Classification,
    Correction,
    Execution,
    Exercise,
    ExerciseCorrection,
    OptionClass,
    Series,
    TradeFlag,
)
from membership.trades.queries import (
    CLASSES,
    CLASSIFICATIONS,
    CORRECTIONS,
    EXECUTIONS,
    EXERCISE_CORRECTIONS,
    EXERCISES,
    FLAGS,
    SERIES,
    of_unknown_kind,
)
from portal import clock
from portal.accounts.models import User
from portal.imports.models import Import
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out, prompt
from portal.web.links import action_page_of, list_of
from portal.web.panels import MOST_ROWS, Panel, panel
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Trading", 1, EXECUTIONS.title, Execution, when=navigation.approved)
navigation.add("Trading", 8, EXERCISES.title, Exercise, when=navigation.approved)
navigation.add("Trading", 9, CORRECTIONS.title, Correction, firms=False)
navigation.add("Trading", 10, EXERCISE_CORRECTIONS.title, ExerciseCorrection, firms=False)
navigation.add("Compliance", 5, FLAGS.title, TradeFlag, firms=False)
navigation.add("Classes", 5, CLASSES.title, OptionClass)
navigation.add("Classes", 6, SERIES.title, Series)
navigation.add("Classes", 10, CLASSIFICATIONS.title, Classification, firms=False)

lay_out(TradeFlag, Layout(main=("review",), bulk=("review",)))
prompt(Import, KINDS_TASK, Prompt("Open", group="Classes"))
lay_out(OptionClass, Layout(facts_aside=True))

count(
    workspaces.LIBRARY, workspaces.MARKET_CONTROL, rank=3, label="Option classes", of=CLASSES, note="In the directory"
)
preview(
    workspaces.TRADING,
    rank=3,
    title="Latest executions",
    of=EXECUTIONS,
    columns=("Time", "Series", "Side", "Size", "Price"),
)
preview(
    workspaces.MARKET_CONTROL,
    rank=3,
    title="Latest executions",
    of=EXECUTIONS,
    columns=("Time", "Firm", "Series", "Size", "Price"),
)


@panel(Import, Classification, rank=-1)
def kinds_to_set(case: Import | Classification, user: User) -> Iterator[Panel]:
    concerns_classes = isinstance(case, Classification) or case.kind == "classes"
    if concerns_classes and case.state == "applied" and (unknown := of_unknown_kind().count()):
        links = [("See them", f"{list_of(OptionClass, user)}?kind=unknown")]
        if actions.KEEPER.allows(user, case):
            links.insert(0, (actions.classify.label, action_page_of(actions.classify, None, user)))
        yield Panel("Kinds to set", f"Classes of unknown kind: {unknown:,}.", links=links, leads=True)


@panel(Classification)
def symbols(case: Classification, user: User) -> Iterator[Panel]:
    yield Panel("Symbols", ", ".join(case.symbols))


@panel(OptionClass)
def next_to_expire(option_class: OptionClass, user: User) -> Iterator[Panel]:
    rows = SERIES.rows(user).filter(option_class=option_class, expires_on__gte=clock.today())
    if first := list(rows.order_by("expires_on", "symbol")[:MOST_ROWS]):
        links = [("Search its series", f"{list_of(Series, user)}?q={option_class.symbol}")]
        listing = SERIES.only("Symbol", "Expires", "Call or put", "Strike")
        yield Panel("Next series to expire", listing=listing, rows=first, links=links)


@panel(TradeFlag)
def flagged(flag: TradeFlag, user: User) -> Iterator[Panel]:
    listing = EXECUTIONS.only("Trade", "Time", "Series", "Side", "Size", "Price")
    links = [
        ("Search this MPID's executions", f"{list_of(Execution, user)}?q={flag.mpid}"),
        ("When the firm could trade", reverse("eligibility", args=[flag.firm.public_id])),
    ]
    yield Panel(
        "Latest executions", listing=listing, rows=list(flag.narrow(listing.rows(user))[:MOST_ROWS]), links=links
    )


LISTINGS = (CLASSES, SERIES, CLASSIFICATIONS, CORRECTIONS, EXECUTIONS, EXERCISES, EXERCISE_CORRECTIONS, FLAGS)
urlpatterns = [route for listing in LISTINGS for route in portal_routes(listing)]
