from datetime import timedelta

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


def bad_trade(stage: Stage, price: str = "3.10") -> str:
    """The member's customer buys from the market maker, in a market of $2.40 to $2.50."""
    buyer, seller = (stage.firm(role).mpids.earliest("pk").code for role in ("member", "market_maker"))
    clearer, now = stage.firm("clearing_member").profile.answers["occ_number"], clock.now()
    with transaction.atomic():
        source_id = Counter.reference("BAD")
    symbol = f"ZZAC{clock.today() + timedelta(days=25 - clock.today().weekday()):%y%m%d}C00050000"
    if not Series.objects.filter(symbol=symbol).exists():
        imported(stage, "series", f"Symbol\n{symbol}")
    sides = f"{buyer},customer,taker,{clearer},open,,{seller},market_maker,maker,{clearer},open,"
    header = ",".join(column.key for column in columns.EXECUTIONS[:17])
    trade = f"{source_id},{now.replace(microsecond=0).isoformat()},{symbol},{price},200,{sides},2.40,2.50"
    imported(stage, "executions", f"{header},bid,ask\n{trade}")
    return source_id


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
