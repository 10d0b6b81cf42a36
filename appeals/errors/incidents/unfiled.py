"""Trades like an incident's own that nobody has filed on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import F, Q

from appeals.errors import facts
from appeals.errors.incidents import linking
from appeals.errors.models import Incident, Item, Review
from membership.trades.models import Correction, Execution
from portal.casework.models import Closure
from portal.clock import rules_in_force
from portal.rulebook.assessing import ADJUST, NULLIFY, SETS_PRICE
from portal.rulebook.clocks import to_second

MARGIN = timedelta(minutes=1)
MOST = 10_000


@dataclass
class Unfiled:
    item: Item  # unsaved
    party_until: datetime | None  # the harmed party's time to file
    official_until: datetime | None

    def is_open_to_officials(self, at: datetime) -> bool:
        return not self.official_until or to_second(at) <= self.official_until


def in_every_trade(items: Sequence[Item]) -> set[int]:
    return set.intersection(*(each.firms for each in items)) if items else set()


def unfiled(incident: Incident, items: Sequence[Item]) -> list[Unfiled]:
    """In its classes, or of a firm that is in all its trades: those that the rule would change, the earliest first.

    A trade for which an official would have to set the price counts if its series is among the incident's.
    """
    rules, symbols = rules_in_force(incident.starts_at), {each.symbol for each in items}
    least = min(band.amount for band in rules.error.obvious.bands)
    far = Q(series__symbol__in=symbols)
    for bid, ask in (("bid", "ask"), ("away_bid", "away_ask")):  # any theoretical price lies within one of these
        far |= Q(price__gte=F(bid) + least) | Q(price__lte=F(ask) - least)
    rows = Execution.objects.filter(far, executed_at__range=(incident.starts_at - MARGIN, incident.ends_at + MARGIN))
    rows = rows.filter(Q(series__option_class__in=incident.classes) | Q(firm__in=in_every_trade(items)))
    ids = set(rows.order_by("executed_at").values_list("source_id", flat=True)[: 2 * MOST])
    ids -= set(
        Item.objects.filter(source_id__in=ids).exclude(state=Item.State.WITHDRAWN).values_list("source_id", flat=True)
    )
    ids -= set(Correction.objects.filter(source_id__in=ids, price=None).values_list("source_id", flat=True))
    review = Review(claim=Review.Claim.OBVIOUS, ground="price", received_at=incident.opened_at)
    calendar, found = Closure.calendar(rules), []
    for sides in facts.trades(ids).values():
        facts.describe(item := Item(ground=review.ground), sides, sides["buy"])
        facts.assess(item, review)
        if not (item.outcome in (ADJUST, NULLIFY) or item.symbol in symbols):
            continue
        linking.apply_prices(incident, review, [item])
        if item.outcome in (ADJUST, NULLIFY, SETS_PRICE):
            harmed = sides[facts.assessed(item, review)[0].side]
            times = (facts.notice(review, harmed, calendar, unasked=each)[0] for each in (False, True))
            found.append(Unfiled(item, *times))
    return sorted(found, key=lambda each: (each.item.executed_at, each.item.source_id))
