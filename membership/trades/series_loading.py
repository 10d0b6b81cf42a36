"""Stores any number of series in constant memory. They are copied to a temporary table, and compared there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from django.db import connection

from membership.trades import directory
from membership.trades.models import OptionClass, Series
from membership.trades.series_rows import PLAIN, CellError, symbols_in
from membership.trades.symbols import AFTER_ROOT, Osi
from portal import clock
from portal.casework.act import Act
from portal.imports.plans import ANSWERS, MOST_PREVIEWED, Plan
from portal.spreadsheets.reader import MOST_FAULTS
from portal.spreadsheets.sheet import CHOSEN, LEAVE_OUT, Question, Row

BATCH = 10_000
USUAL = {name: Series._meta.get_field(name).get_default() for name in directory.SERIES_FIELDS}  # type: ignore[union-attr]
TERMS_MEANT = {"adjusted": {"multiplier": 100, "adjusted": True}, "mini": {"multiplier": 10, "adjusted": False}}
TERMS_ASKED = {
    "adjusted": "Adjusted, with a multiplier of 100",
    "mini": "Not adjusted, with a multiplier of 10",
    LEAVE_OUT: "Leave its series out",
}

# `naming` numbers a root together with the class that the row names for it, from 1.
BEGIN = """
    SET LOCAL work_mem = '64MB'; SET LOCAL jit = off;
    DROP TABLE IF EXISTS pg_temp.given, pg_temp.differing;
    CREATE TEMPORARY TABLE given (line int, symbol text COLLATE "C", naming int, multiplier int, adjusted boolean)
    ON COMMIT DROP
"""
FIRSTS = "SELECT symbol, min(line) AS line FROM given GROUP BY symbol HAVING count(*) > 1"
REPEATS = f"""
    SELECT later.line, first.line,
        (later.naming, later.multiplier, later.adjusted)
            IS NOT DISTINCT FROM (first.naming, first.multiplier, first.adjusted)
    FROM ({FIRSTS}) repeated JOIN given first USING (symbol, line)
    JOIN given later ON later.symbol = first.symbol AND later.line > first.line ORDER BY 1
"""
DROP_REPEATS = f"DELETE FROM given USING ({FIRSTS}) first WHERE given.symbol = first.symbol AND given.line > first.line"
# The rows that are new, changed or wrong. A class of 0 is one that could not be told.
COMPARE = """
    CREATE TEMPORARY TABLE differing ON COMMIT DROP AS
    SELECT given.*, old.id, (%(classes)s::bigint[])[naming] AS class_id,
        old.id IS NULL AND (%(unusual)s::boolean[])[naming] AND (given.multiplier IS NULL OR given.adjusted IS NULL)
            AS lacks_terms
    FROM given LEFT JOIN trades_series old USING (symbol)
    WHERE old.id IS NULL OR given.multiplier <> old.multiplier OR given.adjusted <> old.adjusted
        OR (%(classes)s::bigint[])[naming] = 0
"""
ROOT = f"left(symbol, -{AFTER_ROOT})"
SET_TERMS = """
    UPDATE differing
    SET lacks_terms = false, multiplier = coalesce(multiplier, %(multiplier)s),
        adjusted = coalesce(adjusted, %(adjusted)s)
"""
WRONG = "(class_id = 0 OR lacks_terms)"
INSERT = f"""
    INSERT INTO trades_series
        (public_id, option_class_id, symbol, root, expires_on, "right", strike, multiplier, adjusted, added_on)
    SELECT gen_random_uuid(), class_id, symbol, {ROOT},
        ('20' || left(right(symbol, {AFTER_ROOT}), 6))::date,
        CASE left(right(symbol, 9), 1) WHEN 'C' THEN 'call' ELSE 'put' END, right(symbol, 8)::int * 0.001,
        coalesce(multiplier, %(multiplier)s), coalesce(adjusted, %(adjusted)s), %(today)s
    FROM differing WHERE id IS NULL ORDER BY line, symbol
"""


def _run(sql: str, params: dict[str, Any] | None = None) -> int:
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return int(cursor.rowcount)


def _each(sql: str, params: dict[str, Any] | None = None) -> Iterator[tuple[Any, ...]]:
    with closing(connection.chunked_cursor()) as cursor:
        cursor.execute(sql, params)
        while rows := cursor.fetchmany(BATCH):
            yield from rows


def _terms(multiplier: int | None, adjusted: bool | None) -> dict[str, Any]:
    """A blank leaves what is on file."""
    return {name: value for name, value in zip(USUAL, (multiplier, adjusted), strict=True) if value is not None}


class SeriesLoad:
    """Use it in one transaction. It reads no record until the rows have run out, so the directory's lock can wait."""

    def __init__(self, rows: Iterable[Row], *, only_new: bool = False) -> None:
        self.rows, self.only_new, self.plan = rows, only_new, Plan(apply=self._announce if only_new else self._store)
        self.namings: dict[tuple[str, str | None], int] = {}

    def check(self) -> Plan:
        _run(BEGIN)
        lines, count = self._lines(), 0
        while batch := list(islice(lines, BATCH)):
            with connection.cursor() as cursor, cursor.copy("COPY given FROM STDIN") as copy:
                copy.write("".join(batch))
            count += len(batch)
        _run("ANALYZE given")
        count -= self._drop_repeats()
        self.plan.unchanged += count - self._compare()
        self._describe()
        return self.plan

    def _refuse(self, row: int, column: str, message: str) -> bool:
        """Returns whether there is room for more."""
        if len(self.plan.faults) < MOST_FAULTS:
            self.plan.refuse(row, column, message)
            return True
        if len(self.plan.faults) == MOST_FAULTS:
            self.plan.refuse(row, "", "Checking stopped here, because there are too many errors.")
        return False

    def _lines(self) -> Iterator[str]:
        """For COPY. A symbol has only letters and digits, so nothing needs escaping."""
        ends: dict[tuple[Any, ...], str] = {}
        for number, cells in self.rows:
            get = cells.get
            if cells.keys() <= PLAIN and len(symbol := get("symbol") or "") > AFTER_ROOT:
                symbols = [symbol]
            else:
                try:
                    symbols = symbols_in(cells)
                except CellError as error:
                    if self._refuse(number, error.label, str(error)):
                        continue
                    return
                self.plan.extra += len(symbols) - 1
            for symbol in symbols:
                key = symbol[:-AFTER_ROOT], get("option_class"), get("multiplier"), get("adjusted")
                if not (end := ends.get(key)):
                    naming = self.namings.setdefault(key[:2], len(self.namings) + 1)
                    end = ends[key] = "\t".join(r"\N" if each is None else str(each) for each in (naming, *key[2:]))
                yield f"{number}\t{symbol}\t{end}\n"

    def _drop_repeats(self) -> int:
        repeats = False
        for line, first, agrees in _each(REPEATS):
            repeats = True
            if agrees and self.only_new:
                self.plan.unchanged += 1
            elif agrees:
                self.plan.leave_out(line, directory.REPEATED)
            else:
                self._refuse(line, "", directory.SAME_SYMBOL.format(first))
        return _run(DROP_REPEATS) if repeats else 0

    def _compare(self) -> int:
        """Returns how many rows are not as on file."""
        self.roots, classes, unusual, why = directory.Roots(), [], [], {}
        for (root, named), naming in self.namings.items():
            try:
                owner = self.roots.owner(root, named)
            except ValueError as error:
                owner, why[naming] = None, str(error)
            classes.append(owner.pk if owner else 0)
            unusual.append(bool(owner and directory.needs_terms(root, owner)))
        count = _run(COMPARE, {"classes": classes, "unusual": unusual})
        if any(unusual):
            self._ask_for_terms()
        wrong = f"SELECT line, min(symbol), min(naming), count(*) FROM differing WHERE {WRONG} GROUP BY 1 ORDER BY 1"
        for line, symbol, naming, in_row in _each(f"{wrong} LIMIT {MOST_FAULTS + 1}"):
            self._refuse(line, "", why.get(naming) or directory.NOT_STANDARD.format(symbol[:-AFTER_ROOT]))
            self.plan.extra -= in_row - 1  # a row with errors counts once
        [(right, self.plan.updated)] = _each(f"SELECT count(*), count(id) FROM differing WHERE NOT {WRONG}")
        self.plan.created = right - self.plan.updated
        return count

    def _ask_for_terms(self) -> None:
        """A chain has no columns for them, so the user can give them root by root."""
        answered = defaultdict(list)
        for (root,) in _each(f"SELECT DISTINCT {ROOT} FROM differing WHERE lacks_terms ORDER BY 1"):
            question = Question(f"root:{root}", directory.NOT_STANDARD.format(root), TERMS_ASKED)
            if (answer := ANSWERS.get({}).get(question.key)) in TERMS_ASKED:
                answered[answer].append(root)
                self.plan.answered.append(question)
            else:
                self.plan.questions.append(question)
        for answer, roots in answered.items():
            own = f"WHERE lacks_terms AND {ROOT} = ANY(%(roots)s)"
            if answer == LEAVE_OUT:
                for (line,) in _each(f"SELECT line FROM differing {own} ORDER BY 1", {"roots": roots}):
                    self.plan.leave_out(line, CHOSEN)
                _run(f"DELETE FROM differing {own}", {"roots": roots})
            else:
                _run(f"{SET_TERMS} {own}", {"roots": roots, **TERMS_MEANT[answer]})

    def _differing(self, which: str, most: int | None = None) -> Iterator[list[tuple[int, Series, dict[str, Any]]]]:
        """In batches, each with its row, the series as it is on file or with the usual terms, and the terms given."""
        rows = _each(
            f"SELECT line, symbol, id, multiplier, adjusted FROM differing WHERE {which} AND NOT {WRONG}"
            f" ORDER BY line, symbol LIMIT {most or 'ALL'}"
        )
        while batch := list(islice(rows, BATCH)):
            old = Series.objects.in_bulk([row[2] for row in batch if row[2]])
            yield [(line, old.get(pk) or Series(symbol=symbol), _terms(*terms)) for line, symbol, pk, *terms in batch]

    def _describe(self) -> None:
        if self.only_new:
            for batch in self._differing("id IS NOT NULL", MOST_FAULTS):
                for line, series, terms in batch:
                    names = ", ".join(name for name, value in terms.items() if getattr(series, name) != value)
                    self._refuse(line, "Symbol", f"This series is already listed with other values: {names}.")
            return
        for batch in self._differing("true", MOST_PREVIEWED):
            for line, series, terms in batch:
                old = self._shown(series) if series.pk else None
                changes = directory.change(series, terms)
                self.plan.changes.append(f"Row {line}: {series.symbol}, {', '.join(changes) if old else 'new'}")
                self.plan.show(line, "Changed" if old else "New", self._shown(series), old)

    def _shown(self, series: Series) -> dict[str, object]:
        osi = Osi.read(series.symbol)
        return {
            "Symbol": series.symbol,
            "Class": self.roots.owners[osi.root].symbol,
            "Expires": osi.expires_on,
            "Call or put": osi.right.capitalize(),
            "Strike": Series(strike=osi.strike).strike_title,
            "Multiplier": series.multiplier,
            "Adjusted": series.adjusted,
        }

    def _add(self) -> None:
        self.roots.save()
        _run(INSERT, {**USUAL, "today": clock.today()})

    def _announce(self, act: Act) -> None:
        """A batch has no import to show who sent it, so each class's timeline does."""
        self._add()
        counts = dict(_each("SELECT class_id, count(*) FROM differing GROUP BY 1 ORDER BY 1"))
        classes = OptionClass.objects.filter(pk__in=counts).order_by("pk")
        summaries = [(each, f"{each}: {counts[each.pk]:,} series added") for each in classes]
        act.record_each("class.series_added", summaries, data=lambda each: {"count": counts[each.pk]})

    def _store(self, act: Act) -> None:
        self._add()
        for batch in self._differing("id IS NOT NULL"):
            edits = [(series, directory.change(series, terms)) for _, series, terms in batch]
            directory.save_series(edits, replace(act, events=[]))  # the act would otherwise keep every event in memory
