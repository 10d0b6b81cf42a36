"""Builds an exchange around `market.py`: the demo, then 200 members, their directory and a month of their trades.

Firms join through the real actions. What comes in millions is copied in, and then the workers' rounds catch up with it.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from itertools import islice
from unittest.mock import patch

from django.db import connection, transaction
from django.db.models import Max
from django.utils.module_loading import autodiscover_modules

from appeals.suspects import scanning
from appointments.assignments.models import Change
from appointments.makers.models import MarketMaker
from appointments.obligations import monitoring, volume
from appointments.obligations.models import QuotingDay
from membership.billing.actions import schedules
from membership.invoicing import totals
from membership.invoicing.demo import invented_schedule
from membership.permits.models import Mpid
from membership.trades import flagging
from membership.trades.models import Execution, OptionClass, Series
from portal import clock
from portal.casework import sequencer, upkeep
from portal.casework.actions import acting
from portal.casework.models import Closure, Counter, Mail
from portal.demo import loading
from portal.demo.stage import Stage
from tests.benchmarks import market, records
from tests.helpers import member
from tests.making import maker
from tests.races import in_thread

BIGGEST = "firm0"  # the role of the firm that is on a fifth of the trades
REPORTING = 4  # market makers that have a month of quoting reports
SHARED = "source_id, executed_at, series_id, price, size, bid, ask, at_open, side, order_id"
OWN = "firm_id, mpid, capacity, liquidity, clearing_member, opening, account, complex, auction_role"


def stage():
    """The demo's accounts, and `firm0` to `firm199`."""
    return Stage({each.email.partition("@")[0]: each for each in loading.cast()})


def trading_days():
    return list(filter(Closure.calendar(clock.rules_in_force()).is_trading_day, market.weekdays()))


def a_real_schedule(stage):
    """It tells more kinds of side apart than the example fees do, and so makes more daily totals."""
    yield 110
    version = invented_schedule(stage)
    stage.do("finance", schedules.propose, version, name="Invented schedule", effective_on=market.MONTH)
    stage.do("executive", schedules.approve, version)


def demo():
    autodiscover_modules("demo")
    with patch.object(loading, "stories", [*loading.stories, a_real_schedule]):
        loading.load()


def members():
    own = stage()
    with clock.pretend(clock.midnight(market.MONTH - timedelta(days=9))):
        for number, code in enumerate(market.MPIDS):
            (maker if number < market.MAKERS else member)(own, f"firm{number}")
            Mpid.objects.filter(firm=own.firm(f"firm{number}")).update(code=code)
    records.fill([own.cast[f"firm{number}"].firm_id for number in range(market.FIRMS)])


@contextmanager
def indexed_afterwards(table):
    """Building an index once is several times faster than keeping it up row by row."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL maintenance_work_mem = '1GB'; SET LOCAL session_replication_role = replica")
        steps = cursor.execute(
            """SELECT coalesce('ALTER TABLE ' || indrelid::regclass || ' DROP CONSTRAINT ' || conname,
                    'DROP INDEX ' || indexrelid::regclass),
                coalesce('ALTER TABLE ' || indrelid::regclass || ' ADD CONSTRAINT ' || conname || ' '
                    || pg_get_constraintdef(c.oid), pg_get_indexdef(indexrelid))
            FROM pg_index LEFT JOIN pg_constraint c ON conindid = indexrelid AND conrelid = indrelid
            WHERE indrelid = %s::regclass AND NOT indisprimary""",
            [table],
        ).fetchall()
        for drop, _ in steps:
            cursor.execute(drop)
        yield cursor
        for _, create in steps:
            cursor.execute(create)
        cursor.execute(f"ANALYZE {table}")


def copy_in(table, columns, lines):
    with indexed_afterwards(table) as cursor, cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
        while block := "".join(islice(lines, 500)):
            copy.write(block)


def directory():
    listed = OptionClass.objects.bulk_create(
        OptionClass(symbol=each.symbol, root=each.symbol, kind=each.kind, penny=each.penny) for each in market.classes()
    )
    keys, dice = {each.root: each.pk for each in listed}, market.Random(5)
    lines = (
        f"{dice.getrandbits(128):032x}\t{keys[root]}\t{symbol}\t{root}\t{day}\t{right}\t{strike}\t100\tf\n"
        for symbol, root, day, right, strike in market.series()
    )
    columns = 'public_id, option_class_id, symbol, root, expires_on, "right", strike, multiplier, adjusted'
    copy_in("trades_series", columns, lines)


def appointments():
    """About 100,000. Each market maker has the busiest classes, less one in twenty, and the first goes furthest."""
    first, start = OptionClass.objects.get(root=market.classes()[0].symbol).pk, clock.midnight(market.MONTH)
    makers = MarketMaker.objects.filter(firm__mpids__code__in=market.MPIDS).order_by("pk")
    with connection.cursor() as cursor:
        for number, each in enumerate(makers):
            change = Change.objects.create(firm_id=each.firm_id, maker=each, made_at=start)
            cursor.execute(
                """INSERT INTO assignments_appointment
                    (public_id, firm_id, maker_id, made_by_id, starts_at, option_class_id, symbol, role, state, idle)
                SELECT gen_random_uuid(), %s, %s, %s, %s, id, symbol, 'quoter', 'active', ''
                FROM trades_optionclass WHERE id >= %s AND id < %s AND mod(id + %s, 20) > 0""",
                [each.firm_id, each.pk, change.pk, start, first, first + int(6000 * 0.949**number), number],
            )
            with acting(each.firm, None) as act:
                act.settle(each.parties)
    with indexed_afterwards("obligations_summary") as cursor:
        cursor.execute(
            """INSERT INTO obligations_summary (source_id, day, firm_id, mpid, capacity, option_class_id, symbol,
                adjusted, listed, quoted, seconds, preferred)
            SELECT concat_ws(' ', day, code, symbol), day, firm_id, code, capacity, option_class_id, symbol,
                false, 200, CASE mod(a.id + extract(day FROM day), 50) WHEN 0 THEN 0 ELSE 200 END, 23400, false
            FROM unnest(%s) day, assignments_appointment a JOIN permits_mpid USING (firm_id) WHERE code = ANY(%s)""",
            [trading_days(), market.MPIDS[:REPORTING]],
        )
    whole = (QuotingDay(day=day, whole_at=clock.midnight(day + timedelta(days=1)), tested=1) for day in trading_days())
    QuotingDay.objects.bulk_create(whole, ignore_conflicts=True)


def execution_lines(trades):
    """Two for each trade, for `COPY trades_execution (SHARED, OWN)`."""
    firms = dict(Mpid.objects.values_list("code", "firm"))
    first = Series.objects.get(symbol=next(market.series()).symbol).pk

    @cache
    def own(side):
        return "\t".join(map(str, (firms[side.mpid], *side._replace(position=side.position == "open"))))

    def lines():
        for name, at, series, price, size, bid, ask, at_open, buyer, seller in trades:
            shared = f"{name}\t{at}\t{first + series}\t{price}e-2\t{size}\t{bid}e-2\t{ask}e-2\t{at_open}"
            yield f"{shared}\tbuy\tB{name}\t{own(buyer)}\n{shared}\tsell\tS{name}\t{own(seller)}\n"

    return lines()


def trades(share):
    count = round(market.TRADES_A_MONTH * share)
    lines = execution_lines(market.trades(count, at=market.instants(count, trading_days())))
    copy_in("trades_execution", f"{SHARED}, {OWN}", lines)


def analyze():
    connection.cursor().execute("VACUUM ANALYZE")


def the_other_rounds():
    """Every firm was eligible, so there is nothing to flag."""
    Counter.objects.filter(series=flagging.CHECKED).update(last=Execution.objects.aggregate(last=Max("pk"))["last"])
    Counter.objects.update_or_create(series=monitoring.LOOKED_AT, defaults={"last": clock.today().toordinal()})
    upkeep.follow_the_rules()
    sequencer.seal_pending()
    Mail.objects.filter(Mail.WAITING).update(sent_at=clock.now())


def rounds_over_the_trades():
    with ThreadPoolExecutor(3) as pool:
        for each in [
            in_thread(pool, each) for each in (totals.keep_open_months, volume.keep_open_quarters, scanning.scan)
        ]:
            each.result()


CATCHING_UP = (analyze, rounds_over_the_trades, the_other_rounds, analyze)  # as the workers would have, day by day
