from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import OuterRef
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, resolve, reverse
from django.views.decorators.http import require_POST

from portal import clock
from portal.accounts.models import Firm, User
from portal.casework.models import Bounce, Closure, Document, Event, Job, Notice, Task
from portal.desk import calendar
from portal.desk.queries import BOUNCES, CLOSURES, DEADLINES, DOCUMENTS, EVENTS, FILE, JOBS, JOBS_FILE, NOTICES
from portal.rulebook.details import details
from portal.web import exports, frame, navigation, overview, search, workspaces
from portal.web.access import Access, Request, access
from portal.web.bulk import bulk_page
from portal.web.downloads import download_routes
from portal.web.layouts import Layout, lay_out
from portal.web.links import fixed_address
from portal.web.list_page import list_page
from portal.web.panels import GUESTS_HOME, HOME, LATER, Panel, panel, panels_on, table
from portal.web.routes import portal_routes

navigation.add("Today", 3, "Dashboard", "admin:dashboard", firms=False)
navigation.add("Today", 1, "Notices", Notice, guests=True)
navigation.add("Today", 2, "Calendar", "calendar")
navigation.add("Exchange", 0, "Rules in force", "rules")
navigation.add("Exchange", 2, "Closures", Closure, firms=False)
navigation.add("Account", 3, "Documents", Document)
navigation.add("Account", 4, "Activity", Event)
navigation.add(
    "Account", 5, "Your jobs", Job, whoever=navigation.Has(lambda _: Job.objects.filter(owner=OuterRef("pk")))
)
navigation.add("Account", 12, "Addresses that bounce", Bounce, firms=False)

MOST_MATTERS = 5
lay_out(Job, Layout(steps={"In line": "queued", "Running": "running", "Done": "done"}))


@panel(Job)
def progress_or_file(job: Job, user: User) -> Iterator[Panel]:
    if job.state in Job.UNFINISHED:
        yield Panel(**exports.progress_of(job))
    elif job.filename:
        yield Panel("Your file", links=[(f"Download {job.filename}", JOBS_FILE.address(job))], leads=True, wide=True)


@panel(HOME, Firm, workspaces.SETTINGS, rank=-9, tab=LATER)
def addresses_that_bounce(firm: Firm, user: User) -> list[Panel]:
    advice = "Notices to these addresses are not arriving, and their clocks run all the same."
    return [
        replace(each, text=advice, wide=True) for each in table(BOUNCES, BOUNCES.rows(user).filter(firm=firm), user)
    ]


@panel(Firm, tab=LATER)
def open_matters(firm: Firm, user: User) -> Iterator[Panel]:
    """On the firm's other cases. Those on the firm itself are beside this."""
    tasks = list(Task.open_for(user).filter(firm=firm).exclude(case_route=Firm.route))
    rest = f"{fixed_address('admin:index')}?show=all&firm={firm.public_id}" if user.is_staff else "/"
    more = (f"{MOST_MATTERS} of {len(tasks):,}", rest) if tasks[MOST_MATTERS:] else None
    if tasks:
        yield Panel("Open matters", template="desk/matters.html", context=tasks[:MOST_MATTERS], more=more)


@access(Access.PUBLIC)
def home(request: Request) -> HttpResponse:
    user = request.user
    if not user.is_authenticated:
        # The demo's front page belongs to a higher app, so it is found by its address.
        return resolve(reverse("demo")).func(request) if settings.DEMO else render(request, "desk/welcome.html")
    if user.is_guest:
        frame.follow(request)
        return render(request, "desk/guest.html", {"title": "Your cases", "panels": panels_on(GUESTS_HOME, user, user)})
    if user.firm is None:
        return redirect("admin:index")
    return overview.home(request, user.firm)


@access(Access.PUBLIC)
def rules(request: HttpRequest) -> HttpResponse:
    in_force = clock.rules_in_force()
    chapters = [
        (chapter, [(title, provision, details(provision, in_force)) for _, _, title, provision in entries])
        for chapter, entries in groupby(in_force.provisions(), key=lambda entry: entry[0])
    ]
    context = {
        "title": "Rules in force",
        "today": clock.today(),
        "chapters": chapters,
        "unconfirmed": sum(entry.unconfirmed for *_, entry in in_force.provisions()),
        "amendments": clock.rulebook().amendments,
    }
    return render(request, "desk/rules.html", context)


@access(Access.GUEST)
def notices(request: Request) -> HttpResponseBase:
    return list_page(request, NOTICES, "desk/notices.html")


@access(Access.GUEST)
@require_POST
def mark_read(request: Any) -> HttpResponse:
    Notice.visible_to(request.user).filter(read_at=None).update(read_at=clock.now())
    return redirect("notices-list")


urlpatterns = [
    path("", home, name="home"),
    path("overview/<slug:workspace>/", access(Access.GUEST)(overview.overview), name="overview"),
    path("live/", frame.poll, name="live"),
    path("search/", access(Access.SIGNED_IN)(search.page), name="search"),
    path("bulk/", access(Access.SIGNED_IN)(bulk_page), name="bulk"),
    path("rules/", rules, name="rules"),
    path("calendar/", calendar.month, name="calendar"),
    path("notices/", notices, name="notices-list"),
    path("notices/read/", mark_read, name="notices-read"),
    *(files := download_routes(FILE)),
    path("documents/<uuid:public_id>/", files[0].callback),
    *download_routes(JOBS_FILE),
    *portal_routes(JOBS),
    *portal_routes(BOUNCES),
    *portal_routes(DEADLINES),
    *portal_routes(DOCUMENTS),
    *portal_routes(EVENTS),
    *portal_routes(CLOSURES),
]
