"""Which incident a filing belongs to, and what the incident has settled for trades that join it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import product

from django.db.models import Count, Q

from appeals.errors import facts
from appeals.errors.models import Incident, Item, Review
from appeals.errors.models.reviews import NEEDS
from membership.trades.models import Series
from membership.trades.symbols import Osi
from portal import wording
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.rulebook.base import plural

NEAR = timedelta(minutes=10)


def link(review: Review, items: Sequence[Item], act: Act) -> None:
    """Filings are related if their trades are within ten minutes of each other, and share a class or a party.

    The caller holds the register's lock, and saves the review and its items.
    """
    if review.grounds.test == "agreed":
        return  # it is the parties' own affair, and waits for no ruling
    first, last = min(each.executed_at for each in items), max(each.executed_at for each in items)
    classes = set(
        Series.objects.filter(symbol__in={each.symbol for each in items}).values_list("option_class", flat=True)
    )
    near = Q(ends_at__gte=first - NEAR, starts_at__lte=last + NEAR)
    sharing = Q(classes__overlap=list(classes)) | Q(firms__overlap=list(review.parties))
    related = Incident.objects.filter((near & sharing) | Q(pk=review.incident_id), merged_into=None).order_by("pk")
    incident, *others = list(related) or [
        Incident(reference=Counter.reference("INC"), opened_at=review.received_at, starts_at=first, ends_at=last)
    ]
    _widen(incident, first, last, classes, review.parties)
    incident.save()
    for other in others:
        merge(other, incident, act.by_the_portal(incident))
    review.incident = incident
    apply_prices(incident, review, items)
    if not review.pk:
        summary = f"{review.reference} is filed on {plural(len(items), 'trade')}"
        act.by_the_portal(incident).record("incident.filed", summary, rule=review.rule)


def _widen(incident: Incident, first: datetime, last: datetime, classes: set[int], firms: Sequence[int]) -> None:
    incident.starts_at, incident.ends_at = min(incident.starts_at, first), max(incident.ends_at, last)
    incident.classes, incident.firms = sorted({*incident.classes, *classes}), sorted({*incident.firms, *firms})


def merge(source: Incident, target: Incident, act: Act) -> None:
    """A market event does not pass to the other's trades by a merger: it is declared again, on the new totals."""
    _widen(target, source.starts_at, source.ends_at, set(source.classes), source.firms)
    target.opened_at, target.prices = min(target.opened_at, source.opened_at), [*source.prices, *target.prices]
    target.market_event = target.market_event or source.market_event
    target.save()
    source.reviews.update(incident=target)
    source.state, source.merged_into, source.needs, source.waiting = Incident.State.MERGED, target, [], 0
    source.save()
    for each in (source, target):
        act.on(each).record("incident.merged", f"{source} is merged into {target}")


def apply_prices(incident: Incident, review: Review, items: Sequence[Item]) -> None:
    """A price that was set for the incident holds for trades that join it later."""
    for item, each in product(items if review.grounds.test == "price" else (), incident.prices):
        first, last = (datetime.fromisoformat(each[end]) for end in ("from", "to"))
        covered = item.market and each["symbol"] == item.symbol and first <= item.executed_at <= last
        if covered and (each["every_trade"] or facts.needs_a_price(item, review)):
            facts.learn(item, {"theoretical_price": each["price"], "price_source": each["source"]})
            facts.assess(item, review)


def _subject(symbols: set[str]) -> str:
    if len(symbols) == 1:
        return wording.series(next(iter(symbols)))
    parts = [Osi.read(each) for each in symbols]
    rights, roots = {each.right for each in parts}, sorted({each.root for each in parts})
    return f"{wording.some(roots, 3)} {'option' if len(rights) > 1 else min(rights)}s"


def restate(review: Review) -> None:
    """Bring the review's incident, if it has one, into line with its reviews."""
    locks.register()
    if not (incident := Incident.objects.filter(reviews=review).first()):
        return
    reviews = list(incident.reviews.values_list("needs", "firms"))
    open_now = Count("pk", filter=Q(state=Item.State.OPEN, question=None))
    waiting = dict(Item.objects.filter(review__incident=incident).values_list("symbol").annotate(count=open_now))
    incident.needs = [need for need in NEEDS if any(need in needs for needs, _ in reviews)]
    incident.firms = sorted({firm for _, firms in reviews for firm in firms})
    incident.subject, incident.waiting = _subject(set(waiting)), sum(waiting.values())
    later = Incident.State.RULED if incident.needs else Incident.State.CLOSED
    undecided = Item.objects.filter(review__incident=incident, state__in=Item.UNDECIDED).exists()
    incident.state = Incident.State.OPEN if undecided else later
    incident.save(update_fields=["needs", "firms", "subject", "waiting", "state"])
