"""What approval needs, and what quoting needs besides an appointment."""

from collections.abc import Collection, Iterator
from datetime import datetime

from django.db.models import QuerySet

from appointments.makers.models import MarketMaker, Spell
from membership.eligibility.queries import contributes
from membership.eligibility.rules import Entitlement, Unless
from membership.permits.models import Permit
from membership.reports.models import Report
from membership.reports.schedule import kinds_for
from portal.casework.requirements import Check, Weight, requirement
from portal.prepared import prepared
from portal.rulebook.schema import Rules
from registration.qualifications.models import Representative

BARRIER = "information_barrier"


@requirement(MarketMaker)
def to_approve(maker: MarketMaker, rules: Rules, at: datetime) -> Iterator[Check]:
    if maker.state != MarketMaker.State.APPLIED:
        return
    held = maker.firm.permits.filter(capacity=maker.capacity, state=Permit.State.EFFECTIVE).count()
    detail = (
        f"It holds {held:,} as {maker.capacity_title}." if held else f"None is effective as {maker.capacity_title}."
    )
    yield Check("no_permit", f"An effective {rules.terms.permit}", bool(held), detail, rules.permit.issue.rule)
    for key, terms in kinds_for(maker.firm, rules, at).items():
        if key == BARRIER:
            accepted = maker.firm.reports.filter(kind=key, state=Report.State.ACCEPTED).exists()
            detail = "It is accepted." if accepted else "None is accepted. A firm with other business needs one."
            yield Check(key, terms.title, accepted, detail, terms.rule, Weight.INFORMATIVE)
    approved = Representative.objects.filter(firm=maker.firm, state=Representative.State.APPROVED).exists()
    detail = "It has one." if approved else "It cannot quote until it has one."
    yield Check(
        "no_representative",
        rules.registration.trader.title,
        approved,
        detail,
        rules.appointment.representative.rule,
        Weight.INFORMATIVE,
    )


@prepared
def _spells(firm_ids: Collection[int], at: datetime) -> QuerySet[Spell, tuple[int, str, bool]]:
    spells = Spell.objects.filter(Spell.covering(at), maker__firm__any=firm_ids)
    return spells.values_list("maker__firm", "maker__capacity", "suspended")


@contributes
def registrations(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for firm in firms.values():
        firm.makers = [key for key in firm.capacities if key in rules.capacities and rules.capacities[key].market_maker]
    if not any(firm.makers for firm in firms.values()):
        return
    suspended = {(firm, capacity): each for firm, capacity, each in _spells(firms, at)}
    terms, trader = rules.appointment, rules.registration.trader.title
    for pk, firm in firms.items():
        for key in firm.makers:
            standing = suspended.get((pk, key))
            code, words = {
                None: ("not_registered", "not registered"),
                True: ("registration_suspended", "suspended"),
                False: ("not_registered", "registered"),
            }[standing]
            firm.require(
                code,
                f"Registered as {rules.capacity_title(key)}",
                standing is False,
                f"The firm is {words} as {rules.capacity_title(key)}.",
                (terms.discipline if standing else terms.registration).rule,
                unless=Unless.NO_QUOTING,
                capacities=(key,),
                remedy="See the registration." if standing else "Apply to make markets.",
                mend=MarketMaker,
            )
        if firm.makers:
            has_one = bool(firm.lists["traders"])
            firm.require(
                "no_representative",
                f"An approved {trader}",
                has_one,
                "It has one." if has_one else "Nobody is approved to enter the firm's quotes.",
                terms.representative.rule,
                unless=Unless.NO_QUOTING,
                capacities=tuple(firm.makers),
                remedy="Ask for approval for a registered trader.",
                mend=Representative,
            )
