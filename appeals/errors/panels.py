"""What a review's page shows."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from appeals.errors import facts, telling
from appeals.errors.chart import price_line
from appeals.errors.groups import effect_of, in_groups
from appeals.errors.models import Filing, Item, Notification, Review
from appeals.errors.models.items import offer_words
from appeals.errors.queries import ITEMS, NOTIFICATIONS
from appeals.panels import models as bench
from portal import wording
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.figures import Figures
from portal.records import Facts
from portal.rulebook.base import plural
from portal.web.links import list_of
from portal.web.panels import Panel, Stat, panel, stat

MOST_GROUPS, MOST_TRADES = 100, 25


def _assessment(group: Sequence[Item], title: str = "", **more: Any) -> Panel:
    item = group[0]
    context = {"item": item, "line": price_line(item) if item.market else None, "trades": telling.ids(group, 8)}
    heading = telling.heading(group).replace(item.symbol, wording.series(item.symbol))
    return Panel(title or heading, caption=item.symbol, template="errors/assessment.html", context=context, **more)


def _clocks(review: Review, user: User, items: Sequence[Item]) -> list[tuple[str, datetime, str]]:
    error, clocks = rules_in_force().error, []
    if first := min((each for each in items if each.agree_by), key=lambda each: each.agree_by or 0, default=None):
        clocks.append(("Agree on another outcome", first.agree_by, getattr(error, first.window).rule))
    for each in NOTIFICATIONS.rows(user).filter(review=review, state=Notification.State.OPEN).order_by("appeal_by")[:4]:
        who = f"{each.firm} may appeal" if user.is_staff else "Appeal"
        clocks.append((who, each.appeal_by, error.appeal.rule if error.appeal else ""))
    for sitting in bench.Panel.of(review).filter(state=bench.Panel.State.SITTING).exclude(due_at=None):
        clocks.append((f"The {sitting.title} decides", sitting.due_at, error.decision.rule if error.decision else ""))
    return clocks  # type: ignore[return-value]


def _offer(item: Item, user: User) -> str:
    other = "A party proposes" if user.is_staff else "The other party proposes"
    return f"{'You propose' if item.offered_by_id == user.firm_id else other} to {offer_words(item.offered_price)}."


def table_of(items: Sequence[Item], rest: str) -> Panel:
    """`rest` is the address at which any groups that do not fit can be found."""
    groups = in_groups(items)
    more = (f"{MOST_GROUPS} of {len(groups):,} groups", rest) if groups[MOST_GROUPS:] else None
    title = f"{plural(len(items), 'trade')} in {plural(len(groups), 'group')}"
    context = {"groups": groups[:MOST_GROUPS]}
    caption = "Open a row for its trades and arithmetic"
    return Panel(title, caption=caption, template="errors/groups_panel.html", context=context, more=more, wide=True)


@stat(Review)
def dollars_at_stake(review: Review, user: User) -> Iterator[Stat]:
    items = list(
        Item.visible_to(user).filter(review=review).exclude(state=Item.State.WITHDRAWN).defer("market", "working")
    )
    # Once a panel has decided, its outcome leads the page with the money.
    if not effect_of(items) or any(each.decided_by == Item.By.PANEL for each in items):
        return
    decided, everything = (
        all(each.state == Item.State.DONE for each in items),
        f"{list_of(Item, user)}?q={review.reference}",
    )
    note = f"On {plural(len(items), 'trade')}" + ("" if decided else ", if decided as the rule gives")
    net = sum((each.effect_on(user.firm_id) for each in items if user.firm_id), Decimal(0))
    label = "In your favor" if net > 0 else "Against you" if net else "Changes hands"
    yield Stat(label, wording.money(abs(net or effect_of(items))), note, everything)


@panel(Review)
def on_a_review(review: Review, user: User) -> Iterator[Panel]:
    items = list(ITEMS.rows(user).filter(review=review).order_by("pk"))
    offers = {_offer(each, user) for each in items if each.offered_by_id}
    live = {"clocks": _clocks(review, user, items), "offers": sorted(offers)}
    if review.needs:
        yield Panel("Clocks and offers", template="errors/clocks.html", context=live, wide=True, bare=True)
    everything = f"{list_of(Item, user)}?q={review.reference}"
    yield _assessment(items) if len(facts.grouped(items)) == 1 else table_of(items, everything)
    more = (f"{MOST_TRADES} of {len(items):,}", everything) if items[MOST_TRADES:] else None
    yield Panel("Trades", figures=_trades(items[:MOST_TRADES], user), more=more)
    columns = ["Firm"] * user.is_staff + ["Notified", "Acknowledged", "Status"]
    rows = [
        [*[each.firm] * user.is_staff, each.notified_at, each.acknowledged_at, each.status]
        for each in NOTIFICATIONS.rows(user).filter(review=review).order_by("pk")
    ]
    if rows:
        yield Panel("Notification", figures=Figures("Notification", columns, rows))
    if user.is_staff:
        filings = review.filings.select_related("firm", "taken_by").order_by("pk")
        filed = [fact for each in filings for fact in _filed(each)]
        sat = [("Incident", review.incident), *(("Panel", each) for each in bench.Panel.of(review))]
        yield Panel(
            "For staff", facts=[fact for fact in (*(filed or [("Opened by", "The exchange")]), *sat) if fact[1]]
        )


def _filed(filing: Filing) -> Facts:
    telephoned = filing.taken_by and f"By {filing.caller}, entered by {filing.taken_by}"
    return [("Filed by", filing.firm), ("Telephoned", telephoned), ("Circumstances", filing.circumstances)]


def _trades(items: Sequence[Item], user: User) -> Figures:
    def side(item: Item, name: str) -> Any:
        return item.named_to(user, getattr(item, name)) or "Not disclosed"

    rows = [[str(each), each.executed_at, each.size, side(each, "buyer"), side(each, "seller")] for each in items]
    return Figures("Trades", ["Trade", "Executed", "Size", "Buyer", "Seller"], rows)
