"""A list is declared once. The portal, the admin, the API and exports search and filter it alike."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import reduce
from itertools import chain
from operator import attrgetter, or_
from tempfile import TemporaryFile
from typing import IO, Any, ClassVar

from django.contrib.admin.utils import lookup_spawns_duplicates
from django.db import transaction
from django.db.models import DateTimeField, Q, QuerySet
from django.http import FileResponse, Http404
from django.utils import timezone

from portal import clock, wording
from portal.accounts.models import User
from portal.casework.forms import PeriodForm
from portal.records import Record
from portal.spreadsheets import writer


@dataclass(frozen=True)
class Column:
    label: Any
    attribute: str
    sort: str = ""
    staff_only: bool = False
    export_only: bool = False
    page_only: bool = False
    html: Callable[[Any, User], str] | None = None  # draws a row's cell on a page, in place of its value

    def value(self, row: Record) -> Any:
        return attrgetter(self.attribute)(row)


FIRM = Column("Firm", "firm", "firm__name", staff_only=True)
STATUS = Column("Status", "status", "state")


def words_of(search: str) -> list[str]:
    return wording.with_osi_symbols(search).replace(", ", " ").split()[:10]


@dataclass(frozen=True, eq=False)
class Listing:
    """The first column links to the row's page. `filters` are fields that have choices.

    With `dated`, a field of days or instants, the list can be narrowed to a period.
    """

    model: type[Record]
    title: Any
    columns: tuple[Column, ...]
    empty: str
    search: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    related: tuple[str, ...] = ()
    deferred: tuple[str, ...] = ()
    order: str = "-pk"
    dated: str = ""
    unlisted: Q | None = None  # rows that have a page, but are in no list
    # For millions of rows: the sorts that an index serves, if the others should wait for a search to narrow the list.
    indexed_sorts: tuple[str, ...] = ()
    search_note: str = ""  # what its search can miss
    period_form: ClassVar[type[PeriodForm]] = PeriodForm  # a kind of listing may ask more, and apply it in `in_period`

    def rows(self, user: User) -> QuerySet[Any]:
        rows = self.model.visible_to(user).order_by(self.order, "-pk").defer(*self.deferred)
        return rows.select_related(*self.related) if self.related else rows

    def listed(self, user: User) -> QuerySet[Any]:
        return self.rows(user).exclude(self.unlisted) if self.unlisted else self.rows(user)

    def only(self, *labels: str) -> "Listing":
        """The same list with fewer columns, to fit a panel."""
        return replace(self, columns=tuple(column for column in self.columns if column.label in labels))

    def for_query(self, query: Any) -> "Listing":
        """The same list with only the sorts that this page's query leaves affordable."""
        if not self.indexed_sorts or query.get("q", "").strip():
            return self
        columns = (each if each.sort in self.indexed_sorts else replace(each, sort="") for each in self.columns)
        return replace(self, columns=tuple(columns))

    def columns_for(self, user: User, *, export: bool = False) -> list[Column]:
        allowed = [column for column in self.columns if user.is_staff or not column.staff_only]
        return [column for column in allowed if not (column.page_only if export else column.export_only)]

    def matching(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        """Each word is in one of the fields. Narrow the rows by all else first, since a long list may bound this."""
        for word in words_of(text) if self.search else ():
            rows = rows.filter(reduce(or_, (self._has(field, word) for field in self.search)))
        return rows

    def _has(self, field: str, word: str) -> Q:
        has, to_many = Q(**{f"{field}__icontains": word}), lookup_spawns_duplicates(self.model._meta, field)
        return Q(pk__in=self.model._default_manager.filter(has)) if to_many else has

    def within(self, rows: QuerySet[Any], from_day: date | None = None, to_day: date | None = None) -> QuerySet[Any]:
        """Both days are included."""
        instants = isinstance(self.model._meta.get_field(self.dated), DateTimeField)
        for lookup, day in (("gte", from_day), ("lt", to_day and to_day + timedelta(days=1))):
            if day:
                rows = rows.filter(**{f"{self.dated}__{lookup}": clock.midnight(day) if instants else day})
        return rows

    def in_period(self, rows: QuerySet[Any], query: Any) -> QuerySet[Any]:
        """By a page's query. A day that cannot be read matches nothing, and the page says why."""
        if not self.dated:
            return rows
        form = PeriodForm(query)
        return self.within(rows, **form.cleaned_data) if form.is_valid() else rows.none()

    def export(self, rows: QuerySet[Any], user: User, kind: str) -> FileResponse:
        """At once, however long it takes. Pages use `exports.export`, which leaves a long list to a job."""
        columns = self.columns_for(user, export=True)
        lines = ([column.value(row) for column in columns] for row in rows.iterator(chunk_size=2000))
        with transaction.atomic():  # behind a pooler, a cursor lasts only as long as its transaction
            return spreadsheet(self.model.route, kind, [str(column.label) for column in columns], lines)


LISTINGS: dict[str, Listing] = {}  # those that have pages, by route


def filename_of(name: str, kind: str) -> str:
    return f"{name}-{clock.today()}.{kind}"


def write_sheet(kind: str, header: list[str], lines: Iterable[list[Any]], output: IO[bytes]) -> None:
    local = ([timezone.localtime(each) if isinstance(each, datetime) else each for each in line] for line in lines)
    writer.write(kind, chain([header], local), output)


def spreadsheet(name: str, kind: str, header: list[str], lines: Iterable[list[Any]]) -> FileResponse:
    if kind not in writer.CONTENT_TYPES:
        raise Http404
    output = TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_sheet(kind, header, lines, output)
    output.seek(0)
    return FileResponse(
        output, as_attachment=True, filename=filename_of(name, kind), content_type=writer.CONTENT_TYPES[kind]
    )
