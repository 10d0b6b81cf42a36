"""A firm with a flood of customer trades under review has them adjusted as if they were no customer's."""

from bisect import bisect_right
from collections import defaultdict
from datetime import datetime, timedelta

from django.db.models.functions import Coalesce

from appeals.errors import course, facts
from appeals.errors.models import Item, Review
from membership.trades.models import Execution
from portal.casework.act import Act
from portal.rulebook.errors import MassReview


def _in_a_flood(sent: dict[str, datetime], rule: MassReview) -> set[str]:
    """The trades whose orders lie in any stretch of the rule's length that holds enough of them."""
    ids = sorted(sent, key=sent.__getitem__)
    times, found, covered = [sent[each] for each in ids], set(), 0
    for first, start in enumerate(times):
        if (end := bisect_right(times, start + timedelta(minutes=rule.minutes))) - first >= rule.trades:
            found.update(ids[max(first, covered) : end])
            covered = end
    return found


def recount(firm_id: int | None, act: Act) -> None:
    """After the firm has filed or withdrawn. An order whose time was not sent counts as sent when it traded."""
    if not firm_id or not (rule := act.rules.error.mass_review):
        return
    claims = Item.objects.filter(filed_by__contains=[firm_id], catastrophic=False)
    waiting = claims.filter(state__in=[Item.State.OPEN, Item.State.PROPOSED], late=False).exclude(notice_due_at=None)
    sides = Execution.objects.filter(source_id__in=waiting.values("source_id"), firm=firm_id)
    sides = sides.annotate(sent_at=Coalesce("ordered_at", "executed_at"))
    rows = sides.values_list("source_id", "capacity", "executed_at", "sent_at", named=True)
    flood = _in_a_flood({row.source_id: row.sent_at for row in rows if facts.party(row) == "customer"}, rule)
    marked = claims.filter(market__in_mass_review=True)
    changed: dict[Review, list[Item]] = defaultdict(list)
    for item in (waiting.filter(source_id__in=flood) | marked).filter(state=Item.State.OPEN).select_related("review"):
        # What the other party's flood has marked stays marked.
        now = item.source_id in flood or (len(item.filed_by) > 1 and item.market.get("in_mass_review", False))
        if now != item.market.get("in_mass_review", False):
            facts.learn(item, {"in_mass_review": now})
            facts.assess(item, item.review)
            changed[item.review].append(item)
    for review, items in changed.items():
        course.save(items, facts.ASSESSED)
        course.advance(review, act)
