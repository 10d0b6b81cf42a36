from itertools import product
from typing import Any

from appointments.assignments import rules
from appointments.assignments.actions import desk, staff, zones
from appointments.assignments.models import Change
from appointments.makers.models import MarketMaker
from membership.trades.demo import imported
from portal import clock
from portal.demo.stage import Stage, Story, story

FIRST = ["Cloud", "Dream", "Fairy", "Ghost", "Hollow", "Mirage", "Phantom", "Whimsy"]
SECOND = ["Airlines", "Bank", "Energy", "Foods", "Motors", "Robotics"]
MORE = {f"ZZ{first[0]}{second[0]}X": f"{first} {second} Inc" for first, second in product(FIRST, SECOND)}
TRADED = ["ZZAC", "ZZBK.B", "ZZMF"]


def maker_of(stage: Stage, role: str, *regimes: str) -> MarketMaker | None:
    makers = MarketMaker.objects.filter(firm__users__email__startswith=f"{role}@", state=MarketMaker.State.ACTIVE)
    return next((each for each in makers.order_by("pk") if not regimes or each.regime in regimes), None)


def changed(stage: Stage, role: str, maker: MarketMaker, **asked: Any) -> Change:
    change: Change = stage.do(role, desk.change_appointments, maker, **asked)
    if change.state == Change.State.REQUESTED:
        stage.do("market_control", staff.approve, change)
    return change


def with_points(stage: Stage, volumes: dict[str, int]) -> None:
    quarter = rules.quarter_words(clock.today())
    imported(
        stage,
        "volumes",
        "Quarter,Symbol,Volume\n" + "".join(f"{quarter},{each},{volume}\n" for each, volume in volumes.items()),
    )


@story
def picks_its_classes(stage: Stage) -> Story:
    terms = clock.rules_in_force().appointment
    yield 101
    imported(
        stage, "classes", "Symbol,Name,Kind\n" + "".join(f"{symbol},{name},equity\n" for symbol, name in MORE.items())
    )
    if (maker := maker_of(stage, "market_maker")) and desk.picks_its_own(maker):
        changed(stage, "market_maker", maker, add=TRADED if maker.regime == "series" else [*TRADED, *list(MORE)[::6]])
    yield 15
    if terms.zone:
        imported(
            stage, "posts", "Symbol,Post\n" + "".join(f"{each},{number // 6 + 1}\n" for number, each in enumerate(MORE))
        )
    if floor := maker_of(stage, "lead_market_maker", "zone"):
        stage.do(
            "market_control", zones.approve, stage.do("lead_market_maker", zones.choose_zone, floor, posts=["1", "2"])
        )
    if terms.class_limit:
        stage.do(
            "executive",
            staff.change_limit,
            classes="ZZMF",
            limit=60,
            reason="It is our busiest class.",
            filing="SR-SAMPLE-001",
        )
    yield 0.002
    if terms.points:
        shares = {symbol: 900_000 // (number + 2) for number, symbol in enumerate(["ZZAC", "ZZBK.B", "ZZPX", *MORE])}
        with_points(stage, {"ZZMF": 2_400_000, "OTHERS": 6_000_000, **shares})
