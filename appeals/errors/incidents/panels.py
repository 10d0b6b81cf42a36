"""What an incident's page shows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import Count, Q

from appeals.errors.groups import effect_of
from appeals.errors.incidents import actions
from appeals.errors.incidents.chart import trade_chart
from appeals.errors.incidents.consistency import contradictions
from appeals.errors.incidents.unfiled import in_every_trade, unfiled
from appeals.errors.models import Incident, Item, Review
from appeals.errors.panels import table_of
from appeals.errors.queries import REVIEWS
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.citations import citation
from portal.figures import Figures, Link
from portal.records import Facts
from portal.rulebook.base import plural
from portal.web.links import offered
from portal.web.panels import MOST_ROWS, Panel, panel

MOST_CHARTS, MOST_UNFILED = 12, 500


def _items(incident: Incident, user: User) -> list[Item]:
    rows = incident.trades_for(user).exclude(state=Item.State.WITHDRAWN)
    return list(rows.select_related("review", "buyer", "seller").order_by("pk"))


def _by_series(items: Sequence[Item]) -> list[list[Item]]:
    """The most dollars first."""
    found = defaultdict(list)
    for item in items:
        found[item.symbol].append(item)
    return sorted(found.values(), key=lambda each: (-effect_of(each), -len(each)))


def _summary(incident: Incident, items: Sequence[Item]) -> Facts:
    facts: Facts = [
        (f"{side.title()} in all", getattr(items[0], side))
        for side in ("buyer", "seller")
        if len({getattr(each, f"{side}_id") for each in items}) == 1 and getattr(items[0], side)
    ]
    filers, more = {firm for each in items for firm in each.filed_by}, len(unfiled(incident, items))
    return [
        *facts,
        ("Filed by", Link(plural(len(filers), "firm") if filers else "The exchange", "?tab=filings")),
        ("In time", f"{sum(not each.late for each in items):,} of {plural(len(items), 'trade')}"),
        ("Contracts", f"{sum(each.size for each in items):,}"),
        ("Not filed on", Link(plural(more, "like trade"), "?tab=not-filed-on") if more else "No like trade"),
        ("Claimed under", ", ".join(dict.fromkeys(citation(each.rule) for each in {item.review for item in items}))),
        *[("Market event", incident.get_market_event_display())] * bool(incident.market_event),
    ]


@panel(Incident)
def overview(incident: Incident, user: User) -> Iterator[Panel]:
    if not (items := _items(incident, user)):
        return
    series, waiting = _by_series(items), [each for each in items if each.state == Item.State.OPEN]
    context = {
        "series": wording.series(series[0][0].symbol),
        "more_series": len(series) - 1,
        "chart": trade_chart(series[0]),
        "label": "Changes hands if ruled as proposed" if incident.state == Incident.State.OPEN else "Changes hands",
        "effect": effect_of(items),
        "facts": _summary(incident, items),
        "contradictions": contradictions(waiting, incident.trades_for(user)) if waiting else [],
    }
    yield Panel("Summary", template="errors/incident.html", context=context, wide=True, bare=True)
    yield table_of(items, "?tab=filings")
    reviews = list(incident.reviews.select_related("filer").order_by("pk"))
    more = (f"{MOST_ROWS} of {len(reviews):,}", "?tab=filings") if reviews[MOST_ROWS:] else None
    yield Panel("Filings", listing=REVIEWS.only("Reference", "Filed by", "Status"), rows=reviews[:MOST_ROWS], more=more)


@panel(Incident, tab="Filings")
def filings(incident: Incident, user: User) -> Iterator[Panel]:
    reviews = incident.reviews.select_related("filer").annotate(
        trades=Count("items"), late=Count("items", filter=Q(items__late=True))
    )
    rows = [
        [
            Link(each.reference, each),
            each.filer or "The exchange",
            each.claim_title,
            each.received_at,
            each.trades,
            each.late,
            each.status,
        ]
        for each in reviews.order_by("pk")
    ]
    header = ["Review", "Filed by", "Claim", "Received", "Trades", "Late", "Status"]
    yield Panel(plural(len(rows), "filing"), figures=Figures("Filings", header, rows))


@panel(Incident, tab="Not filed on")
def not_filed_on(incident: Incident, user: User) -> Iterator[Panel]:
    found, now = unfiled(incident, _items(incident, user)), clock.now()
    names = Firm.objects.in_bulk({firm for each in found[:MOST_UNFILED] for firm in each.item.firms})
    rows = [
        [
            *(item.source_id, item.executed_at, wording.series(item.symbol), item.size, wording.Rate(item.price)),
            *(names[item.buyer_id], names[item.seller_id], item.result, item.effect),
            "Ran out" if each.party_until and each.party_until < now else each.party_until,
        ]
        for each in found[:MOST_UNFILED]
        for item in [each.item]
    ]
    header = [
        "Trade",
        "Executed",
        "Series",
        "Size",
        "Price",
        "Buyer",
        "Seller",
        "The rule gives",
        "Effect",
        "Time to file",
    ]
    unasked = clock.rules_in_force().error.own_motion
    text = "The rule would change these, in the incident's classes or of a firm that is in all its trades. "
    text += f"An official may act unasked ({citation(unasked.rule)})." if unasked else "Only a party can file on them."
    note = f"The first {MOST_UNFILED:,} are shown." * (len(found) > MOST_UNFILED)
    yield Panel(
        f"{plural(len(found), 'like trade')} that nobody has filed on",
        text=text * bool(found),
        figures=Figures("Not filed on", header, rows, note=note),
        links=offered(actions.take_up, incident, user) if found else [],
    )


@panel(Incident, tab="Parties")
def parties(incident: Incident, user: User) -> Iterator[Panel]:
    items = _items(incident, user)
    rows = []
    for firm in Firm.objects.filter(pk__in=incident.firms).order_by("name"):
        own = [each for each in items if firm.pk in each.firms]
        counts = [sum(each.buyer_id == firm.pk for each in own), sum(each.seller_id == firm.pk for each in own)]
        net = sum((each.effect_on(firm.pk) for each in own), Decimal("0.00"))
        rows.append([firm, *counts, sum(firm.pk in each.filed_by for each in own), net])
    note = "One of them is in every trade." * (len(in_every_trade(items)) == 1)
    header = ["Firm", "Bought", "Sold", "Filed on", "Gains or loses"]
    yield Panel(plural(len(rows), "firm"), figures=Figures("Parties", header, rows, note=note))


@panel(Incident, tab="Charts")
def charts(incident: Incident, user: User) -> Iterator[Panel]:
    series = _by_series(_items(incident, user))
    for own in series[:MOST_CHARTS]:
        caption = wording.money(effect_of(own))
        yield Panel(
            wording.series(own[0].symbol),
            caption=caption,
            template="errors/trades_chart.html",
            context={"chart": trade_chart(own)},
        )
    if more := series[MOST_CHARTS:]:
        yield Panel(
            f"{len(more):,} more series", text=wording.some([wording.series(each[0].symbol) for each in more], 200)
        )


@panel(Review, rank=-2)
def its_incident(review: Review, user: User) -> Iterator[Panel]:
    if user.is_staff and review.incident and (others := review.incident.reviews.count() - 1):
        context = {"incident": review.incident, "others": plural(others, "other filing")}
        yield Panel("Incident", template="errors/in_an_incident.html", context=context, wide=True, bare=True)
