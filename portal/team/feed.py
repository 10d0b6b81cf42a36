"""A user's deadlines, for their own calendar. The secret in its address is the only permission."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from portal import clock
from portal.accounts.models import User
from portal.casework.models import Deadline
from portal.citations import citation
from portal.team.models import Invitation
from portal.web.access import Access, access
from portal.web.calendars import ics
from portal.web.links import page_of

PAST, MOST = timedelta(days=30), 2000


@access(Access.PUBLIC)
def calendar_feed(request: HttpRequest, secret: str) -> HttpResponse:
    user = get_object_or_404(User, feed_digest=Invitation.digest(secret), state=User.State.ACTIVE)
    shown = Deadline.visible_to(user).filter(state__in=["open", "passed"], due_at__gte=clock.now() - PAST)
    # A case's label can name a person, and a calendar is often shared, so an entry gives only the link.
    entries = (
        {
            "uid": str(each.public_id),
            "dtstart": each.due_at,
            "summary": each.title,
            "url": (link := settings.SITE_URL + page_of(each, user)),
            "description": f"{citation(each.rule)}\n{link}",
            "transp": "TRANSPARENT",
        }
        for each in shown.order_by("state", "due_at")[:MOST]
    )
    content = ics(entries, f"Deadlines at {clock.rules_in_force().exchange}")
    return HttpResponse(content, content_type="text/calendar; charset=utf-8")
