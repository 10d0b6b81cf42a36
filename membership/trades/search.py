"""Searching a million series and many millions of trades with plain indexes.

A series' symbol is a root and a tail of fixed shape. There are only a few thousand roots, so wherever a word may lie in
a symbol, the roots tell how that symbol must begin, and the index on symbols finds it. Only a word that fits wholly
in the tail, such as an expiry, needs the series to be read.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import reduce
from operator import or_
from typing import Any, ClassVar

from django.contrib.postgres.expressions import ArraySubquery
from django.db import connection
from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import StrIndex
from django.db.models.lookups import Contains, GreaterThan

from membership.trades.models import Series
from membership.trades.symbols import AFTER_ROOT, LONGEST_ROOT, series_symbol
from portal.web.listing import Listing, words_of

START_OF_TAIL = re.compile(r"[0-9]{1,6}|[0-9]{6}[CP][0-9]{0,8}")
IN_TAIL = re.compile(r"[0-9]{1,8}|[0-9]{0,6}[CP][0-9]{0,8}")
SHORT_WORD, MANY_ROOTS = 3, 150  # such a word in so many roots is met early by reading the series in any order
FEW = 1000  # rows that cost little to read
NEWEST = 10_000  # rows in which to look for what no index finds

ROOTS = """
    SELECT root, id, strpos(symbol, %(word)s) > 0 FROM trades_optionclass
    WHERE strpos(symbol, %(word)s) > 0 OR root LIKE ANY(%(patterns)s)
    UNION ALL
    SELECT other.root, own.id, strpos(symbol, %(word)s) > 0
    FROM trades_otherroot other JOIN trades_optionclass own ON own.id = option_class_id
    WHERE strpos(symbol, %(word)s) > 0 OR other.root LIKE ANY(%(patterns)s)
"""
# OFFSET keeps the subquery apart, so that each prefix is one look in the index whatever PostgreSQL expects to find.
BEGINNING_WITH = """
    ARRAY(SELECT found FROM unnest(%s::text[]) prefix, LATERAL (
        SELECT {column} AS found FROM trades_series own
        WHERE own.symbol >= prefix AND own.symbol < prefix || '~' {also} OFFSET 0
    ) its)
"""


@dataclass(frozen=True)
class SeriesWord:
    """A word of a search, and the series that have it in their symbol or their class's."""

    word: str
    prefixes: list[str]  # unless it `is_in_tail`, each such series' symbol begins with one of these
    classes: list[int]  # those that the prefixes belong to
    named: list[int]  # those that have it in their own symbol but not in some root: BRK.B, for K.B

    @classmethod
    def of(cls, word: str) -> "SeriesWord":
        with suppress(ValueError):
            word = series_symbol(word)
        if not re.fullmatch(r"[A-Z0-9.]+", word := word.upper()) or len(word) > LONGEST_ROOT + AFTER_ROOT:
            return cls(word, [], [], [])
        # The word may begin in a root and run on into the tail.
        splits = [(word[:at], word[at:]) for at in range(1, LONGEST_ROOT + 1) if START_OF_TAIL.fullmatch(word[at:])]
        patterns = [f"%{word}%", *(f"%{head}" for head, _ in splits)]
        with connection.cursor() as cursor:
            roots = cursor.execute(ROOTS, {"word": word, "patterns": patterns}).fetchall()
        prefixes, named = set[str](), set[int]()
        for root, pk, in_class_symbol in roots:
            if word in root or in_class_symbol:
                prefixes.add(root)
            if in_class_symbol and word not in root:
                named.add(pk)
            prefixes.update(root + rest for head, rest in splits if root.endswith(head))
        return cls(word, _outermost(prefixes), sorted({pk for _, pk, _ in roots}), sorted(named))

    @property
    def is_in_tail(self) -> bool:
        return bool(IN_TAIL.fullmatch(self.word))

    @property
    def is_in_none(self) -> bool:
        return not self.prefixes and not self.is_in_tail

    @property
    def is_common(self) -> bool:
        return len(self.word) <= SHORT_WORD and len(self.prefixes) > MANY_ROOTS

    @property
    def condition(self) -> Q:
        return Q(symbol__contains=self.word) | Q(option_class__in=self.named)


def _outermost(prefixes: set[str]) -> list[str]:
    """SPY covers SPYG."""
    kept: list[str] = []
    for each in sorted(prefixes):
        if not (kept and each.startswith(kept[-1])):
            kept.append(each)
    return kept


def series_with(rows: QuerySet[Series], words: list[SeriesWord]) -> QuerySet[Series]:
    if any(each.is_in_none for each in words):
        return rows.none()
    if not (rare := [each for each in words if not each.is_common and not each.is_in_tail]):
        return rows.filter(*(each.condition for each in words))
    return _by_prefixes(rows, min(rare, key=lambda each: len(each.prefixes)).prefixes, words)


def _by_prefixes(rows: QuerySet[Series], prefixes: list[str], words: list[SeriesWord]) -> QuerySet[Series]:
    """They are gathered by the column that orders the rows, whose index then yields a page without a sort."""
    column = "id"
    if rows.query.order_by[:1] == ("symbol",):
        column, rows = "symbol", rows.order_by("symbol")
    in_symbol = [each.word for each in words if not each.named]
    sql = BEGINNING_WITH.format(column=column, also="AND strpos(own.symbol, %s) > 0 " * len(in_symbol))
    gathered = {f"{column}__any": RawSQL(sql, [prefixes, *in_symbol])}
    return rows.filter(*(each.condition for each in words if each.named), **gathered)


def _period(word: str) -> tuple[date, date] | None:
    """The first and last day of 2026-03-02 or 2026-03."""
    if re.fullmatch(r"(19|20)[0-9]{2}-[0-9]{2}(-[0-9]{2})?", word):
        with suppress(ValueError):
            first = date.fromisoformat(f"{word}-01"[:10])
            return first, first if word[7:] else (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
    return None


class ReportedListing(Listing):
    """Executions or exercises. A short list is searched as any other is, and a long one as `search_note` says."""

    references: ClassVar[tuple[str, ...]] = ()  # indexed fields that are found by their whole value

    def matching(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        if not (words := words_of(text)) or not rows.order_by()[FEW:].exists():
            return super().matching(rows, text)
        found, others = rows, []
        for word in words:
            if period := _period(word):
                found = self.within(found, *period)
            elif conditions := self._indexed(word):
                found = found.filter(reduce(or_, conditions))
            else:
                others.append(word)
        found = super().matching(found, " ".join(others))
        if others != words and (keys := list(found.order_by().values_list("pk", flat=True)[: FEW + 1])):
            # Asked for the newest matches, PostgreSQL may read back through every row. Given their keys, it cannot.
            return found if keys[FEW:] else rows.filter(pk__any=RawSQL("ARRAY(SELECT unnest(%s::bigint[]))", [keys]))
        return super().matching(rows.filter(pk__any=ArraySubquery(rows.values("pk")[:NEWEST])), text)

    def _indexed(self, word: str) -> list[Q]:
        """Only conditions that some row meets, since each further one can keep PostgreSQL from the best index."""
        spellings = sorted({word, word.upper(), word.lower()})
        table = self.model._meta.db_table
        # Each is a condition, and one look in an index that shows whether any row meets it.
        tries = [
            (
                Q(source_id__startswith=each),
                f"SELECT starts_with(min(source_id), %s) FROM {table} WHERE source_id >= %s",
                each,
            )
            for each in spellings
        ]
        tries += [
            (Q(**{field: each}), f"SELECT min({field}) = %s FROM {table} WHERE {field} >= %s AND {field} <> ''", each)
            for field in self.references
            for each in spellings
        ]
        with connection.cursor() as cursor:
            *met, holders = cursor.execute(
                f"SELECT {', '.join(f'({sql})' for _, sql, _ in tries)},"
                " ARRAY(SELECT DISTINCT firm_id FROM permits_mpid WHERE code = %s)",
                [*(each for _, _, each in tries for _ in range(2)), word.upper()],
            ).fetchone()
        conditions = [condition for (condition, _, _), is_met in zip(tries, met, strict=True) if is_met]
        return [
            *conditions,
            *([Q(firm__in=holders, mpid=word.upper())] if holders else []),
            *_in_series(SeriesWord.of(word)),
        ]


def _in_series(word: SeriesWord) -> list[Q]:
    if not word.prefixes:
        return []
    if word.is_common:  # a subquery, since a join could be read in the order of the series and meet none for long
        return [Q(Contains(Subquery(Series.objects.filter(pk=OuterRef("series")).values("symbol")), word.word))]
    keys = list(_by_prefixes(Series.objects.all(), word.prefixes, [word]).values_list("pk", flat=True)[: FEW + 1])
    if not keys[FEW:]:
        return [Q(series__in=keys)] if keys else []
    # With `contains`, PostgreSQL would expect next to none of these classes' series to match, and plan for that.
    in_symbol = Q(GreaterThan(StrIndex("series__symbol", Value(word.word)), 0))
    return [Q(series__option_class__in=word.classes) & (in_symbol | Q(series__option_class__in=word.named))]
