"""Where a firm meets its suspect trades outside the filing page: the banner, Home's list and an alert's own page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, Min, QuerySet, Sum

from appeals.suspects.alerting import headline
from appeals.suspects.marking import filing_page_for
from appeals.suspects.models import Alert, Suspect
from appeals.suspects.queries import only_catastrophic, this_second, to_file, totals
from membership.trades.models import Execution
from membership.trades.queries import EXECUTIONS
from portal import clock, wording
from portal.accounts.models import User
from portal.casework.models import Task
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.web.layouts import Item
from portal.web.links import list_of
from portal.web.live import Banner, banner
from portal.web.panels import MOST_ROWS, Panel, panel

CATASTROPHIC = "?claim=catastrophic"


@prepared
def _to_file_by_rule(firm_id: int, now: datetime) -> QuerySet[Suspect, Any]:
    by_rule = to_file(now).filter(firm=firm_id).values_list("rule")
    return by_rule.annotate(Count("pk"), Sum("at_stake"), first=Min("due_at")).order_by("first", "rule")


@banner(_to_file_by_rule, timed=True)
def trades_look_erroneous(rows: list[Any], user: User) -> Iterator[Banner]:
    if not rows or clock.rules_in_force().error.no_alerts:
        return
    rules, counts, dollars, dues = zip(*rows, strict=True)
    text = f"{wording.money(sum(dollars, Decimal(0)))} is at stake. To file{' on the first' * (sum(counts) > 1)}:"
    button, address = "Review and file", filing_page_for(user)
    if not address:
        button, address = "See them", f"{list_of(Execution, user)}?suspect=to_file"
    yield Banner("bad", "siren", f"{headline(sum(counts))}.", text, button, address, rules[0], dues[0])


def lines_for_home(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    """A line for each kind of claim, however many alerts are open."""
    (task, line), now = lines[0], this_second()
    claims = (
        (to_file(now), "due_at", "File on {}", ""),
        (only_catastrophic(now), "catastrophic_due_at", "You may claim a catastrophic error on {}", CATASTROPHIC),
    )
    for suspects, clock_field, title, query in claims:
        if (found := totals(suspects.filter(firm=task.firm_id), clock_field))["count"]:
            yield replace(
                line,
                title=title.format(plural(found["count"], "suspect trade")),
                detail=f"{wording.money(found['dollars'])} at stake",
                address=line.address + query,
                rule="" if query else line.rule,
                due_at=found["first_due"],
            )


def on_to_filing(alert: Alert, user: User) -> tuple[str, str] | None:
    address = filing_page_for(user)
    return ("Review and file", address) if address and alert.state == Alert.State.OPEN else None


@panel(Alert)
def its_trades(alert: Alert, user: User) -> Iterator[Panel]:
    listing = EXECUTIONS.only("Trade", "Time", "Series", "Side", "Size", "Price", "Quote", "Suspect", "Correction")
    first = alert.suspects.order_by("due_at", "source_id").values("source_id")[:MOST_ROWS]
    rows = listing.rows(user).filter(source_id__in=first, suspect=True).order_by("executed_at", "source_id")
    more = (f"{MOST_ROWS} of {alert.count:,}", f"{list_of(Execution, user)}?suspect=true")
    yield Panel("Trades", listing=listing, rows=list(rows), more=more if alert.count > MOST_ROWS else None, wide=True)
