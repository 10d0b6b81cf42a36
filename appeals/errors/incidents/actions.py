"""What market control does once for a whole incident. Each review then goes on as if it had been done there."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any

from appeals.errors import complex_orders
from appeals.errors.actions import officials, parties
from appeals.errors.actions.officials import OFFICIAL, needing
from appeals.errors.forms.base import MOST_TRADES
from appeals.errors.forms.officials import CallForm, ConcurrenceForm
from appeals.errors.groups import effect_of
from appeals.errors.incidents import forms, linking, market_events
from appeals.errors.incidents.unfiled import MARGIN, Unfiled
from appeals.errors.models import Incident, Item, Notification, Review
from appeals.errors.models.reviews import CALL, CONCURRENCE, RULING
from portal import wording
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import NotAllowed, Refusal
from portal.clock import rules_in_force
from portal.rulebook.base import plural
from portal.rulebook.errors import EventTotals, dollars

LIVE = (Incident.State.OPEN, Incident.State.RULED, Incident.State.CLOSED)


def _hold(incident: Incident) -> None:
    """From here no filing can join it, or merge it away."""
    locks.register()
    incident.refresh_from_db()
    if incident.merged_into:
        raise Refusal("merged", f"{incident} has just been merged into {incident.merged_into}. Go on there.")


def _by_review(rows: Iterable[Any]) -> list[tuple[Review, list[Any]]]:
    """Items or notifications. Those of one review are given the same copy of it."""
    found: dict[Review, list[Any]] = defaultdict(list)
    for row in rows:
        found[row.review].append(row)
    for review, own in found.items():
        for row in own:
            row.review = review
    return sorted(found.items(), key=lambda each: each[0].pk)


@action(
    Incident,
    label="Make the ruling",
    by=OFFICIAL,
    only_if=needing(RULING),
    form=forms.IncidentRulingForm,
    final=True,
    button=False,
)
def rule(incident: Incident, act: Act, *, items: list[Item], **answers: Any) -> None:
    """Each row gets what the rule gives. Each firm is sent a ruling on its own trades, and sees no others."""
    _hold(incident)
    # A ruling may overtake other claims on its trades, or on its complex orders, so those that prevail go first.
    failing = {each.review_id for each in complex_orders.failing(items)}
    for review, own in sorted(_by_review(items), key=lambda each: (each[0].catastrophic, each[0].pk not in failing)):
        still = set(review.items.filter(state=Item.State.OPEN).values_list("pk", flat=True))
        if own := [each for each in own if each.pk in still]:
            officials.rule.function(review, act.on(review), items=own, **answers)
    done = "A ruling is proposed" if act.rules.error.officials.two else "Ruled"
    summary = f"{done} on {plural(len(items), 'trade')}, with an effect of {wording.money(effect_of(items))}"
    act.record("incident.ruled", summary, rule=items[0].rule, reasons=answers["reasons"])
    incident.refresh_from_db()


@action(Incident, label="Set a price", by=OFFICIAL, only_if=lambda case: case.waiting > 0, form=forms.PricesForm)
def set_price(
    incident: Incident,
    act: Act,
    *,
    prices: dict[str, Decimal],
    items: list[Item],
    executed_from: datetime | None,
    executed_to: datetime | None,
    every_trade: set[str],
    price_source: str,
    reason: str,
) -> None:
    """It is for the series' trades that need a price or, if none does, for all. It holds for later filings too."""
    _hold(incident)
    first, last = executed_from or incident.starts_at - MARGIN, executed_to or incident.ends_at + MARGIN
    period = {"from": first.isoformat(), "to": last.isoformat(), "source": price_source}
    incident.prices += [
        {"symbol": symbol, "price": f"{price:f}", "every_trade": symbol in every_trade, **period}
        for symbol, price in prices.items()
    ]
    incident.save(update_fields=["prices"])
    for symbol, price in prices.items():
        for review, own in _by_review(each for each in items if each.symbol == symbol):
            found = {"theoretical_price": price, "price_source": price_source}
            officials.set_price.function(review, act.on(review), items=own, reason=reason, **found)
        summary = f"The theoretical price of {wording.series(symbol)} is set at {dollars(price)}"
        act.record(
            "incident.priced", summary, rule=act.rules.error.theoretical.rule, source=price_source, reason=reason
        )
    incident.refresh_from_db()


@action(Incident, label="Concur", by=OFFICIAL, only_if=needing(CONCURRENCE), form=ConcurrenceForm, final=True)
def concur(incident: Incident, act: Act, *, unrelated: bool) -> None:
    """As the second official, you make final each ruling that another has proposed."""
    _hold(incident)
    proposed = incident.trades_for(act.actor).filter(state=Item.State.PROPOSED).exclude(ruling__official=act.actor)
    if not (reviews := _by_review(proposed.select_related("review"))):
        raise NotAllowed("same_official", "Another official must concur.", rule=act.rules.error.officials.rule)
    for review, _ in reviews:
        officials.concur.function(review, act.on(review), unrelated=unrelated)
    act.record("incident.concurred", "A second official has concurred", rule=act.rules.error.officials.rule)
    incident.refresh_from_db()


@action(Incident, label="Record a call", by=OFFICIAL, only_if=needing(CALL), form=CallForm, final=True)
def record_call(incident: Incident, act: Act, *, told: list[Notification], **call: Any) -> None:
    """One call tells a firm of every ruling on its trades. Its time to appeal runs from that call."""
    _hold(incident)
    for review, own in _by_review(told):
        officials.record_call.function(review, act.on(review), told=own, **call)
    firms = sorted({each.firm.name for each in told})
    act.record("incident.called", f"Called with the ruling: {wording.some(firms, 3)}", firms=firms)
    incident.refresh_from_db()


def _take_up(incident: Incident, act: Act, trades: list[str]) -> list[Review]:
    claim, reviews = {"claim": Review.Claim.OBVIOUS, "ground": "price"}, []
    for start in range(0, len(trades), MOST_TRADES):
        reviews.append(review := Review(incident=incident))
        some = trades[start : start + MOST_TRADES]
        parties.file.function(review, act.on(review), trades=some, typed=[], leave_out=True, **claim)
    incident.refresh_from_db()
    return reviews


@action(
    Incident,
    label="Review the trades not filed on",
    by=OFFICIAL,
    when=LIVE,
    only_if=lambda incident: bool(rules_in_force().error.own_motion),
    form=forms.OwnMotionForm,
)
def take_up(incident: Incident, act: Act, *, trades: list[str]) -> None:
    """On the exchange's own motion. Their parties are told at once, and the trades then wait for your ruling."""
    _hold(incident)
    _take_up(incident, act, trades)


@action(
    Incident,
    label="Declare a significant market event",
    by=OFFICIAL,
    when=LIVE,
    only_if=lambda incident: bool(rules_in_force().error.market_event),
    form=forms.MarketEventForm,
    final=True,
)
def declare_market_event(
    incident: Incident,
    act: Act,
    *,
    totals: EventTotals,
    items: list[Item],
    unfiled: list[Unfiled],
    remedy: str,
    reason: str,
) -> None:
    """Like trades that nobody has filed on come under review too. You then rule on them all, with no appeal.

    It covers the trades that await a ruling now. For any that are filed on later, declare it again.
    """
    _hold(incident)
    event = act.rules.error.market_event
    assert event
    said = market_events.in_words(totals, event)
    if not event.is_reached(totals):
        raise Refusal("not_reached", f"Over all exchanges the totals fall short: {said}.", rule=event.rule)
    incident.market_event = remedy
    incident.save(update_fields=["market_event"])
    taken = _take_up(
        incident, act, [each.item.source_id for each in unfiled if each.is_open_to_officials(act.received)]
    )
    for review, own in _by_review([*items, *Item.objects.filter(review__in=taken).select_related("review")]):
        for item in own:
            item.appealable = False
        summary = f"{review} is part of a significant market event"
        officials.reassess(review, act.on(review), own, {"market_event": remedy}, summary, reason)
    incident.refresh_from_db()
    summary = f"A significant market event is declared: {Incident.Remedy(remedy).label.lower()}"
    act.record("incident.market_event", summary, rule=event.rule, totals=wording.sentence(said), reason=reason)


@action(Incident, label="Merge another incident into this", by=OFFICIAL, when=LIVE, form=forms.MergeForm, final=True)
def merge(incident: Incident, act: Act, *, other: Incident) -> None:
    """For filings with one cause that share no class or party, or are over ten minutes apart."""
    _hold(incident)
    _hold(other)
    linking.merge(other, incident, act)
    linking.restate(incident.reviews.earliest("pk"))
    incident.refresh_from_db()
