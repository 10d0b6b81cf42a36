"""Who may trade. The number of queries does not depend on the number of firms."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404
from django.shortcuts import get_object_or_404

from membership.eligibility import answers
from membership.eligibility.models import Publication
from membership.eligibility.rules import Entitlement, Verdict
from portal import clock
from portal.accounts.models import Firm, User
from portal.casework import upkeep
from portal.casework.refusals import Invalid
from portal.clock import rules_in_force
from portal.prepared import Prepared, prepared, read_ahead
from portal.rulebook.schema import Rules

Contributor = Callable[[dict[int, Entitlement], Rules, datetime], None]
Narrower = Callable[[Firm, Entitlement, str, Rules, datetime], None]
_contributors: list[Contributor] = []
_narrowers: list[Narrower] = []
_remembered = answers.Remembered()
_always_asked: list[Prepared[..., Any]] = []
Query = TypeVar("Query", bound=Prepared[..., Any])


def always_asked(query: Query) -> Query:
    """For a contributor's prepared query of the firms and the instant. All such queries share one trip."""
    _always_asked.append(query)
    return query


def contributes(function: Contributor) -> Contributor:
    """Add an app's conditions and lists to each firm's entitlement. Lower apps go first."""
    _contributors.append(function)
    return function


def narrows(function: Narrower) -> Narrower:
    """Add the conditions for quoting one class, given its symbol."""
    _narrowers.append(function)
    return function


def entitlements_at(at: datetime, firm_ids: Iterable[int]) -> dict[int, Entitlement]:
    found = {pk: Entitlement() for pk in firm_ids}
    with read_ahead(_always_asked, found, at):
        for contribute in _contributors:
            contribute(found, rules_in_force(at), at)
    return found


def firms_for(user: User) -> QuerySet[Firm]:
    """The firms whose eligibility this user may ask about."""
    return Firm.objects.all() if user.is_trading_system else Firm.visible_to(user)


@prepared
def _firm(public_id: UUID) -> QuerySet[Firm]:
    return Firm.objects.filter(public_id=public_id)


def firm_for(user: User, public_id: UUID) -> Firm:
    if not user.is_trading_system:
        return get_object_or_404(firms_for(user), public_id=public_id)
    if firm := _firm.first(public_id):  # it asks before each order
        return firm
    raise Http404


def eligibility(
    firm: Firm, at: datetime | None = None, capacity: str | None = None, symbol: str = ""
) -> tuple[datetime, Entitlement]:
    """With no instant given, the answer is for the latest that is final. That is nearly always the present."""
    if at and at > clock.now():
        raise Invalid({"at": ["Give the present or an earlier instant."]})
    final, revised = answers.final_instant(firm, at)
    at, revised = (at, None) if at else (final, revised)
    entitlement = _remembered.get(firm, at, revised, lambda: entitlements_at(at, [firm.pk])[firm.pk])
    for narrow in _narrowers if symbol else ():
        entitlement.about_a_class = True
        narrow(firm, entitlement, symbol, rules_in_force(at), at)
    if capacity and entitlement.capacities and capacity not in entitlement.capacities:
        rules = rules_in_force(at)
        detail = f"The firm holds no effective {rules.terms.permit} as {rules.capacity_title(capacity)}."
        entitlement.require("no_permit", "Capacity", False, detail, rules.permit.issue.rule, capacities=(capacity,))
    return at, entitlement


def snapshot(reader: User) -> tuple[list[dict[str, Any]], int]:
    """Each firm's entitlement as of one position in the feed, and that position.

    It is read in one statement from sealed events alone, so it is exactly what the feed adds up to at that position.
    """
    upkeep.bring_up_to_date(reader)
    sealed = Publication.objects.filter(firm=OuterRef("pk"), event__seal__isnull=False).order_by("-event")
    latest = firms_for(reader).values(last=Subquery(sealed.values("event")[:1]))
    published = Publication.objects.filter(event__in=latest).order_by("firm")
    rows = published.values_list("event__data", "event__seal__position")
    return [data["entitlement"] for data, _ in rows], max((position for _, position in rows), default=0)


@dataclass
class Spell:
    """A stretch of time with one verdict."""

    state: str
    status: str
    reasons: list[dict[str, Any]]
    starts_at: datetime
    ends_at: datetime | None = None


def verdict_of(published: dict[str, Any]) -> Verdict:
    return Verdict(published["may_trade"], published["closing_only"], ())


def history(firm: Firm) -> list[Spell]:
    """When the firm could trade, latest first."""
    spells: list[Spell] = []
    keys = (f"event__data__entitlement__{key}" for key in ("may_trade", "closing_only", "reasons"))
    for at, may_trade, closing_only, reasons in (
        Publication.objects.filter(firm=firm).order_by("event").values_list("event__at", *keys)
    ):
        verdict = Verdict(may_trade, closing_only, ())
        if not spells or (spells[-1].state, spells[-1].reasons) != (verdict.state, reasons):
            if spells:
                spells[-1].ends_at = at
            spells.append(Spell(verdict.state, verdict.status, reasons, at))
    return [spell for spell in reversed(spells) if spell.starts_at != spell.ends_at]
