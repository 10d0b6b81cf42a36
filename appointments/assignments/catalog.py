"""From symbols, however they are written, to classes and series."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from membership.trades.models import OptionClass, Series
from membership.trades.symbols import class_or_series


class Item(NamedTuple):
    symbol: str
    class_id: int
    series_id: int | None = None


def listed_on(day: date) -> Q:
    """A class may be appointed before its first day, so that it opens with quotes."""
    return Q(delisted_on=None) | Q(delisted_on__gt=day)


def _spelling(word: str) -> str:
    try:
        return class_or_series(word)
    except ValueError:
        return word


class Catalog:
    """A fixed number of queries, however many symbols. With `by_series`, a class stands for all its open series."""

    def __init__(self, words: Iterable[str], day: date, *, by_series: bool = False) -> None:
        self.spelled = {word: _spelling(word) for word in words}
        self.items: dict[str, list[Item]] = {}
        self.closed: set[int] = set()  # classes that are no longer listed
        wanted, roots = set(self.spelled.values()), {}
        for pk, root, symbol, delisted_on in OptionClass.objects.values_list("pk", "root", "symbol", "delisted_on"):
            if delisted_on and delisted_on <= day:
                self.closed.add(pk)
            if root in wanted:
                self.items[root], roots[pk] = [] if by_series else [Item(symbol, pk)], root
        if by_series:
            named = Q(option_class__in=list(roots)) | Q(symbol__in=[each for each in wanted if len(each) > 15])
            found = defaultdict(list, self.items)
            for row in (
                Series.objects.filter(named, Series.quoted_on(day))
                .order_by("symbol")
                .values_list("symbol", "option_class", "pk")
            ):
                item = Item(*row)
                found[item.symbol] = [item]
                found[roots.get(item.class_id, "")].append(item)
            self.items = found

    @property
    def unknown(self) -> list[str]:
        return [word for word, spelled in self.spelled.items() if not self.items.get(spelled)]

    def of(self, words: Iterable[str]) -> dict[str, Item]:
        """By symbol, in the order given."""
        return {item.symbol: item for word in words for item in self.items.get(self.spelled[word], ())}
