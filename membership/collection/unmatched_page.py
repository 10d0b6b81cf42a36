"""The list of payments, as it is shown when narrowed to those that are unmatched: finance clears them there."""

from dataclasses import replace
from functools import cache
from urllib.parse import urlencode, urlsplit
from uuid import UUID

from django.db.models import Sum
from django.http import Http404, HttpResponse, HttpResponseBase
from django.utils.html import format_html, format_html_join

from membership.billing.models import Payment
from membership.collection import returns
from membership.collection.actions import payments as actions
from membership.collection.queries import PAYMENTS
from membership.collection.suggestions import Suggester, Suggestion, Suggestions
from portal import wording
from portal.accounts.models import User
from portal.casework.actions import Action
from portal.rulebook.base import plural
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.case_page import find
from portal.web.layouts import Item
from portal.web.links import NO_ID, ShortForm, fixed_address, list_of, page_of
from portal.web.list_page import list_page
from portal.web.listing import Column
from portal.web.templatetags.components import button

ACTIONS = {each.name: each for each in (actions.match, actions.match_by_name, actions.split, actions.reverse)}


def _address(action: Action, payment: Payment, **filled_in: object) -> str:
    address = fixed_address("admin:payments-clear", NO_ID, action.name).replace(NO_ID, str(payment.public_id))
    address += f"?{urlencode(filled_in)}" if filled_in else ""
    return ShortForm(address) if action.is_short else address


def _arrived(payment: Payment, _: User) -> str:
    return format_html('<span class="whole">{}</span>', wording.day(payment.received_on))


def _suggested(payment: Payment, suggestion: Suggestion, user: User) -> str:
    address = _address(actions.match, payment, firm=suggestion.firm.public_id, against=suggestion.against)
    look = "small" if suggestion.by_name else "small quiet"
    offer = (
        ""
        if actions.match.objection(payment, user)
        else button("Match", address, look, f"{payment} to {suggestion.firm}")
    )
    return format_html(
        '<div class="suggestion"><span>{}<span class="meta">{}</span></span>{}</div>',
        suggestion.firm,
        " · ".join(suggestion.reasons),
        offer,
    )


def _suggestions(payment: Payment, found: Suggestions, user: User) -> str:
    shown = [_suggested(payment, each, user) for each in found.best]
    if found.others or not shown:
        rest = f"And {plural(found.others, 'other')}" if shown else f"{found.others} firms owe this amount"
        shown.append(format_html('<span class="meta">{}</span>', rest if found.others else "No name or amount fits"))
    return format_html_join("", "{}", ([each] for each in shown))


def _otherwise(payment: Payment, found: Suggestions, user: User) -> str:
    offers = [
        ("Another firm" if found.best else "Choose a firm", actions.match, "small quiet"),
        ("Split", actions.split, "small" if found.several_quoted else "small quiet"),
        ("Reverse", actions.reverse, "small quiet"),
    ]
    buttons = (
        [button(label, _address(action, payment), look, str(payment))]
        for label, action, look in offers
        if not action.objection(payment, user)
    )
    return format_html('<div class="otherwise">{}</div>', format_html_join("", "{}", buttons))


def page(request: Request) -> HttpResponseBase:
    suggest = cache(Suggester().for_payment)
    columns = (
        *PAYMENTS.only("Bank reference").columns,
        Column("Date", "received_on", "received_on", html=_arrived),
        *PAYMENTS.only("Amount", "Quoting").columns,
        Column("Likely from", "", html=lambda payment, user: _suggestions(payment, suggest(payment), user)),
        Column("Otherwise", "", html=lambda payment, user: _otherwise(payment, suggest(payment), user)),
    )
    listing = replace(PAYMENTS, columns=columns, order="received_on")
    waiting = Payment.objects.filter(state=Payment.State.UNMATCHED)
    total = waiting.aggregate(total=Sum("amount"))["total"]
    summary = "Every payment is on a firm's account"
    if total:
        summary = f"{wording.money(total)} in {plural(waiting.count(), 'payment')} is on no firm's account yet"
    returned = [
        Item(
            f"{task.case_label}, of {task.firm}" if task.firm else task.case_label,
            f"{task.title}.",
            page_of(task, request.user),
            "Review",
            urgent=True,
        )
        for task in returns.waiting(request.user)
    ]
    return list_page(request, listing, "billing/unmatched.html", summary=summary, returned=returned)


@access(Access.STAFF)
def clear(request: Request, public_id: UUID, name: str) -> HttpResponse:
    """An action on one payment, which then leads back to the list as it was narrowed."""
    if name not in ACTIONS:
        raise Http404
    query = urlsplit(request.headers.get("HX-Current-URL", "")).query
    back = f"{list_of(Payment, request.user)}?{query if 'state=unmatched' in query else 'state=unmatched'}"
    return action_page(request, ACTIONS[name], find(request, PAYMENTS, public_id), then=back, back=("Payments", back))
