"""Pages of a list, without counting all of a long one."""

from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

PER_PAGE = 50
COUNTED_AHEAD = 1000


class Pages(Paginator):
    """Counts a little way past the page that is asked for. `is_cut_short` says that there are more than `count`."""

    object_list: QuerySet[Any]

    def __init__(self, rows: QuerySet[Any], query: Any, parameter: str = "page") -> None:
        super().__init__(rows, PER_PAGE)
        self.parameter, self.asked = parameter, query.get(parameter, "")
        number = int(self.asked) if self.asked.isdecimal() and len(self.asked) < 9 else 1
        self.most = max(number - 1, 0) * PER_PAGE + COUNTED_AHEAD

    @cached_property
    def count(self) -> int:
        return self.object_list.order_by().values("pk")[: self.most].count()

    @property
    def is_cut_short(self) -> bool:
        return self.count == self.most

    @property
    def current(self) -> Page:
        return self.get_page(self.asked)
