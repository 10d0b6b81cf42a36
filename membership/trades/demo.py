from datetime import timedelta
from decimal import Decimal
from random import Random

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.trades import actions, columns, flagging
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


def imported(stage: Stage, kind: str, text: str) -> Import:
    file = SimpleUploadedFile(f"{kind}.csv", text.encode())
    case: Import = stage.do("market_control", imports.upload, kind=kind, file=file)
    stage.do("market_control", imports.apply, case)
    return case


@story
def listing_and_trading(stage: Stage) -> Story:
    yield 20
    imported(stage, "classes", DIRECTORY)
    stage.do("market_control", actions.classify, symbols="ZZPX", kind="index")
    friday = clock.today() + timedelta(days=(4 - clock.today().weekday()) % 7)
    symbols = [
        f"{root}{friday + timedelta(weeks=weeks):%y%m%d}{right}{strike * 1000:08}"
        for root, middle in (("ZZAC", 50), ("ZZBKB", 300), ("ZZMF", 120), ("ZZPX", 4000))
        for weeks in (6, 10)
        for right in "CP"
        for strike in (middle - 5, middle, middle + 5)
    ]
    imported(stage, "series", "\n".join(["Symbol", *symbols]))

    yield 2
    maker, broker, left = (
        stage.firm(role).mpids.earliest("pk").code for role in ("market_maker", "member", "leaving_member")
    )
    occ_number = stage.firm("clearing_member").profile.answers["occ_number"]
    calendar, day, dice = Closure.calendar(clock.rules_in_force()), clock.today() - timedelta(days=1), Random(1)
    while not calendar.is_trading_day(day):
        day -= timedelta(days=1)
    lines = [",".join(column.key for column in columns.EXECUTIONS[:19])]
    for number in range(1, 41):
        at, bid = calendar.open(day) + timedelta(seconds=number * 301), Decimal(dice.randrange(20, 200)) / 20
        quoting, buys = f"{maker},market_maker,maker,{occ_number},open,", dice.random() < 0.5
        mpid, position = (broker, dice.choice(["open", "close"])) if number % 20 else (left, "open")
        ordering = f"{mpid},customer,taker,{occ_number},{position},"
        ask, sides = bid + Decimal("0.10"), (ordering, quoting) if buys else (quoting, ordering)
        trade = f"T{number:05},{at.isoformat()},{dice.choice(symbols)},{ask if buys else bid},{dice.randrange(1, 50)}"
        lines.append(f"{trade},{','.join(sides)},{bid},{ask}")
    imported(stage, "executions", "\n".join(lines))
    exercise = f"X00001,{day},{symbols[0]},5,exercised,{broker},{occ_number}"
    imported(stage, "exercises", f"ID,Date,Symbol,Size,Role,MPID,Clearing member\n{exercise}")
    flagging.flag_new()
