"""A month of deadlines and closed days."""

from calendar import SUNDAY, Calendar
from collections import defaultdict
from datetime import date, time, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import render

from portal import clock
from portal.casework.models import Closure, Deadline
from portal.rulebook.clocks import add_months
from portal.web.access import Access, Request, access

MOST_A_DAY = 6


@access(Access.SIGNED_IN)
def month(request: Request) -> HttpResponse:
    today = clock.today()
    try:
        first = date.fromisoformat(f"{request.GET.get('month') or f'{today:%Y-%m}'}-01")
    except ValueError:
        raise Http404 from None
    if not 1970 < first.year < 2099:
        raise Http404
    calendar = Closure.calendar(clock.rules_in_force())
    weeks = Calendar(SUNDAY).monthdatescalendar(first.year, first.month)
    shown = (calendar.at(weeks[0][0], time.min), calendar.at(weeks[-1][-1] + timedelta(days=1), time.min))
    deadlines = Deadline.visible_to(request.user).exclude(state=Deadline.State.CANCELLED)
    due = defaultdict(list)
    for deadline in deadlines.filter(due_at__range=shown).order_by("due_at"):
        due[calendar.day_of(deadline.due_at)].append(deadline)

    def square(day: date) -> dict[str, object]:
        return {
            "date": day,
            "outside": day.month != first.month,
            "today": day == today,
            "closed": not calendar.is_trading_day(day),
            "note": calendar.holiday(day)
            or (f"Closes {calendar.close(day):%H:%M}" if calendar.is_half_day(day) else ""),
            "deadlines": due[day][:MOST_A_DAY],
            "more": max(len(due[day]) - MOST_A_DAY, 0),
        }

    context = {
        "title": f"{first:%B %Y}",
        "weeks": [[square(day) for day in week] for week in weeks],
        "previous": add_months(first, -1),
        "next": add_months(first, 1),
    }
    return render(request, "desk/calendar.html", context)
