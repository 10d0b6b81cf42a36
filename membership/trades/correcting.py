"""Adjusts, amends, nullifies or restores a trade. Billing and the trading system follow from here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.db.models import Case, F, QuerySet, Value, When

from membership.trades.models import Correction, Execution
from portal.casework import locks, notices
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.casework.refusals import Refusal

State = Correction.State
AS_SENT: dict[str, Any] = {"size": None, "buyer_capacity": "", "seller_capacity": ""}


def correct(act: Act, source_id: str, price: Decimal | None, *, reason: str, rule: str, **terms: Any) -> Correction:
    """With no `price` the trade is nullified, and with its own price it is restored. `terms` are as in `AS_SENT`."""
    if not Execution.objects.filter(source_id=source_id).exists():
        raise Refusal("no_such_trade", f"No trade has the id {source_id}.")
    if not (made := correct_many(act, {source_id: price}, reason=reason, rule=rule, **terms)):
        raise Refusal("nothing_changed", f"Trade {source_id} stands like that already.")
    notices.tell_firms(made[0].parties, next(each for each in act.events if each.case_id == made[0].public_id))
    return made[0]


def latest(source_ids: Iterable[str]) -> dict[str, Correction]:
    return {each.source_id: each for each in Correction.objects.filter(source_id__in=source_ids).order_by("pk")}


def prices_now(source_ids: Iterable[str]) -> dict[str, Decimal | None]:
    """Of those that have been corrected. A nullified trade has none."""
    return {source_id: each.price for source_id, each in latest(source_ids).items()}


def as_they_stand(rows: QuerySet[Any], corrections: QuerySet[Correction]) -> QuerySet[Any]:
    """Executions less those that these corrections nullify, each with its `size_now` and `capacity_now`."""
    last = {each.source_id: each for each in corrections.order_by("pk")}.values()
    sizes = [When(source_id=each.source_id, then=Value(each.size)) for each in last if each.size]
    capacities = [
        When(source_id=each.source_id, side=side, then=Value(capacity))
        for each in last
        for side in Execution.Side.values
        if (capacity := each.capacity_of(side))
    ]
    return rows.exclude(source_id__in=[each.source_id for each in last if each.price is None]).alias(
        size_now=Case(*sizes, default=F("size")), capacity_now=Case(*capacities, default=F("capacity"))
    )


def correct_many(
    act: Act, prices: Mapping[str, Decimal | None], *, reason: str, rule: str, **terms: Any
) -> list[Correction]:
    """The same in a few queries, passing over what stands so already. The caller tells the firms.

    A size or a capacity that was corrected before stays corrected, unless `terms` give it anew.
    """
    # Under this lock corrections commit in the order of their keys, which billing counts on.
    locks.register()
    trades, earlier, new = defaultdict(list), latest(prices), []
    for side in Execution.objects.filter(source_id__in=prices).select_related("series").order_by("source_id"):
        trades[side.source_id].append(side)
    for source_id, sides in trades.items():
        trade, price = sides[0], prices[source_id]
        before = earlier.get(source_id) or Correction(price=trade.price)
        kept = {name: getattr(before, name) for name in AS_SENT}
        now = kept | terms | ({"size": None} if terms.get("size") == trade.size else {})
        if (price, now) != (before.price, kept):
            state = State.AMENDED if price == before.price else State.ADJUSTED
            if price is None:
                state = State.NULLIFIED
            elif price == trade.price and (price != before.price or now == AS_SENT):
                state = State.RESTORED
            about = {"source_id": source_id, "series": trade.series, "executed_at": trade.executed_at}
            outcome = {"state": state, "original_price": trade.price, "price": price, **now}
            firms = sorted({each.firm_id for each in sides})
            new.append(Correction(**about, **outcome, firms=firms, reason=reason, rule=rule, made_at=act.at))
    for each, reference in zip(new, Counter.references("COR", len(new)), strict=True):
        each.reference = reference
    made = Correction.objects.bulk_create(new)
    for kind in State.values:
        summaries = [(each, _summary(each)) for each in made if each.state == kind]
        act.record_each(f"trade.{kind}", summaries, rule=rule, data=_data)
    return made


def _summary(made: Correction) -> str:
    to = f" to {made.price_title}" if made.price else ""
    if made.state == State.AMENDED:
        to = f": its size is {made.size:,}" if made.size else ""
    return f"Trade {made.source_id} in {made.series.symbol} {made.state}{to}"


def _data(made: Correction) -> dict[str, Any]:
    size = {"size": made.size} if made.size else {}
    return {"source_id": made.source_id, "price": made.price_title or None, "reason": made.reason, **size}
