import re

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path

from appeals.errors.actions import parties
from appeals.errors.models import Review
from appeals.errors.queries import REVIEWS
from appeals.suspects import demo_views, panels
from appeals.suspects.alerting import TASK
from appeals.suspects.choosing import Choices
from appeals.suspects.models import Alert
from appeals.suspects.queries import ALERTS
from portal.web import kept, navigation
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import list_of
from portal.web.routes import portal_routes

ID = re.compile(r"[^\s,;\0]+")

navigation.add(
    "Trading", 11, ALERTS.title, Alert, when=navigation.approved, under=lambda rules: not rules.error.no_alerts
)
lay_out(
    Alert,
    Layout(
        facts_aside=True,
        goes_on=panels.on_to_filing,
        prompts={TASK: Prompt("Review", page="error-reviews-new", refine=panels.lines_for_home)},
    ),
)


@access(Access.SIGNED_IN)
def filing_page(request: Request) -> HttpResponse:
    """The form names every trade, so a filing holds what the page showed or counted, and none that came later."""
    if request.user.is_staff:
        return redirect("admin:error-reviews-new")
    if request.method == "POST":  # the boxes and the pasted ids are one list
        typed = request.POST.copy()
        typed["trades"] = " ".join(typed.getlist("trades"))
        request.POST = typed  # type: ignore[assignment]
    sent = request.POST or kept.waiting(request) or request.GET
    pressed, q = sent.get("_add"), sent.get("q", "").replace("\0", "")
    choices = Choices(
        request.user,
        [] if pressed == "none" else ID.findall(" ".join(sent.getlist("trades"))),
        q,
        tick_all=pressed == "all" or "trades" not in sent,
        catastrophic=request.GET.get("claim") == Review.Claim.CATASTROPHIC,
    )
    typed_in, other_ground = bool(sent.get("typed-0-symbol")), sent.get("ground", "") not in ("", "price")
    unfolded = typed_in or other_ground or pressed == "typed" or bool(sent.get("_remove") or sent.get("circumstances"))
    back = REVIEWS.title, list_of(Review, request.user)
    return action_page(
        request,
        parties.file,
        None,
        template="errors/file.html",
        back=back,
        choices=choices,
        typed_in=typed_in,
        unfolded=unfolded,
    )


urlpatterns = [
    path("error-reviews/new/", filing_page, name="error-reviews-new"),
    *portal_routes(ALERTS),
    *demo_views.urlpatterns,
]
