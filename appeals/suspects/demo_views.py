"""The demo's button that prints a bad trade now."""

from django.contrib import messages
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from appeals.errors.demo import bad_trade
from appeals.suspects.scanning import scan
from portal.casework.refusals import Refusal
from portal.demo.loading import cast
from portal.demo.stage import Stage
from portal.demo.views import BUTTONS
from portal.web.access import Access, access

BUTTONS.append(
    (
        "demo-bad-trade",
        "Print a bad trade now",
        "The member buys far above the market. You become its trader, and the alert is on your screen.",
    )
)


@access(Access.DEMO)
@require_POST
def print_bad_trade(request: HttpRequest) -> HttpResponse:
    stage = Stage({user.email.partition("@")[0]: user for user in cast()})
    try:
        source_id = bad_trade(stage, "5.00")
    except (KeyError, Refusal):
        messages.error(request, "The demo's firms, or their users, can no longer trade. Start it in a new folder.")
        return redirect("demo")
    scan()  # a worker would within a second, but the next page comes sooner
    login(request, stage.cast["trading"])
    messages.warning(request, f"Trade {source_id} has just printed. The firm has a banner, a notice and a mail.")
    return redirect("home")


urlpatterns = [path("demo/bad-trade/", print_bad_trade, name="demo-bad-trade")]
