from collections import defaultdict
from datetime import timedelta
from decimal import Decimal

from django.db import transaction

from appeals.errors.actions import officials, parties
from appeals.errors.models import Review
from appeals.errors.models.reviews import CALL, CONCURRENCE
from appeals.panels import actions as panels
from appeals.panels.models import Panel
from membership.trades import columns
from membership.trades.demo import imported
from membership.trades.models import Series
from portal import clock
from portal.casework.models import Counter
from portal.demo.stage import Stage, Story, story


def _series(stage: Stage, strike: int) -> str:
    symbol = f"ZZAC{clock.today() + timedelta(days=25 - clock.today().weekday()):%y%m%d}C{strike:05}000"
    if not Series.objects.filter(symbol=symbol).exists():
        imported(stage, "series", f"Symbol\n{symbol}")
    return symbol


def _sides(stage: Stage, buyer: str) -> str:
    """That firm's customer buys from the market maker."""
    buys, sells = (stage.firm(role).mpids.earliest("pk").code for role in (buyer, "market_maker"))
    clearer = stage.firm("clearing_member").profile.answers["occ_number"]
    return f"{buys},customer,taker,{clearer},open,,{sells},market_maker,maker,{clearer},open,"


def _print(stage: Stage, *trades: str) -> None:
    header = ",".join(column.key for column in columns.EXECUTIONS[:17])
    imported(stage, "executions", "\n".join([f"{header},bid,ask", *trades]))


def bad_trade(stage: Stage, price: str = "3.10") -> str:
    """The member's customer buys from the market maker, in a market of $2.40 to $2.50."""
    with transaction.atomic():
        source_id = Counter.reference("BAD")
    now = clock.now().replace(microsecond=0).isoformat()
    _print(stage, f"{source_id},{now},{_series(stage, 50)},{price},200,{_sides(stage, 'member')},2.40,2.50")
    return source_id


def bad_morning(stage: Stage) -> None:
    """For a few seconds the market maker sells two series far above the market. Two firms file, on most of it."""
    markets = [(_series(stage, 50), Decimal("2.50")), (_series(stage, 55), Decimal("1.20"))]
    filers = {"trading": _sides(stage, "member"), "clearing_member": _sides(stage, "clearing_member")}
    start, trades, claims = (
        clock.now().replace(microsecond=0) - timedelta(seconds=90),
        [],
        defaultdict[str, list[str]](list),
    )
    for number in range(160):
        (symbol, ask), role, is_bad = markets[number % 2], list(filers)[number // 2 % 2], 68 <= number < 92
        price = ask + (Decimal(90 + number * 7 % 25) if is_bad else Decimal(-(number % 3) * 5)) / 100
        at, size = (start + timedelta(seconds=number / 2)).isoformat(), 100 if number % 5 == 0 else 20
        trades.append(f"AM{number:03},{at},{symbol},{price},{size},{filers[role]},{ask - Decimal('0.10')},{ask}")
        claims[role] += [f"AM{number:03}"] * (is_bad and number < 89)
    _print(stage, *trades)
    for role, own in claims.items():
        stage.do(role, parties.file, trades=own)


def ruled(stage: Stage, review: Review, **answers: object) -> Review:
    two = {"unrelated": True} if clock.rules_in_force().error.officials.two else {}
    stage.do("market_control", officials.rule, review, **two, **answers)
    if CONCURRENCE in review.needs:
        stage.do("staff", officials.concur, review, unrelated=True)
    if CALL in review.needs:
        stage.do("market_control", officials.record_call, review, acknowledged=True)
    return review


def voted(stage: Stage, review: Review, *decisions: str, reasons: str = "On the quote shown.") -> Panel:
    """Each seat in turn. A decision such as `modify 2.60` has its price, confirmed."""
    panel: Panel = Panel.of(review).last()  # type: ignore[assignment]
    for seat, decision in zip(panel.sitting_seats(), decisions, strict=False):
        assert seat.panelist
        role, (choice, _, price) = seat.panelist.email.partition("@")[0], decision.partition(" ")
        stage.do(role, panels.declare, seat, no_conflict=True)
        stage.do(role, panels.vote, seat, decision=choice, price=price, confirm_price=bool(price), reasons=reasons)
    review.refresh_from_db()
    return panel


@story
def errors(stage: Stage) -> Story:
    yield 5
    review = ruled(stage, stage.do("trading", parties.file, trades=[bad_trade(stage)]))
    if clock.rules_in_force().error.appeal:
        stage.do("market_maker", parties.appeal, review, grounds="The stock had just moved, and the quote was stale.")
        voted(stage, review, "uphold", "uphold", "overturn", "uphold")
    yield 0.002
    stage.do("trading", parties.file, trades=[bad_trade(stage, "2.95")])
    if clock.rules_in_force().error.own_motion:
        bad_morning(stage)
