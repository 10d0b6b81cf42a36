from datetime import timedelta
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.functional import SimpleLazyObject

from appeals.errors import facts
from appeals.errors.actions import parties
from appeals.errors.models import Item, Review
from appeals.errors.models.items import result_words
from appeals.errors.queries import ITEMS
from appeals.suspects import demo_views
from membership.trades.correcting import prices_now
from membership.trades.models import Execution
from membership.trades.queries import EXECUTIONS
from portal import clock
from portal.casework.models import Closure
from portal.rulebook.assessing import ADJUST, NULLIFY
from portal.rulebook.clocks import to_second
from portal.web import kept
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.wording import quote_words

MOST_RECENT = 100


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


urlpatterns = [path("error-reviews/new/", filing_page, name="error-reviews-new"), *demo_views.urlpatterns]
