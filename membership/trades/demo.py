from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.trades import actions
from portal import clock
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
def the_directory(stage: Stage) -> Story:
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
