from collections import defaultdict
from types import ModuleType
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from appeals.errors import appeal_panels, panels  # noqa: F401 (they register panels)
from appeals.errors.actions import officials, parties
from appeals.errors.course import APPEAL_CLOCK
from appeals.errors.incidents import actions as incident_actions
from appeals.errors.incidents import views as incident_views
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.reviews import CALL, CONCURRENCE, RULING
from appeals.errors.queries import INCIDENTS, ITEMS, NOTIFICATIONS, REVIEWS
from appeals.panels.models import Panel
from appeals.panels.queries import shortages
from portal import clock
from portal.accounts.models import User
from portal.casework.letters import cited
from portal.casework.models import Task
from portal.records import Case
from portal.web import frame, navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.case_page import find
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import offered, page_of
from portal.web.live import EVERYTHING
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

GROUP = "Trading"
MOST_QUEUED = 200

navigation.add(
    GROUP,
    2,
    "File on a trade",
    "error-reviews-new",
    whoever=lambda user: user.has_role(*parties.ROLES) and user.firm is not None and navigation.approved(user.firm),
)
navigation.add(GROUP, 0, "Live queue", "error-queue", firms=False)
navigation.add(GROUP, 2, REVIEWS.title, Review, when=navigation.approved)
navigation.add(GROUP, 8, ITEMS.title, Item, firms=False)

lay_out(
    Review,
    Layout(
        steps={"Filed": "unmatched", "Ruling": "open", "Time to agree or appeal": "ruled appealed", "Closed": "closed"},
        dates={"Filed": "received_at"},
        facts_aside=True,
        main=("match", "rule", "concur", "record-call", "accept", "explain", "appeal"),
        by_turns=True,
        beside=("set-price", "propose"),
        prompts={"offer": Prompt("Review"), "late": Prompt("Explain", "explain")},
        awaited=(RULING, CONCURRENCE),
    ),
)
lay_out(
    Notification,
    Layout(
        prompts={APPEAL_CLOCK: Prompt("Review", title="You may appeal a ruling"), "error.agreement": Prompt("Review")}
    ),
)
LIVE = ("unmatched", "open", "ruled", "appealed")
count(
    workspaces.TRADING,
    workspaces.MARKET_CONTROL,
    rank=1,
    label="Error reviews",
    of=REVIEWS,
    states=LIVE,
    note="Not yet closed",
)
preview(
    workspaces.TRADING,
    workspaces.MARKET_CONTROL,
    rank=0,
    title="Trades under review",
    of=REVIEWS,
    columns=("Reference", "Claim", "Received", "Status"),
    states=LIVE,
)


def _steps(actions: ModuleType, case: Case, user: User) -> list[tuple[str, str]]:
    return [link for step in (actions.rule, actions.concur, actions.record_call) for link in offered(step, case, user)]


@access(Access.STAFF)
def queue(request: Request) -> HttpResponse:
    frame.follow(request, EVERYTHING)
    incidents = list(INCIDENTS.rows(request.user).exclude(needs=[]).order_by("opened_at")[:MOST_QUEUED])
    live = REVIEWS.rows(request.user).exclude(needs=[]).filter(Q(incident=None) | Q(incident__in=incidents))
    live = live.annotate(trades=Count("items"), late=Count("items", filter=Q(items__late=True)))
    reviews = defaultdict(list)
    for review in live.order_by(F("next_at").asc(nulls_first=True), "received_at"):
        reviews[review.incident_id].append((review, _steps(officials, review, request.user)))
    # Each incident with its next steps and its reviews. A review that is alone speaks for itself.
    rows = [(each, _steps(incident_actions, each, request.user), reviews[each.pk]) for each in incidents]
    rows += [(None, [], [each]) for each in reviews[None]]
    rows.sort(key=lambda row: not any({RULING, CONCURRENCE, CALL} & {*review.needs} for review, _ in row[2]))
    empty = list(Task.objects.filter(case_route=Panel.route, closed_at=None).order_by("pk"))
    context = {
        "title": "Live queue",
        "rows": rows,
        "cut_short": len(incidents) == MOST_QUEUED,
        "panel_tasks": empty,
        "warnings": [cited(*each) for each in shortages(clock.rules_in_force())],
    }
    return render(request, "errors/queue.html", context)


@access(Access.SIGNED_IN)
def notification(request: Request, public_id: UUID) -> HttpResponse:
    """A party's deadlines hang on its notification, and lead to the review."""
    found: Any = find(request, NOTIFICATIONS, public_id)
    return redirect(page_of(found.review, request.user))


urlpatterns = [
    path("error-queue/", queue, name="error-queue"),
    path("error-notifications/<uuid:public_id>/", notification),
    *(route for listing in (REVIEWS, ITEMS, NOTIFICATIONS) for route in portal_routes(listing)),
    *incident_views.urlpatterns,
]
