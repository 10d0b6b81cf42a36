"""Adjusts, nullifies or restores a trade. Billing and the trading system follow from here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from membership.trades.models import Correction, Execution
from portal.casework import locks, notices
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.casework.refusals import Refusal

State = Correction.State


def correct(act: Act, source_id: str, price: Decimal | None, *, reason: str, rule: str) -> Correction:
    """With no `price` the trade is nullified, and with its own price it is restored."""
    if not Execution.objects.filter(source_id=source_id).exists():
        raise Refusal("no_such_trade", f"No trade has the id {source_id}.")
    if not (made := correct_many(act, {source_id: price}, reason=reason, rule=rule)):
        raise Refusal("nothing_changed", f"Trade {source_id} stands like that already.")
    notices.tell_firms(made[0].parties, next(each for each in act.events if each.case_id == made[0].public_id))
    return made[0]


def prices_now(source_ids: Iterable[str]) -> dict[str, Decimal | None]:
    """Of those that have been corrected. A nullified trade has none."""
    return dict(Correction.objects.filter(source_id__in=source_ids).order_by("pk").values_list("source_id", "price"))


def correct_many(act: Act, prices: Mapping[str, Decimal | None], *, reason: str, rule: str) -> list[Correction]:
    """The same in a few queries, passing over what stands so already. The caller tells the firms."""
    # Under this lock corrections commit in the order of their keys, which billing counts on.
    locks.register()
    trades, firms, corrected = {}, defaultdict(set), prices_now(prices)
    for side in Execution.objects.filter(source_id__in=prices).select_related("series").order_by("source_id"):
        if prices[side.source_id] != corrected.get(side.source_id, side.price):
            trades[side.source_id] = side
            firms[side.source_id].add(side.firm_id)
    made = Correction.objects.bulk_create(
        Correction(
            reference=reference,
            source_id=trade.source_id,
            firms=sorted(firms[trade.source_id]),
            series=trade.series,
            executed_at=trade.executed_at,
            state=_state(trade, prices[trade.source_id]),
            original_price=trade.price,
            price=prices[trade.source_id],
            reason=reason,
            rule=rule,
            made_at=act.at,
        )
        for trade, reference in zip(trades.values(), Counter.references("COR", len(trades)), strict=True)
    )
    for state in State.values:
        summaries = [(each, _summary(each)) for each in made if each.state == state]
        act.record_each(f"trade.{state}", summaries, rule=rule, data=_data)
    return made


def _state(trade: Execution, price: Decimal | None) -> str:
    return State.NULLIFIED if price is None else State.RESTORED if price == trade.price else State.ADJUSTED


def _summary(made: Correction) -> str:
    to = f" to {made.price_title}" if made.price else ""
    return f"Trade {made.source_id} in {made.series.symbol} {made.state}{to}"


def _data(made: Correction) -> dict[str, Any]:
    return {"source_id": made.source_id, "price": made.price_title or None, "reason": made.reason}
