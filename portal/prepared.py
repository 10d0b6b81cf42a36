"""Queries that are built and compiled once, and that can share a trip to the database.

Django takes several times longer to build a small query than PostgreSQL takes to answer it. That matters for the
queries that every action or page makes, and only those belong here. Use a plain queryset everywhere else.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from enum import Enum
from functools import cache, cached_property
from inspect import signature
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models import Expression, ForeignObject, Lookup, QuerySet
from django.db.models.sql import UpdateQuery

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")
Update = tuple[QuerySet[Any], dict[str, Any]]  # rows of one table, and their new values
_read_ahead: ContextVar[Sequence[tuple[Any, Any, list[Any]]]] = ContextVar("read_ahead", default=())


class Statement(NamedTuple):
    """SQL that returns rows, and what to make of them."""

    sql: str
    params: Sequence[Any] = ()
    result: Callable[[list[Any]], Any] = list


def together(*statements: Statement) -> list[Any]:
    """Run them in order, in one trip, and give each one's result. Each sees what was committed before its own start."""
    with connection.cursor() as cursor:
        cursor.execute("; ".join(each.sql for each in statements), [v for each in statements for v in each.params])
        answers = [cursor.fetchall()]
        while cursor.nextset():
            answers.append(cursor.fetchall())
    return [each.result(rows) for each, rows in zip(statements, answers, strict=True)]


class Argument(Expression):
    """Stands in a query for one of its function's arguments, until each call gives the value."""

    def __init__(self, position: int) -> None:
        super().__init__(output_field=models.Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


@models.Field.register_lookup
@ForeignObject.register_lookup
class AnyOf(Lookup):
    """`firm__any=firm_ids`. Unlike that of `in`, its SQL is the same for a list of any length."""

    lookup_name, prepare_rhs = "any", False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        (lhs, own), (rhs, given) = self.process_lhs(compiler, connection), self.process_rhs(compiler, connection)
        return f"{lhs} = ANY({rhs})", [*own, *given]


def _plain(value: Any) -> Any:
    match value:
        case models.Model():
            return value.pk
        case Enum():
            return value.value
        case list() | tuple() | set() | dict():
            return [_plain(each) for each in value]
    return value


def _bind(params: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    return [_plain(values[each.position]) if isinstance(each, Argument) else each for each in params]


def _with_placeholders(function: Callable[..., Any]) -> Any:
    return function(*map(Argument, range(len(signature(function).parameters))))


class Prepared(Generic[Arguments, Row]):
    def __init__(self, function: Callable[Arguments, QuerySet[Any, Row]]) -> None:
        self.function = function

    @cached_property
    def _compiled(self) -> tuple[Any, Any, str, Sequence[Any]]:
        queryset = _with_placeholders(self.function)
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([column for column, _, _ in compiler.select[: compiler.col_count]])
        compiler.get_converters = lambda columns: converters
        return queryset, compiler, sql, params

    def _rows(self, answer: list[Any]) -> list[Row]:
        """Django makes the rows as usual. It is only handed a compiler that has its answer already."""
        if not answer:
            return []
        queryset, compiler = self._compiled[0].all(), copy(self._compiled[1])
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        compiler.execute_sql = lambda *args, **kwargs: [[row[: compiler.col_count] for row in answer]]
        queryset.query.get_compiler = lambda *args, **kwargs: compiler
        return list(queryset)

    def statement(self, *values: Arguments.args, **named: Arguments.kwargs) -> Statement:
        *_, sql, params = self._compiled
        return Statement(sql, _bind(params, values), self._rows)

    def __call__(self, *values: Arguments.args, **named: Arguments.kwargs) -> list[Row]:
        for query, given, rows in _read_ahead.get():
            if query is self and given == values:
                return rows
        return together(self.statement(*values, **named))[0]

    def first(self, *values: Arguments.args, **named: Arguments.kwargs) -> Row | None:
        return next(iter(self(*values, **named)), None)


def prepared(function: Callable[Arguments, QuerySet[Any, Row]]) -> Prepared[Arguments, Row]:
    """Turn a function that returns a queryset into one that returns its rows. Call it with positional arguments.

    Its body runs once, with placeholders for the arguments. So it can only pass them to lookups: it cannot branch on
    them, read their attributes, or expect None to mean IS NULL.
    """
    return Prepared(function)


@contextmanager
def read_ahead(queries: Sequence[Prepared[..., Any]], *values: Any) -> Iterator[None]:
    """Ask these queries in one trip. Within the block, which must write nothing, the same calls make no trip."""
    answers = together(*(each.statement(*values) for each in queries))
    token = _read_ahead.set([(query, values, rows) for query, rows in zip(queries, answers, strict=True)])
    try:
        yield
    finally:
        _read_ahead.reset(token)


def prepared_update(function: Callable[Arguments, Update]) -> Callable[Arguments, int]:
    """As `prepared`, for an update. Calling it gives the number of rows changed."""

    @cache
    def compiled() -> tuple[str, Sequence[Any]]:
        queryset, changes = _with_placeholders(function)
        query = queryset.query.chain(UpdateQuery)
        query.add_update_values(changes)
        return query.get_compiler(DEFAULT_DB_ALIAS).as_sql()

    def run(*values: Arguments.args, **named: Arguments.kwargs) -> int:
        sql, params = compiled()
        with connection.cursor() as cursor:
            cursor.execute(sql, _bind(params, values))
            return int(cursor.rowcount)

    return run
