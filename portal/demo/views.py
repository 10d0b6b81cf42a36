from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from portal.casework.models import Deadline, Event, Mail
from portal.demo.loading import cast
from portal.demo.stage import DOMAIN
from portal.demo.tour import STOPS
from portal.web.access import Access, access
from portal.web.htmx import is_partial

FEATURED = {
    "applicant": ("Applicant", "Finish a draft application and submit it."),
    "staff": ("Exchange staff", "Work the inbox: check, ask, approve and record payments."),
    "member": ("Member", "Manage permits, colleagues and API tokens."),
    "market_maker": ("Market maker", "A member that quotes, with a request for more permits."),
    "clearing_member": ("Clearing member", "A member that clears its own and others' trades."),
}
BUTTONS: list[tuple[str, str, str]] = []  # each app's own: the name of an address, a label, and what it does


@access(Access.DEMO)
def front(request: HttpRequest) -> HttpResponse:
    # The one deadline that the demo sets seconds ahead, to be watched.
    brief = Deadline.objects.filter(clock__isnull=True, due_at__lt=F("started_at") + timedelta(minutes=1))
    watched = brief.filter(staff_only=False, takes_effect=False).order_by("pk").first()
    context: dict[str, Any] = {
        "watched": watched,
        "outcome": watched and Event.objects.filter(case_id=watched.case_id, at=watched.due_at).first(),
    }
    if is_partial(request):
        is_running = watched and watched.state == Deadline.State.OPEN
        return HttpResponse(status=204) if is_running else render(request, "demo/watched.html", context)
    people = {user.email.partition("@")[0]: user for user in cast()}
    featured = [(role, *FEATURED[role], people.pop(role)) for role in FEATURED if role in people]
    context |= {"featured": featured, "others": people.items(), "buttons": BUTTONS, "stops": STOPS}
    return render(request, "demo/front.html", context)


@access(Access.DEMO)
@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    _become(request, request.POST.get("role", "").replace("\0", ""))
    return redirect("home")


def _become(request: HttpRequest, role: str) -> None:
    login(request, get_object_or_404(cast(), email=f"{role}@{DOMAIN}"))


@access(Access.DEMO)
@require_POST
def tour(request: HttpRequest) -> HttpResponse:
    numbers = {str(number): number for number in range(1, len(STOPS) + 1)}
    if not (number := numbers.get(request.POST.get("stop", ""))):
        request.session.pop("tour", None)
        return redirect("demo")
    _become(request, STOPS[number - 1].role)
    request.session["tour"] = number
    return redirect(STOPS[number - 1].address)


def on_tour(request: HttpRequest) -> dict[str, Any]:
    if not (number := settings.DEMO and getattr(request, "session", {}).get("tour")):
        return {}
    stop, *rest = STOPS[number - 1 :]
    return {"tour": {"number": number, "count": len(STOPS), "stop": stop, "next": rest[0] if rest else None}}


@access(Access.DEMO)
def mailbox(request: HttpRequest) -> HttpResponse:
    mail = Mail.objects.filter(to__icontains=request.GET.get("q", "").strip()).order_by("-pk")
    page = Paginator(mail, 25).get_page(request.GET.get("page"))
    return render(request, "demo/mail.html", {"title": "Sent mail", "page": page})


urlpatterns = [
    path("demo/", front, name="demo"),
    path("demo/sign-in/", sign_in, name="demo-sign-in"),
    path("demo/tour/", tour, name="demo-tour"),
    path("demo/mail/", mailbox, name="demo-mail"),
]
