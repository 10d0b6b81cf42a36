"""The admin's front page."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.accounts.roles import StaffRole
from portal.casework.models import Deadline, Mail, Task
from portal.web.access import Request
from portal.web.paging import Pages


def work_queue(request: Request) -> HttpResponse:
    user = request.user
    everyone = Task.open_for(user).exclude(role="")
    views = {
        "roles": ("For my roles", everyone.filter(role__in=user.roles)),
        "mine": ("Assigned to me", everyone.filter(assignee=user)),
        "unassigned": ("Unassigned", everyone.filter(role__in=user.roles, assignee=None)),
        "all": ("All staff", everyone),
    }
    usual = "all" if user.roles == [StaffRole.AUDITOR] else "roles"
    shown = request.GET["show"] if request.GET.get("show") in views else usual
    context = {
        "title": "Work queue",
        "views": [
            (key, label, tasks.values("pk").order_by().count(), key == shown) for key, (label, tasks) in views.items()
        ],
        "page": Pages(views[shown][1], request.GET).current,
        "failed": Deadline.objects.filter(state=Deadline.State.OPEN).exclude(failure="").order_by("due_at")[:20],
        "stuck_mail": Mail.objects.filter(sent_at=None).exclude(failure="").count(),
    }
    return render(request, "console/queue.html", context)
