"""iCalendar files."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import icalendar

from portal import clock


def ics(entries: Iterable[dict[str, Any]], name: str = "") -> bytes:
    """Each entry is its properties by name."""
    calendar = icalendar.Calendar(prodid="-//Exchange Portal//EN", version="2.0")
    if name:
        calendar.add("x-wr-calname", name)
    for entry in entries:
        calendar.add_component(event := icalendar.Event())
        for key, value in {"dtstamp": clock.now(), **entry}.items():
            event.add(key, value.astimezone(UTC) if isinstance(value, datetime) else value)
    if not calendar.subcomponents:  # RFC 5545 asks for at least one component, and a time zone shows nothing
        calendar.add_component(icalendar.Timezone.from_tzid("UTC"))
    return bytes(calendar.to_ical())
