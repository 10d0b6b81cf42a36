"""Marks the executions that look erroneous. Error reviews are a higher app, so it hands in what it knows."""

from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils.html import format_html

from portal import wording
from portal.accounts.models import User
from portal.web.templatetags.components import button, when_due


class Marker(NamedTuple):
    """A row of either query has the `source_id`, `side` and `firm` of an execution, its `at_stake` and its `due_at`."""

    suspects: Callable[[], QuerySet[Any]]
    to_file: Callable[[], QuerySet[Any]]
    filing_page: Callable[[User], str]  # blank for someone who cannot file


markers: list[Marker] = []


def _its_own(suspects: QuerySet[Any]) -> QuerySet[Any]:
    return suspects.filter(source_id=OuterRef("source_id"), side=OuterRef("side"), firm=OuterRef("firm"))


def marked(executions: QuerySet[Any]) -> QuerySet[Any]:
    suspects, to_file = _its_own(markers[0].suspects()), _its_own(markers[0].to_file())
    return executions.alias(to_file=Exists(to_file)).annotate(
        suspect=Exists(suspects),
        at_stake=Subquery(suspects.values("at_stake")),
        file_by=Subquery(to_file.values("due_at")),
    )


def quote(execution: Any, user: User) -> str:
    return format_html('<span class="quoted">{}</span>', execution.quote)


def marker(execution: Any, user: User) -> str:
    if not execution.suspect:
        return ""
    due = format_html('<div class="meta">{}</div>', when_due(execution.file_by)) if execution.file_by else ""
    return format_html(
        '<span class="badge flagged">{}<span class="hidden"> at stake</span></span>{}',
        wording.money(execution.at_stake),
        due,
    )


def file_button(execution: Any, user: User) -> str:
    if execution.corrected == "nullified":
        return ""
    address = f"{markers[0].filing_page(user)}?{urlencode({'trades': execution.source_id})}"
    return button("File", address, "small" if execution.file_by else "small quiet", execution.source_id)
