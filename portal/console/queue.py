"""The inbox, which is the admin's front page."""

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework import review
from portal.casework.models import Deadline, Mail, Task
from portal.casework.refusals import Refusal
from portal.rulebook.base import plural
from portal.web import frame
from portal.web.access import Request
from portal.web.bulk import ids_in
from portal.web.links import page_of
from portal.web.paging import COUNTED_AHEAD, PER_PAGE, Pages


def _colleagues() -> QuerySet[User]:
    return User.objects.filter(firm=None, state=User.State.ACTIVE, roles__overlap=review.WORKING_ROLES).order_by("name")


def work_queue(request: Request) -> HttpResponse:
    frame.follow(request)
    user = request.user
    everyone = Task.open_for(user).exclude(role="")
    if firm := Firm.objects.filter(public_id__in=ids_in(request.GET.getlist("firm"))).first():
        everyone = Task.open_for(user).filter(firm=firm)  # with what the firm itself has to do
    views = {
        "roles": ("For my roles", everyone.filter(role__in=user.roles)),
        "mine": ("Assigned to me", everyone.filter(assignee=user)),
        "unassigned": ("Unassigned", everyone.filter(role__in=user.roles, assignee=None)),
        "all": ("All staff", everyone),
    }
    usual = "all" if user.roles == [StaffRole.AUDITOR] else "roles"
    shown = request.GET["show"] if request.GET.get("show") in views else usual
    context = {
        "title": f"Open matters of {firm}" if firm else "Inbox",
        "colleagues": _colleagues() if user.has_role(*review.WORKING_ROLES) else (),
        "views": [
            (key, label, tasks.values("pk").order_by().count(), key == shown) for key, (label, tasks) in views.items()
        ],
        "page": Pages(views[shown][1], request.GET).current,
        "failed": Deadline.objects.filter(state=Deadline.State.OPEN).exclude(failure="").order_by("due_at")[:20],
        "stuck_mail": Mail.objects.filter(Mail.WAITING).exclude(failure="").count(),
    }
    return render(request, "console/queue.html", context)


def assign(request: Request) -> HttpResponse:
    """Take the ticked tasks or one row's, give them to a colleague, or put them back."""
    sent, user = request.POST, request.user
    back = f"{reverse('admin:index')}?{QueryDict(sent.get('_query', '')).urlencode()}".removesuffix("?")
    if request.method != "POST":
        return redirect(back)
    ids = ids_in(sent.getlist("take" if sent.get("take") else "row"))
    tasks = list(Task.open_for(user).exclude(role="").filter(public_id__in=ids)[:PER_PAGE])
    taking = "take" in sent
    to = user if taking else _colleagues().filter(public_id__in=ids_in([sent.get("assignee", "")])).first()
    if not tasks or not (to or sent.get("assignee") == review.NOBODY):
        messages.warning(request, "Choose whom to assign them to." if tasks else "Select an open task first.")
        return redirect(back)
    done = 0
    for task in tasks:
        try:
            review.assign_task(task, user, to, taking=taking)
            done += 1
        except Refusal as refusal:
            messages.warning(request, f"{task.case_label}: {refusal.message}")
    if done:
        messages.success(request, f"{plural(done, 'task')} assigned to {'you' if to == user else to or 'nobody'}.")
    return redirect(f"{back}#task-{tasks[0].public_id}")


def next_case(request: Request) -> HttpResponse:
    """The one after the case that is named or, once that has left the inbox, the most pressing."""
    user, after = request.user, next(ids_in([request.GET.get("after", "")]), None)
    tasks = Task.open_for(user).filter(Q(assignee=None) | Q(assignee=user), role__in=user.roles)
    cases = list(dict.fromkeys(tasks.values_list("case_id", flat=True)[:COUNTED_AHEAD]))
    following = cases[cases.index(after) + 1 :] if after in cases else cases
    if not (task := following and tasks.filter(case_id=following[0]).first()):
        messages.info(request, "That was the last case in your inbox.")
        return redirect("admin:index")
    return redirect(page_of(task, user))
