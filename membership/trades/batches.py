"""The API's door for executions, exercises and series: a batch of the same rows that a file holds."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import StaffRole
from portal.api.idempotency import once
from portal.api.problems import Problem
from portal.api.resources import ListView
from portal.api.schema import KEY, PROBLEM
from portal.casework import waiting
from portal.casework.act import Act
from portal.casework.refusals import Invalid, NotAllowed
from portal.imports.kinds import StreamedKind
from portal.records import Case
from portal.spreadsheets.rows import read_rows
from portal.spreadsheets.sheet import Fault, Row, Sheet

MOST_ROWS = 10_000


class Received(serializers.Serializer):
    rows = serializers.IntegerField()
    created = serializers.IntegerField()
    unchanged = serializers.IntegerField()


def _rows(kind: StreamedKind, given: list[Any], sheet: Sheet) -> Iterator[Row]:
    keys = [column.key for column in kind.columns]

    def raw() -> Iterator[tuple[int, list[Any]]]:
        for index, row in enumerate(given):
            if not isinstance(row, dict) or any(isinstance(value, dict | list) for value in row.values()):
                sheet.faults.append(Fault(index, "", "Expected an object of plain values."))
            elif unknown := row.keys() - keys:
                sheet.faults += [Fault(index, key, "No such field.") for key in sorted(unknown)]
            else:
                counted = sheet.count
                yield index, [row.get(key) for key in keys]
                if sheet.count == counted:  # in a file, an empty row would be passed over
                    sheet.faults.append(Fault(index, "", "It has no values."))

    return read_rows(list(kind.columns), raw(), "mdy", sheet)


def batch_view(kind: StreamedKind, *, lists: bool = True, about: type[Case] | None = None) -> type[ListView]:
    """A list that also takes `{KIND: [row, ...]}`. A plan that is `about` a kind of case is applied as an act."""
    needed = [each.key for each in kind.columns if each.required and not each.may_be_empty]
    row = {
        "type": "object",
        "properties": {
            each.key: {"description": each.label, "nullable": each.key not in needed} for each in kind.columns
        },
        "required": needed,
        "additionalProperties": False,
    }
    rows = {"type": "array", "items": row, "maxItems": MOST_ROWS}
    body = {"type": "object", "properties": {kind.key: rows}, "required": [kind.key]}
    keys = {each.label: each.key for each in kind.columns}

    def receive(data: Any, user: User) -> Response:
        given, sheet = data.get(kind.key), Sheet()
        if not isinstance(given, list) or len(data) > 1 or len(given) > MOST_ROWS:
            raise Invalid({kind.key: [f"Send JSON with this one field: a list of at most {MOST_ROWS:,} objects."]})
        with transaction.atomic() if about else nullcontext():
            plan, report = kind.load(_rows(kind, given, sheet), sheet, keep=True)
            if about and not plan.faults:
                plan.apply(Act(about(), user, waiting.received(), clock.now()))
        errors: dict[str, list[str]] = {}
        for fault in plan.faults:
            field = f".{keys.get(fault.column, fault.column)}" if fault.column else ""
            errors.setdefault(f"{kind.key}[{fault.row}]{field}", []).append(fault.message)
        if errors:
            raise Invalid(errors)
        return Response(Received(report).data)

    class BatchView(ListView):
        http_method_names = [each for each in ListView.http_method_names if lists or each not in ("get", "head")]

        @extend_schema(
            summary=f"Send {kind.key}",
            description="All are stored, or none. For the trading system, or market control staff.",
            request={"application/json": body},
            parameters=[KEY],
            responses={
                200: Received,
                **{(status, PROBLEM): Problem for status in (400, 401, 403, 409, 413, 415, 422, 429)},
            },
        )
        def post(self, request: Any) -> Response:
            if not (request.user.is_trading_system or request.user.has_role(StaffRole.MARKET_CONTROL)):
                raise NotAllowed("not_allowed", "This is for the trading system, or market control staff.")
            return once(request, lambda: (receive(request.data, request.user), {}))

    return BatchView
