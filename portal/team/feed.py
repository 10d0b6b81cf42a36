"""A user's deadlines, for their own calendar. The secret in its address is the only permission."""

from datetime import UTC, timedelta

import icalendar
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from portal import clock
from portal.accounts.models import User
from portal.casework.models import Deadline
from portal.rulebook.base import citation
from portal.team.models import Invitation
from portal.web.access import Access, access
from portal.web.links import page_of

PAST, MOST = timedelta(days=30), 2000


@access(Access.PUBLIC)
def calendar_feed(request: HttpRequest, secret: str) -> HttpResponse:
    user = get_object_or_404(User, feed_digest=Invitation.digest(secret), state=User.State.ACTIVE)
    exchange, now = clock.rules_in_force().exchange, clock.now()
    calendar = icalendar.Calendar(prodid="-//Exchange Portal//Deadlines//EN", version="2.0")
    calendar.add("x-wr-calname", f"Deadlines at {exchange}")
    running = Deadline.visible_to(user).filter(
        state__in=[Deadline.State.OPEN, Deadline.State.PASSED], due_at__gte=now - PAST
    )
    for deadline in running.order_by("state", "due_at")[:MOST]:
        # A case's label can name a person, and a calendar is often shared, so the entry gives only the link.
        event, due_at = icalendar.Event(), deadline.due_at.astimezone(UTC)
        link = settings.SITE_URL + page_of(deadline, user)
        for name, value in {
            "uid": str(deadline.public_id),
            "dtstamp": now.astimezone(UTC),
            "dtstart": due_at,
            "summary": deadline.title,
            "description": f"{citation(deadline.rule)}\n{link}",
            "url": link,
            "transp": "TRANSPARENT",
        }.items():
            event.add(name, value)
        calendar.add_component(event)
    return HttpResponse(calendar.to_ical(), content_type="text/calendar; charset=utf-8")
