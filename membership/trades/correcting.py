"""Adjusts, nullifies or restores a trade. Billing and the trading system follow from here."""

from decimal import Decimal

from membership.trades.models import Correction, Execution
from membership.trades.models.prices import price_words
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.casework.refusals import Refusal

State = Correction.State


def correct(act: Act, source_id: str, price: Decimal | None, *, reason: str, rule: str) -> Correction:
    """With no `price` the trade is nullified, and with its own price it is restored."""
    sides = list(Execution.objects.filter(source_id=source_id).select_related("series"))
    if not sides:
        raise Refusal("no_such_trade", f"No trade has the id {source_id}.")
    # Taking the number first makes corrections commit in the order of their keys, which billing counts on.
    reference, trade = Counter.reference("COR"), sides[0]
    last = Correction.objects.filter(source_id=source_id).order_by("pk").last()
    if price == (last.price if last else trade.price):
        raise Refusal("nothing_changed", f"Trade {source_id} stands like that already.")
    correction = Correction.objects.create(
        reference=reference,
        source_id=source_id,
        firms=sorted({side.firm_id for side in sides}),
        series=trade.series,
        executed_at=trade.executed_at,
        state=State.NULLIFIED if price is None else State.RESTORED if price == trade.price else State.ADJUSTED,
        original_price=trade.price,
        price=price,
        reason=reason,
        rule=rule,
        made_at=act.at,
    )
    to = f" to {price_words(price)}" if price else ""
    act.on(correction).record(
        f"trade.{correction.state}",
        f"Trade {source_id} in {trade.series.symbol} {correction.state}{to}",
        rule=rule,
        notify=correction.parties,
        source_id=source_id,
        price=price and price_words(price),
        reason=reason,
    )
    return correction
