from collections.abc import Iterable
from datetime import datetime, timedelta
from html import escape
from itertools import product
from typing import Any

from django import template
from django.forms import BoundField
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from portal import clock, wording
from portal.casework import notices
from portal.casework.fields import Nested
from portal.casework.forms import ActionForm
from portal.casework.models import Event
from portal.citations import citation
from portal.figures import Figures, Link, Rows, in_words
from portal.records import Facts, Record
from portal.web.links import page_of
from portal.web.listing import Column, Listing
from portal.web.templatetags.components import timed

register = template.Library()
register.filter("words", wording.words)
register.filter("grouped", lambda number: f"{number:,}")
register.filter("day", wording.day)
register.filter("some", wording.some)
register.filter("instant", lambda text: wording.instant(datetime.fromisoformat(text)))
register.filter("page_for", page_of)


@register.filter
def spaced(key: str) -> str:
    return key.replace("_", " ")


@register.filter
def cite(rule: str) -> str:
    return SafeString(f'<span class="rule">{escape(citation(rule))}</span>')


def _link(address: str, text: Any) -> str:
    spoken = wording.series(words := str(text))
    title = f' title="{escape(words)}"' if spoken != words else ""
    return SafeString(f'<a href="{escape(address)}"{title}>{escape(spoken)}</a>')


@register.filter
def shown_to(value: Any, user: Any) -> str:
    """A value as HTML. A record that the user can see becomes a link."""
    if isinstance(value, Link):
        return _link(page_of(value.to, user) if isinstance(value.to, Record) else value.to, value)
    if isinstance(value, Record) and (
        user.is_staff or user.firm_id in getattr(value, "parties", ()) or value == user.firm
    ):
        return _link(page_of(value, user), value)
    if isinstance(value, datetime):
        return SafeString(f'<time datetime="{value.isoformat()}">{wording.instant(value)}</time>')
    if isinstance(value, Rows):
        return render_to_string("parts/rows.html", {"rows": value})
    if isinstance(value, str) and (spoken := wording.series(value)) != value:
        return format_html('<span title="{}">{}</span>', value, spoken)
    if isinstance(value, list) and value:
        return format_html_join(", ", "{}", ((shown_to(each, user),) for each in value))
    return SafeString(escape(wording.words(value)))


@register.filter
def badge(case: Any) -> str:
    """A case may have a `shown_as`: a class and a word that say more on a page than its state does."""
    return format_html(
        '<span class="badge {}">{}</span>', *(getattr(case, "shown_as", None) or (case.state, case.status))
    )


@register.filter
def countdown(due: datetime) -> str:
    """How long is left. The script makes a short one tick."""
    now = clock.now()
    if due < now:
        return format_html('<span class="left soon">{}</span>', "due now")
    urgency = "soon" if due - now < timedelta(days=7) else ""
    left = wording.span(due - now)
    seconds = int((due - now).total_seconds())
    return format_html('<span class="left {}" data-seconds="{}">in {}</span>', urgency, seconds, left)


@register.filter
def age(since: datetime) -> str:
    return wording.span(clock.now() - since)


@register.filter
def actor_for(event: Event, user: Any) -> str:
    return event.actor_for(user)


@register.filter
def details_for(event: Event, user: Any) -> Facts:
    staff_only = notices.details(event.staff_data) if user.is_staff else []
    return notices.details(event.data) + [(f"{label} (staff only)", value) for label, value in staff_only]


def _cell(column: Column, row: Record, user: Any) -> str:
    if column.html:
        return column.html(row, user)
    if column.attribute == "status":
        return badge(row)
    value = column.value(row)
    return cite(value) if column.attribute == "rule" else _briefly(value, user)


def _briefly(value: Any, user: Any) -> str:
    return timed(value, wording.brief(value), "whole") if isinstance(value, datetime) else shown_to(value, user)


@register.filter
def is_rows(value: Any) -> bool:
    return isinstance(value, Rows)


@register.simple_tag
def table_rows(listing: Listing, rows: Iterable[Record], user: Any, ticks: Any = False) -> str:
    """At phone width a row becomes a card, so each value has its heading beside it."""
    columns, lines = listing.columns_for(user), []
    labels = [_label(column.label if column.attribute else "") for column in columns]
    for row in rows:
        cells = []
        for column, label in zip(columns, labels, strict=True):
            if column is listing.columns[0] and (address := page_of(row, user)):
                name = wording.words(column.value(row))
                css, shown = "whole" * (column.attribute == "reference"), _link(address, name)
            else:
                css, shown = "", (shown := _cell(column, row, user)) and label + shown
            cells.append(f'<td class="{css}">{shown}</td>' if css else f"<td>{shown}</td>")
        if ticks:
            box = f'<input type="checkbox" name="row" value="{row.public_id}" aria-label="Select {escape(str(row))}">'
            cells.insert(0, f'<td class="tick">{box}</td>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return SafeString("".join(lines))


@register.simple_tag(takes_context=True)
def page_address(context: Any, number: int) -> str:
    query = context["request"].GET.copy()
    query[getattr(context["page"].paginator, "parameter", "page")] = number
    return f"?{query.urlencode()}"


@register.filter
def headings(figures: Figures) -> list[tuple[str, bool]]:
    return list(zip(figures.header, figures.numeric, strict=True))


@register.simple_tag
def figure_rows(figures: Figures, user: Any) -> str:
    def one(index: int, value: Any) -> tuple[str, str]:
        label, number = columns[index]
        shown = _briefly(in_words(value) if type(value) is int else value, user)
        labelled = format_html("{}{}", _label(label), shown) if index and shown else shown
        return "number" if number else "", labelled

    def cells(row: list[Any]) -> str:
        return format_html_join("", '<td class="{}">{}</td>', (one(*each) for each in enumerate(row)))

    columns = headings(figures)
    rows = (("total" if row is figures.total else "", cells(row)) for row in figures.lines)
    return format_html_join("", '<tr class="{}">{}</tr>', rows)


@register.filter
def columns_for(listing: Listing, user: Any) -> list[Column]:
    return listing.columns_for(user)


@register.filter
def faults(form: Any) -> list[tuple[str, str, list[str]]]:
    """A form's errors as (input id, label, messages), for the summary on top."""
    if not form:
        return []
    if isinstance(form, ActionForm):
        return [fault[1:] for fault in form.faults()]
    fields = [(field.auto_id, field.label, field.errors) for field in form if field.errors]
    return [("", "", form.non_field_errors()), *fields] if form.non_field_errors() else fields


@register.filter
def fields_of(form: Any, in_group: Any) -> list[BoundField]:
    """The visible ones that are in the form's group, or those that are not."""
    _, names = getattr(form, "grouped", ActionForm.grouped)
    return [field for field in form.visible_fields() if (field.name in names) == bool(in_group)] if form else []


@register.filter
def is_optional(field: BoundField) -> bool:
    if getattr(field.field.widget, "input_type", "") == "checkbox":
        return False
    return field.name in field.form.optional if isinstance(field.form, ActionForm) else not field.field.required


@register.filter
def nested_rows(field: BoundField) -> list[ActionForm]:
    """The forms within a nested field, and a blank one to add a row with."""
    if not (isinstance(field.field, Nested) and isinstance(field.form, ActionForm)):
        return []
    rows = field.form.rows(field.name)
    for row, (name, said) in product(rows, field.form.explain(field.name).items()):
        row[name].help_text = row.fields[name].help_text = said
    return [*rows, field.form.row(field.name, len(rows), {}, bound=False)] if field.field.many else rows


def _label(heading: str) -> str:
    """A citation says by itself what it is, and so does a button."""
    return SafeString() if heading in ("Rule", "") else format_html('<span class="cell-label">{}</span> ', heading)


@register.filter
def options(field: BoundField) -> list[tuple[Any, str]]:
    """Each choice of a field, with what its form says of it."""
    said = field.form.explain(field.name) if isinstance(field.form, ActionForm) else {}
    return [(each, said.get(each.data["value"], "")) for each in field.subwidgets] if said else []
