"""The first condition of trading, a permit, and the publishing of every change to the trading system."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from membership.eligibility.models import Publication, Revision
from membership.eligibility.queries import always_asked, contributes, entitlements_at, verdict_of
from membership.eligibility.rules import Entitlement
from membership.permits.models import Mpid, Permit
from portal import clock
from portal.accounts.models import Firm
from portal.casework.act import Act, settles
from portal.prepared import prepared, together
from portal.rows import inserting
from portal.rulebook.schema import Rules

REVISE = "ON CONFLICT (firm_id) DO UPDATE SET token = excluded.token, at = excluded.at"


@always_asked
@prepared
def _permits(firm_ids: Collection[int], at: datetime) -> QuerySet[Permit, tuple[int, Any, str]]:
    held = Permit.objects.filter(Permit.covering(at), firm__any=firm_ids)
    return held.order_by("number").values_list("firm", "number", "capacity")


@always_asked
@prepared
def _mpids(firm_ids: Collection[int], at: datetime) -> QuerySet[Mpid, tuple[int, str, str]]:
    held = Mpid.objects.filter(Mpid.covering(at), firm__any=firm_ids)
    return held.order_by("code").values_list("firm", "code", "capacity")


@contributes
def permits(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for each in firms.values():
        each.lists |= {"permits": [], "mpids": []}
    for firm_id, number, capacity in _permits(firms, at):
        firms[firm_id].lists["permits"].append({"number": number, "capacity": capacity})
    for firm_id, code, capacity in _mpids(firms, at):
        firms[firm_id].lists["mpids"].append({"code": code, "capacity": capacity})
    for each in firms.values():
        each.capacities = sorted({permit["capacity"] for permit in each.lists["permits"]})
        held = ", ".join(map(rules.capacity_title, each.capacities))
        each.require(
            "no_permit",
            f"An effective {rules.terms.permit}",
            bool(held),
            f"Held as {held}." if held else f"The firm holds no effective {rules.terms.permit}.",
            rules.permit.issue.rule,
            remedy="One takes effect after approval, its first fee and any posting period.",
            mend=Permit,
        )


@prepared
def _last_publication(firm: Firm) -> QuerySet[Publication]:
    published = Publication.objects.filter(firm=firm).select_related("event").only("event__at", "event__data")
    return published.order_by("-event")[:1]


@settles
def publish(firm: Firm, act: Act) -> None:
    revise = inserting([Revision(firm=firm, at=clock.now())], REVISE)
    last = next(iter(together(revise, _last_publication.statement(firm))[1]), None)
    # A deadline's consequence is dated at its due instant, which must not undo what was published since.
    act = replace(act, at=max(act.at, last.event.at)) if last else act
    entitlement = entitlements_at(act.at, [firm.pk])[firm.pk]
    published = {"firm": str(firm.public_id), "name": firm.name, **entitlement.as_json()}
    if last and last.entitlement == published:
        return
    verdict = entitlement.verdict()
    turned = bool(last) and verdict_of(last.entitlement).state != verdict.state  # type: ignore[union-attr]
    changed = [key.replace("_", " ") for key in published if last and published[key] != last.entitlement.get(key)]
    event = act.record(
        "entitlement.changed",
        f"{firm}: {verdict.status.lower()}"
        if turned or not last
        else f"The trading system is told of: {', '.join(changed)}",
        rule=next((reason.rule for reason in verdict.reasons), ""),
        notify=firm.parties if turned else (),
        why=" ".join(reason.detail for reason in verdict.reasons),
        entitlement=published,
    )
    Publication.objects.create(firm=firm, event=event)
