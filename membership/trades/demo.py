from datetime import date, timedelta
from decimal import Decimal
from random import Random

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.trades import actions, columns, flagging
from membership.trades.models import Series
from portal import clock
from portal.casework.models import Closure
from portal.demo.stage import Stage, Story, story
from portal.imports import actions as imports
from portal.imports.models import Import

DIRECTORY = """Symbol,Name,Kind,Penny program
ZZAC,Acme Imaginary Corp,equity,yes
ZZBK.B,Bunkum Holdings Class B,equity,no
ZZFB,Fable Biosciences Inc,equity,no
ZZMF,Make-Believe Markets Fund,ETF,yes
ZZPX,Pretend 100 Index,,no
ZZNW,Newly Invented Industries,,no
"""


def imported(stage: Stage, kind: str, text: str, by: str = "market_control") -> Import:
    file = SimpleUploadedFile(f"{kind}.csv", text.encode())
    case: Import = stage.do(by, imports.upload, kind=kind, file=file)
    stage.do(by, imports.apply, case)
    return case


def a_days_trades(stage: Stage, prefix: str, *, most: int = 50, stray: str = "", all_month: bool = False) -> date:
    """Forty, on the last trading day before today. Every twentieth order is the `stray` firm's.

    With `all_month`, each earlier trading day of this month has some too.
    """
    maker, broker, other = (
        stage.firm(role).mpids.earliest("pk").code for role in ("market_maker", "member", stray or "member")
    )
    occ_number = stage.firm("clearing_member").profile.answers["occ_number"]
    symbols = list(Series.objects.order_by("pk").values_list("symbol", flat=True))
    calendar, day, dice = Closure.calendar(clock.rules_in_force()), clock.today() - timedelta(days=1), Random(most)
    while not calendar.is_trading_day(day):
        day -= timedelta(days=1)
    of_orders = [f"{side}_{name}" for side in ("buyer", "seller") for name in ("order_id", "account", "complex")]
    lines = [",".join([*(column.key for column in columns.EXECUTIONS[:19]), "at_open", *of_orders])]
    earlier = [each for back in range(1, day.day) if calendar.is_trading_day(each := day - timedelta(days=back))]
    days = [day] * 40 + [
        each
        for each in earlier
        if all_month and day.month == clock.today().month
        for _ in range(14 + each.day * 7 % 15)
    ]
    for number, on in enumerate(days, 1):
        at, bid = (
            calendar.open(on) + timedelta(seconds=((number - 1) % 40 + 1) * 301),
            Decimal(dice.randrange(20, 200)) / 20,
        )
        quoting, buys = f"{maker},market_maker,maker,{occ_number},open,", dice.random() < 0.5
        mpid, position = (broker, dice.choice(["open", "close"])) if number % 20 or on != day else (other, "open")
        ordering = f"{mpid},customer,taker,{occ_number},{position},"
        ask, sides = bid + Decimal("0.10"), (ordering, quoting) if buys else (quoting, ordering)
        trade = f"{prefix}{number:05},{at.isoformat()},{dice.choice(symbols)},{ask if buys else bid}"
        order = f"O-{prefix}{number},ACCT{number % 3 + 1},{number % 9 == 0}"
        how = f"{number % 40 == 1},{f'{order},,,' if buys else f',,,{order}'}"
        lines.append(f"{trade},{dice.randrange(1, most)},{','.join(sides)},{bid},{ask},{how}")
    imported(stage, "executions", "\n".join(lines))
    return day


@story
def listing_and_trading(stage: Stage) -> Story:
    friday = clock.today() + timedelta(days=(4 - clock.today().weekday()) % 7)
    yield 105
    imported(stage, "classes", DIRECTORY)
    stage.do("market_control", actions.classify, symbols="ZZPX", kind="index")
    symbols = [
        f"{root}{friday + timedelta(weeks=weeks):%y%m%d}{right}{strike * 1000:08}"
        for root, middle in (("ZZAC", 50), ("ZZBKB", 300), ("ZZMF", 120), ("ZZPX", 4000))
        for weeks in (3, 7)
        for right in "CP"
        for strike in (middle - 5, middle, middle + 5)
    ]
    imported(stage, "series", "\n".join(["Symbol", *symbols]))

    yield 2
    day, member = a_days_trades(stage, "T", most=900, stray="leaving_member", all_month=True), stage.firm("member")
    occ_number = stage.firm("clearing_member").profile.answers["occ_number"]
    exercise = f"X00001,{day},{symbols[0]},5,assigned,{member.mpids.earliest('pk').code},{occ_number}"
    imported(stage, "exercises", f"ID,Date,Symbol,Size,Role,MPID,Clearing member\n{exercise}")
    reason = "OCC's final report shows four contracts."
    stage.do("market_control", actions.correct_exercise, source_id="X00001", size=4, reason=reason)
    flagging.flag_new()
