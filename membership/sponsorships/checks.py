from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime

from django.db.models import QuerySet

from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement
from membership.guarantees.checks import clearing_check
from membership.guarantees.models import Guarantee
from membership.sponsorships.models import Direction, Sponsorship, Trader
from portal.accounts.models import Firm
from portal.casework.requirements import Check, Weight, requirement
from portal.prepared import prepared
from portal.rulebook.schema import Rules


@requirement(Sponsorship, staff_only=True)
def to_accept(sponsorship: Sponsorship, rules: Rules, at: datetime) -> Iterator[Check]:
    if sponsorship.state not in Sponsorship.PENDING:
        return
    sponsor, rule = sponsorship.firm, rules.sponsorship.access.rule
    is_member = sponsor.state == Firm.State.MEMBER
    yield Check("not_a_member", "The sponsor is a member", is_member, f"{sponsor}: {sponsor.status.lower()}.", rule)
    if sponsorship.clearing_firm:
        needed = rules.sponsorship.clearing_authorization
        yield clearing_check(sponsorship.clearing_firm, sponsorship.occ_number, needed.rule if needed else "")
        backs = sponsor.letters.filter(guarantor=sponsorship.clearing_firm, state__in=Guarantee.IN_FORCE).exists()
        detail = f"It has {'a' if backs else 'no'} letter in effect for the sponsor."
        yield Check(
            "sponsors_clearer",
            "It is the sponsor's clearing firm",
            backs,
            detail,
            needed.rule if needed else "",
            Weight.DISCRETIONARY,
        )
    earlier = Direction.standing_against(sponsorship).select_related("sponsorship", "trader")
    cases = ", ".join(f"{each.sponsorship.reference}, against {each}" for each in earlier)
    detail = f"One stands in {cases}." if cases else "None stands against this name."
    yield Check(
        "direction",
        "No direction against it",
        not cases,
        detail,
        rules.sponsorship.direction.rule,
        Weight.DISCRETIONARY,
    )


@always_asked
@prepared
def _in_force(firm_ids: Collection[int], at: datetime) -> QuerySet[Sponsorship]:
    return Sponsorship.objects.filter(Sponsorship.covering(at), firm__any=firm_ids).order_by("pk")


@contributes
def sponsored_users(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for firm in firms.values():
        firm.lists["sponsored_users"] = []
    if not (in_force := _in_force(firms, at)):
        return
    theirs = {"sponsorship__firm__in": firms}
    directed = set(Direction.objects.filter(Direction.covering(at), **theirs).values_list("sponsorship", "trader"))
    traders = defaultdict(list)
    for trader in Trader.objects.filter(Trader.covering(at), **theirs):
        if (trader.sponsorship_id, trader.pk) not in directed:
            traders[trader.sponsorship_id].append({"id": str(trader.public_id), "name": trader.name})
    for each in in_force:
        if (each.pk, None) not in directed:
            user = {"id": str(each.public_id), "name": each.user_name, "authorized_traders": traders[each.pk]}
            firms[each.firm_id].lists["sponsored_users"].append(user)
