from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.functional import SimpleLazyObject

from appeals.errors import appeal_panels, demo_views, facts, panels  # noqa: F401 (they register panels)
from appeals.errors.actions import officials, parties
from appeals.errors.course import APPEAL_CLOCK
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.items import result_words
from appeals.errors.models.reviews import CALL, CONCURRENCE, RULING
from appeals.errors.queries import ITEMS, NOTIFICATIONS, REVIEWS
from appeals.panels.models import Panel
from appeals.panels.queries import shortages
from membership.trades.correcting import prices_now
from membership.trades.models import Execution
from membership.trades.queries import EXECUTIONS
from portal import clock
from portal.casework.letters import cited
from portal.casework.models import Closure, Task
from portal.rulebook.assessing import ADJUST, NULLIFY
from portal.rulebook.clocks import to_second
from portal.web import frame, kept, navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.case_page import find
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import offered, page_of
from portal.web.live import EVERYTHING
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview
from portal.wording import quote_words

GROUP = "Trading"
MOST_RECENT, MOST_QUEUED = 100, 200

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


def _recent(request: Request, ticked: list[str], q: str) -> list[dict[str, Any]]:
    """The firm's latest trades, each with its time left and what the rule would give."""
    firm, now, rules = request.user.firm_id, clock.now(), clock.rules_in_force()
    calendar, own = Closure.calendar(rules), Execution.objects.filter(firm=request.user.firm_id)
    found = EXECUTIONS.matching(own.filter(executed_at__gte=now - timedelta(days=7)), q)
    latest = list(found.order_by("-executed_at").values_list("source_id", flat=True)[:MOST_RECENT])
    ids = list(dict.fromkeys([*ticked[:MOST_RECENT], *latest]))
    trades, corrected = facts.trades(ids), prices_now(ids)
    filed = ITEMS.rows(request.user).filter(source_id__in=ids).exclude(state=Item.State.WITHDRAWN)
    reviews, rows = {each.source_id: each.review for each in filed.order_by("pk")}, []
    for sides in (trades[each] for each in ids if each in trades):
        if not (side := facts.own_side(sides, firm)):
            continue
        item, claims = Item(), []
        facts.describe(item, sides, side)
        for claim in Review.Claim.values[: 2 if rules.error.catastrophic else 1]:
            review = Review(claim=claim, ground="price", received_at=now)
            result, due = facts.assessed(item, review)[1], facts.notice(review, side, calendar)[0]
            words, relief = result_words(result.outcome, result.adjusted_price), result.outcome in (ADJUST, NULLIFY)
            claims.append({"words": words, "relief": relief, "due": due, "late": due and to_second(now) > due})
        nullified = corrected.get(item.source_id, item.price) is None
        rows.append(
            {
                "item": item,
                "side": side,
                "quote": quote_words(side.bid, side.ask),
                "claims": claims,
                "review": reviews.get(item.source_id),
                "nullified": nullified,
                "ticked": item.source_id in ticked,
            }
        )
    return rows


@access(Access.SIGNED_IN)
def filing_page(request: Request) -> HttpResponse:
    if request.user.is_staff:
        return redirect("admin:error-reviews-new")
    if request.method == "POST":  # the boxes and the pasted ids are one list
        typed = request.POST.copy()
        typed["trades"] = " ".join(typed.getlist("trades"))
        request.POST = typed  # type: ignore[assignment]
    sent = request.POST or kept.waiting(request) or request.GET
    ticked, q = " ".join(sent.getlist("trades")).replace("\0", "").split(), sent.get("q", "").replace("\0", "")
    unfolded = request.method == "POST" and (sent.get("_add") != "search" or bool(sent.get("typed-0-symbol")))
    # Filing comes first, so that building this page costs no one a second.
    recent = SimpleLazyObject(lambda: _recent(request, ticked, q))
    pasted = SimpleLazyObject(
        lambda: " ".join(each for each in ticked if each not in {row["item"].source_id for row in recent})
    )
    return action_page(
        request, parties.file, None, template="errors/file.html", recent=recent, pasted=pasted, q=q, unfolded=unfolded
    )


@access(Access.STAFF)
def queue(request: Request) -> HttpResponse:
    frame.follow(request, EVERYTHING)
    steps = (officials.rule, officials.concur, officials.record_call)
    live = (
        REVIEWS.rows(request.user)
        .exclude(needs=[])
        .annotate(trades=Count("items"), late=Count("items", Q(items__late=True)))
    )
    rows = [
        (review, [link for step in steps for link in offered(step, review, request.user)])
        for review in live.order_by(F("next_at").asc(nulls_first=True), "received_at")[:MOST_QUEUED]
    ]
    rows.sort(key=lambda row: not {RULING, CONCURRENCE, CALL} & {*row[0].needs})
    empty = list(Task.objects.filter(case_route=Panel.route, closed_at=None).order_by("pk"))
    context = {
        "title": "Live queue",
        "rows": rows,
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
    path("error-reviews/new/", filing_page, name="error-reviews-new"),
    path("error-queue/", queue, name="error-queue"),
    path("error-notifications/<uuid:public_id>/", notification),
    *(route for listing in (REVIEWS, ITEMS, NOTIFICATIONS) for route in portal_routes(listing)),
    *demo_views.urlpatterns,
]
