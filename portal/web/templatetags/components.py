"""Tags for the frame and the parts in `templates/parts`."""

from datetime import datetime, timedelta
from functools import cache
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from lucide.templatetags.lucide import lucide

from portal import clock, wording
from portal.web import workspaces
from portal.web.frame import MenuItem
from portal.web.links import ShortForm
from portal.web.live import MOST_UNREAD

register = template.Library()
register.filter("brief", wording.brief)


@register.simple_tag
@cache
def icon(name: str) -> str:
    return SafeString(" ".join(lucide(name, size=18, **{"aria-hidden": "true", "class": "icon"}).split()))


@register.simple_tag
def icon_of(group: str, user: Any) -> str:
    return icon(workspaces.of_group(group, user).icon)


def timed(instant: datetime, text: str, css: str = "") -> str:
    """A few words for an instant, with the exact one a hover away."""
    return format_html(
        '<time class="{}" datetime="{}" title="{}">{}</time>', css, instant.isoformat(), wording.instant(instant), text
    )


@register.filter
def when_due(due: datetime) -> str:
    """Such as “Dec 31”, “Today, 16:00” or “3:12 left”. The script makes the last tick."""
    left, local = due - clock.now(), timezone.localtime(due)
    if timedelta(0) <= left < timedelta(hours=1):
        minutes, seconds = divmod(int(left.total_seconds()), 60)
        ticking = format_html(
            '<span data-seconds="{}" data-after=" left">{}:{} left</span>',
            int(left.total_seconds()),
            minutes,
            f"{seconds:02}",
        )
        return timed(due, ticking, "left soon")
    if local.date() == clock.today():
        return timed(due, f"Today, {local:%H:%M}", "left soon")
    return timed(due, wording.brief(local.date()), "left")


@register.filter
def ago(instant: datetime) -> str:
    """Such as “2 hours ago”, and after a week the day."""
    since = clock.now() - instant
    if not timedelta(0) <= since < timedelta(days=7):
        return timed(instant, wording.brief(timezone.localdate(instant)))
    return timed(instant, "just now" if since < timedelta(minutes=1) else f"{wording.span(since)} ago")


@register.simple_tag
def button(label: str, address: str, css: str = "quiet", about: Any = "") -> str:
    """A link that looks like a button. `about` tells it from its like for a screen reader."""
    dialog = SafeString(" data-dialog" * isinstance(address, ShortForm))
    hidden = about and format_html('<span class="hidden">: {}</span>', about)
    return format_html('<a class="button {}" href="{}"{}>{}{}</a>', css, address, dialog, label, hidden)


def _counter(id_: str, number: int, meaning: str, css: str = "", most: int | None = None) -> str:
    """It is there even when empty, so that the poll has something to replace."""
    shown = f"{most}+" if most and number > most else f"{number:,}"
    said = f'{shown}<span class="hidden"> {meaning}</span>' if number else ""
    return SafeString(f'<span id="{id_}" class="count {css}">{said}</span>')


@register.simple_tag
def count(item: MenuItem) -> str:
    meaning = "to do, pressing" if item.pressing else "to do"
    return _counter(f"count-{item.workspace.key}", item.count, meaning, "pressing" * item.pressing)


@register.simple_tag
def unread(number: int) -> str:
    return _counter("unread", number, "unread", most=MOST_UNREAD)


@register.filter
def lead_of(title: str) -> str:
    """A long title's first sentence."""
    return title.partition(". ")[0] if len(title) > 70 else title
