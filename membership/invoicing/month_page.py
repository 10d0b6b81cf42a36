"""The page of a member's month so far."""

from dataclasses import replace
from uuid import UUID

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from membership.billing.issuing import lines_table
from membership.invoicing import panels
from membership.invoicing.progress import MonthSoFar
from portal import wording
from portal.accounts.models import Firm
from portal.casework.forms import ActionForm
from portal.figures import Figures, Link
from portal.rulebook.base import plural
from portal.web.access import Access, Request, access
from portal.web.links import list_of, page_of
from portal.web.panels import Panel
from portal.web.report_page import report_page


def _volume_panel(month: MonthSoFar) -> Panel:
    text, bar = f"{month.without_a_tier_ahead}.", None
    if nearest := month.nearest_tier:
        name, contracts, needed = nearest
        text, bar = f"{plural(needed - contracts, 'more contract')} to {name}.", (contracts, needed)
    facts = [
        ("Contracts traded", f"{month.contracts:,}"),
        ("With affiliates", month.affiliates and f"{month.volume:,}, with {', '.join(month.affiliates)}"),
        ("Not counted until they list you as an affiliate too", month.affiliates_not_counted),
        ("Not counted until the exchange confirms them", month.affiliates_unconfirmed),
        (
            "Not priced until the exchange sets their class's kind",
            month.unpriced and plural(month.unpriced, "contract"),
        ),
    ]
    return Panel("Volume", text, [fact for fact in facts if fact[1]], template="parts/progress.html", context=bar)


def _tiers(month: MonthSoFar) -> list[Figures]:
    steps = [
        [
            Link(wording.sentence(each.fee.scope) or each.fee.name, each.fee),
            *(each.rate, each.next_rate, each.starts_at, each.contracts_to_go),
        ]
        for each in month.next_tiers
    ]
    tests = [
        [
            Link(each.test.name, each.test),
            wording.sentence(each.test.scope) or "All volume",
            each.test.terms,
            "No total yet" if each.figure is None else each.test.measured(each.figure).partition(" of ")[0],
            "Met" if each.met else each.contracts_to_go,
        ]
        for each in month.tier_tests
    ]
    whole_month = "A tier's rate applies to all of the month's contracts, from the first."
    by_any = f"Any one of its tests reaches a tier, going by the days so far. {whole_month}"
    tables = [
        Figures("Tiers", ["Tier", "Counts", "Test", "So far", "Contracts to go"], tests, note=by_any),
        Figures(
            "Next tiers", ["Fee or rebate", "Rate now", "Next rate", "From", "Contracts to go"], steps, note=whole_month
        ),
    ]
    return [each for each in tables if each.rows]


@access(Access.SIGNED_IN)
def so_far(request: Request, public_id: UUID) -> HttpResponseBase:
    firm = get_object_or_404(Firm.visible_to(request.user), public_id=public_id)
    month, user = panels.month_of(firm), request.user
    tables = [lines_table(month.lines, "If the month ended now"), *_tiers(month)]
    title, back = f"{wording.month(month.month)} so far", (str(firm), page_of(firm, request.user))
    charts = [*panels.contracts_a_day(firm, user), *panels.fees_a_day(firm, user)]
    stats = [*panels.fees_so_far(firm, user), *panels.contracts_so_far(firm, user)]
    context = {
        "stats": [replace(each, address="") for each in stats],
        "panels": [*charts, _volume_panel(month)],
        "back": back if user.is_staff else None,
    }
    return report_page(request, "month-so-far", title, ActionForm({}), lambda: tables, lead=month.estimate, **context)


@access(Access.SIGNED_IN)
def own_month(request: Request) -> HttpResponseBase:
    firm = request.user.firm
    return so_far(request, firm.public_id) if firm else redirect(list_of(Firm, request.user))
