"""Stores executions and exercises in batches, by COPY. One that is sent again changes nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Any, ClassVar

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from psycopg.errors import DeadlockDetected, LockNotAvailable, UniqueViolation

from membership.permits.models import Mpid
from membership.trades import columns, zeros
from membership.trades.models import Execution, Exercise, Series
from portal import clock
from portal.casework import locks
from portal.casework.refusals import Refusal
from portal.imports.kinds import Plan
from portal.prepared import prepared, together
from portal.spreadsheets.market import MARKET_KEYS
from portal.spreadsheets.reader import MOST_FAULTS
from portal.spreadsheets.sheet import Row

BATCH, STEPS = 5000, 40
PATIENCE = 5  # seconds to wait for another load
CLOCK_SKEW = timedelta(minutes=1)
MOST_SERIES = 200_000  # remembered between batches
Stored = tuple[Any, ...]
Read = tuple[int, dict[str, Any], list[Stored] | ValueError]


class CellError(ValueError):
    def __init__(self, message: str, *labels: str) -> None:
        super().__init__(message)
        self.labels = labels


@prepared
def _series(symbols: Collection[str]) -> QuerySet[Series, Any]:
    return Series.objects.filter(symbol__any=symbols).values_list("symbol", "pk", "expires_on")


class Loader:
    """Loads in the same `lane` take turns, so that their keys are committed in order and nothing is stored twice."""

    model: ClassVar[Any]
    fields: ClassVar[tuple[str, ...]]  # the first is source_id
    lane = ""
    identity = ("ID", "This id")  # the column that tells rows apart, and how an error names it

    def __init__(self, rows: Iterable[Row]) -> None:
        if not locks.named_within(self.model.route + self.lane, PATIENCE):
            raise self.busy()
        self.rows, self.plan, self.zone = iter(rows), Plan(), timezone.get_default_timezone()
        self.table, self.columns = self.model._meta.db_table, ", ".join(self.fields)
        self.series: dict[str, tuple[int, datetime]] = {}
        self.holders: dict[str, list[tuple[datetime, int]]] = defaultdict(list)
        for code, starts_at, firm in Mpid.objects.order_by("starts_at", "pk").values_list("code", "starts_at", "firm"):
            self.holders[code].append((starts_at, firm))  # type: ignore[arg-type]
        self.end_of = cache(lambda day: self.midnight(day + timedelta(days=1)))
        self.latest = clock.now() + CLOCK_SKEW

    def busy(self) -> Refusal:
        return Refusal("load_running", f"Other {self.model.route} are being loaded. Send these again shortly.")

    def stored(self, values: dict[str, Any]) -> list[Stored]:
        """The table's rows for one row of input. Raises ValueError."""
        raise NotImplementedError

    def load(self) -> Plan:
        """While the database stores one batch, the next is worked out and the one after that is read."""
        batch: list[Read] = []
        ahead = list(islice(self.rows, BATCH))
        while (batch or ahead) and len(self.plan.faults) < MOST_FAULTS:
            self.find_series({values["symbol"] for _, values in ahead})
            batch, ahead = self._store(list(self._new(batch)), ahead)
        if batch:
            self.plan.refuse(batch[0][0], "", "Checking stopped here, because there are too many errors.")
        return self.plan

    def _work_out(self, rows: list[Row]) -> Iterator[Read]:
        """It makes no query, so that it can run during a COPY."""
        for number, values in rows:
            try:
                yield number, values, self.stored(values)
            except ValueError as error:
                yield number, values, error

    def _store(self, new: list[Stored], ahead: list[Row]) -> tuple[list[Read], list[Row]]:
        """Returns `ahead` worked out, and the rows after it. Each step gives the database some work first."""
        if not new:
            return list(self._work_out(ahead)), list(islice(self.rows, BATCH))
        batch, following, step, share = list[Read](), list[Row](), len(new) // STEPS + 1, BATCH // STEPS
        with connection.cursor() as cursor, cursor.copy(f"COPY {self.table} ({self.columns}) FROM STDIN") as copy:
            for number in range(STEPS):
                for row in new[number * step : (number + 1) * step]:
                    copy.write_row(row)
                batch += self._work_out(ahead[number * share : (number + 1) * share])
                following += islice(self.rows, share)
        return batch, following

    def _on_file(self, ids: list[str]) -> dict[str, list[Stored]]:
        known: dict[str, list[Stored]] = defaultdict(list)
        with connection.cursor() as cursor:
            # Ids usually rise, and then one look shows that none of these is on file.
            cursor.execute(f"SELECT min(source_id) <= %s FROM {self.table} WHERE source_id >= %s", [max(ids), min(ids)])
            if cursor.fetchone()[0]:
                query = f"SELECT {self.columns} FROM {self.table} WHERE source_id = ANY(%s) ORDER BY id"
                for row in cursor.execute(query, [ids]):
                    known[row[0]].append(row)
        return known

    def _new(self, batch: list[Read]) -> Iterator[Stored]:
        known = self._on_file([values["id"] for _, values, _ in batch]) if batch else {}
        repeats = zeros.repeats(self.table, batch, known, self._on_file)
        for number, values, rows in batch:
            if isinstance(rows, ValueError):
                for label in getattr(rows, "labels", [""]):
                    self.plan.refuse(number, label, str(rows))
                continue
            if number in repeats:
                self.plan.refuse(number, self.identity[0], repeats[number])
            elif (before := known.setdefault(values["id"], rows)) is rows:
                self.plan.created += 1
                yield from rows
            elif before == rows:
                self.plan.unchanged += 1
            else:
                pairs = (zip(self.fields, old, new, strict=True) for old, new in zip(before, rows, strict=False))
                differing = dict.fromkeys(name for each in pairs for name, old, new in each if old != new)
                names = ", ".join(name.removesuffix("_id").replace("_", " ") for name in differing) or "its sides"
                self.plan.refuse(
                    number, self.identity[0], f"{self.identity[1]} was already sent with other values: {names}."
                )

    def find_series(self, symbols: set[str]) -> None:
        if len(self.series) > MOST_SERIES:
            self.series.clear()
        for symbol, pk, expires_on in _series(symbols - self.series.keys()):
            self.series[symbol] = pk, self.end_of(expires_on)

    def midnight(self, day: date) -> datetime:
        return datetime.combine(day, time.min, self.zone).astimezone(UTC)

    def series_at(self, symbol: str, at: datetime) -> int:
        if not (found := self.series.get(symbol)):
            raise ValueError(f"There is no series {symbol}. Import it first.")
        if at >= found[1]:
            raise ValueError(f"The series {symbol} had expired by then.")
        if at > self.latest and at > clock.now() + CLOCK_SKEW:
            raise ValueError("It is dated in the future.")
        return found[0]

    def firm_at(self, mpid: str, at: datetime) -> int:
        """An MPID moves with a transfer. A trade outside anyone's holding is the nearest holder's, and is flagged."""
        if not (holders := self.holders.get(mpid)):
            raise ValueError(f"No firm has had the MPID {mpid}.")
        for starts_at, firm in holders[:0:-1]:
            if starts_at <= at:
                return firm
        return holders[0][1]


class Executions(Loader):
    model = Execution
    fields = (
        *("source_id", "executed_at", "series_id", "price", "size", *MARKET_KEYS, "at_open"),
        *("side", "firm_id", "mpid", "capacity", "liquidity", "clearing_member", "opening", "limit_price"),
        *("order_id", "account", "complex", "auction_role", "routed", "routed_in", "ordered_at"),
    )
    NEEDED = ("mpid", "capacity", "liquidity", "clearing_member", "position")
    OPTIONAL = ("limit", "order_id", "account", "complex", "auction_role", "routed", "routed_in", "order_time")
    KEYS = {
        side: [f"{party}_{name}" for name in names]
        for names in [(*NEEDED, *OPTIONAL)]
        for side, party in (("buy", "buyer"), ("sell", "seller"))
    }
    LABELS = {each.key: each.label for each in columns.EXECUTIONS}

    def load(self) -> Plan:
        """The other lane may be storing one of the same ids. Then the unique index lets only one load through."""
        locks.mark_load(self.table)
        together(locks.wait_at_most(PATIENCE))
        try:
            return super().load()
        except (UniqueViolation, LockNotAvailable, DeadlockDetected) as error:
            raise self.busy() from error

    def stored(self, values: dict[str, Any]) -> list[Stored]:
        """A side that is an away market is nobody's here, and has no row."""
        at, get, rows = values["time"], values.get, []
        series, away = self.series_at(values["symbol"], at), get("away_market")
        trade = (
            values["id"],
            at,
            series,
            values["price"],
            values["size"],
            *map(get, MARKET_KEYS),
            bool(get("at_open")),
        )
        for side, keys in self.KEYS.items():
            *needed, limit, order_id, account, is_complex, auction_role, routed, routed_in, ordered_at = map(get, keys)
            if side == away:
                if needed[0]:
                    raise CellError("An away market has no MPID here. Leave it empty.", self.LABELS[keys[0]])
            elif None in needed:
                raise CellError("It is empty.", *(self.LABELS[key] for key in keys[: len(needed)] if get(key) is None))
            elif ordered_at and ordered_at > at + CLOCK_SKEW:
                raise CellError("The order was sent after the trade.", self.LABELS[keys[-1]])
            else:
                order = order_id or "", account or "", bool(is_complex), auction_role or "", bool(routed or away)
                rows.append(
                    (
                        *trade,
                        side,
                        self.firm_at(values[keys[0]], at),
                        *needed,
                        limit,
                        *order,
                        bool(routed_in),
                        ordered_at,
                    )
                )
        return rows


class LiveExecutions(Executions):
    """The trading system's batches have a lane of their own, since their clocks are running and a file is slow."""

    lane = ", live"


class Exercises(Loader):
    model = Exercise
    fields = ("source_id", "exercised_on", "series_id", "size", "role", "firm_id", "mpid", "clearing_member")

    def stored(self, values: dict[str, Any]) -> list[Stored]:
        at, mpid = self.midnight(values["date"]), values["mpid"]
        series, firm = self.series_at(values["symbol"], at), self.firm_at(mpid, at)
        return [
            (
                values["id"],
                values["date"],
                series,
                values["size"],
                values["role"],
                firm,
                mpid,
                values["clearing_member"],
            )
        ]
