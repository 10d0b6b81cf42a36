import re
from typing import Any

from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import CursorPagination
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal.casework import sequencer
from portal.casework.refusals import Refusal

ANCHOR = "Send it back with its cursor. If history has been rewound since, the reply is 409 `history_rewound`."


class Paging(CursorPagination):
    """Newest first."""

    ordering = "-pk"
    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1000

    def decode_cursor(self, request: Any) -> Any:
        try:
            cursor = super().decode_cursor(request)
            if cursor and cursor.position is not None:
                int(cursor.position)
        except (NotFound, ValueError):
            raise ValidationError({"cursor": ["Use the cursor from `next` as it is."]}) from None
        return cursor

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        following = {"type": "string", "format": "uri", "nullable": True}
        return {"type": "object", "required": ["results", "next"], "properties": {"results": schema, "next": following}}


class FeedPaging(Paging):
    """Oldest first. The cursor is a position, so a reader can keep it and come back for more."""

    cursor_query_description = "The position to read on from: a reply's `cursor`, or a snapshot's."

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        cursor = request.query_params.get("cursor") or "0"
        if not re.fullmatch("[0-9]{1,18}", cursor):
            raise ValidationError({"cursor": ["Give a position, such as the `cursor` of the last reply."]})
        given, actual = request.query_params.get("anchor"), sequencer.anchor(int(cursor))
        if actual is None or given not in (None, "", actual):
            why = (
                "The feed has not reached this cursor"
                if actual is None
                else "Other events now stand before this cursor"
            )
            raise Refusal("history_rewound", f"{why}, as after a restore. Take a new snapshot, or read again from 0.")
        size = self.get_page_size(request) or self.page_size
        rows = list(queryset.filter(position__gt=cursor).order_by("position")[: size + 1])
        self.position = rows[:size][-1].position if rows else int(cursor)
        self.anchor = sequencer.anchor(self.position) if rows else actual
        following = replace_query_param(request.build_absolute_uri(), "cursor", self.position)
        self.next = (
            (replace_query_param(following, "anchor", self.anchor) if given else following) if rows[size:] else None
        )
        return rows[:size]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.next, "cursor": self.position, "anchor": self.anchor})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        page["properties"]["cursor"] = {"type": "integer"}
        page["properties"]["anchor"] = {"type": "string", "description": ANCHOR}
        return page

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        anchor = {
            "name": "anchor",
            "required": False,
            "in": "query",
            "description": ANCHOR,
            "schema": {"type": "string"},
        }
        return [*super().get_schema_operation_parameters(view), anchor]
