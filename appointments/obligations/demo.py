from datetime import timedelta
from random import Random

from appointments.assignments.demo import maker_of
from appointments.obligations import actions, monitoring
from membership.trades.demo import imported
from membership.trades.models import Series
from portal import clock
from portal.casework.models import Closure
from portal.demo.stage import Stage, Story, story


@story
def quotes(stage: Stage) -> Story:
    """Two weeks' reports, with one bad day. They end before the lead market maker's first whole day."""
    yield 2.9
    if not (maker := maker_of(stage, "market_maker")):
        return
    signed = {"name": stage.cast["market_maker"].name, "position": "Chief Financial Officer"}
    stage.do("market_maker", actions.report_equity, amount="2600000", as_of=clock.today(), **signed)
    if maker_of(stage, "lead_market_maker"):
        stage.do(
            "lead_market_maker",
            actions.report_equity,
            amount="400000",
            as_of=clock.today(),
            name="Lena Leadfoot",
            position="CFO",
        )
    calendar, dice = Closure.calendar(clock.rules_in_force()), Random(1)
    days = [day for back in range(14, 0, -1) if calendar.is_trading_day(day := clock.today() - timedelta(days=back))]
    mpid, lines = maker.firm.mpids.earliest("pk").code, ["Date,MPID,Symbol,Series listed,Series quoted,Seconds"]
    for day in days:
        session = int((calendar.last_close(day) - calendar.open(day)).total_seconds())
        for symbol in maker.appointments.values_list("symbol", flat=True):
            if day == days[-3] and symbol == "ZZMF":  # reported series by series
                own = Series.objects.filter(option_class__symbol=symbol).order_by("symbol")
                lines += [f"{day},{mpid},{each.symbol},1,1,{session // (1 + n % 3 * 2)}" for n, each in enumerate(own)]
                continue
            bad = day == days[-3] and dice.random() < 0.4
            lines.append(
                f"{day},{mpid},{symbol},12,{5 if bad else dice.randrange(9, 13)},{session // 2 if bad else session}"
            )
    imported(stage, "quoting", "\n".join(lines))
    down = calendar.open(days[1]) + timedelta(hours=2)
    stage.do(
        "market_control",
        actions.record_outage,
        starts_at=down,
        ends_at=down + timedelta(minutes=7),
        reason="A gateway failed.",
    )
    yield 0.001
    monitoring.work()
