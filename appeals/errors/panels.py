"""What a review's page shows."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from appeals.errors import facts, telling
from appeals.errors.chart import price_line
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.items import offer_words
from appeals.errors.queries import ITEMS, NOTIFICATIONS
from appeals.panels import models as bench
from portal import wording
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.figures import Figures
from portal.web.links import list_of
from portal.web.panels import Panel, panel

MOST_GROUPS, MOST_TRADES = 10, 25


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


@panel(Review)
def on_a_review(review: Review, user: User) -> Iterator[Panel]:
    items = list(ITEMS.rows(user).filter(review=review).order_by("pk"))
    offers = {_offer(each, user) for each in items if each.offered_by_id}
    live = {"clocks": _clocks(review, user, items), "offers": sorted(offers)}
    if review.needs:
        yield Panel("Clocks and offers", template="errors/clocks.html", context=live, wide=True, bare=True)
    groups = facts.grouped(items)
    yield from (_assessment(group) for group in groups[:MOST_GROUPS])
    links = [(f"All {len(items):,} trades", f"{list_of(Item, user)}?q={review.reference}")]
    yield Panel(
        "Trades",
        figures=_trades(items[:MOST_TRADES], user),
        links=links * (len(items) > MOST_TRADES or len(groups) > MOST_GROUPS),
    )
    columns = ["Firm"] * user.is_staff + ["Notified", "Acknowledged", "Status"]
    rows = [
        [*[each.firm] * user.is_staff, each.notified_at, each.acknowledged_at, each.status]
        for each in NOTIFICATIONS.rows(user).filter(review=review).order_by("pk")
    ]
    if rows:
        yield Panel("Notification", figures=Figures("Notification", columns, rows))
    if user.is_staff:
        filings = review.filings.select_related("firm").order_by("pk")
        filed = [fact for each in filings for fact in (("Filed by", each.firm), ("Circumstances", each.circumstances))]
        sat = [("Panel", each) for each in bench.Panel.of(review)]
        yield Panel("For staff", facts=[fact for fact in (*filed, *sat) if fact[1]] or [("Opened by", "The exchange")])


def _trades(items: Sequence[Item], user: User) -> Figures:
    def side(item: Item, name: str) -> Any:
        return item.named_to(user, getattr(item, name)) or "Not disclosed"

    rows = [[str(each), each.executed_at, each.size, side(each, "buyer"), side(each, "seller")] for each in items]
    return Figures("Trades", ["Trade", "Executed", "Size", "Buyer", "Seller"], rows)
