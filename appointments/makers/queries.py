from django.db.models import OuterRef, Q, QuerySet

from appointments.makers.models import MarketMaker
from membership.permits.models import Permit
from membership.permits.queries import FILED, REFERENCE
from portal.accounts.models import Firm
from portal.prepared import prepared
from portal.rulebook.schema import Rules
from portal.web.listing import FIRM, STATUS, Column, Listing
from portal.web.navigation import Has

KIND = Column("As", "maker.capacity_title", "maker__capacity")

MAKERS = Listing(
    MarketMaker,
    "Market makers",
    (REFERENCE, FIRM, Column("Kind", "capacity_title", "capacity"), STATUS, FILED),
    empty="None yet. A member applies here for each kind of market maker that it wants to be.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "assignee"),
)


def permits_of(maker: MarketMaker) -> int:
    return maker.firm.permits.filter(capacity=maker.capacity, state=Permit.State.EFFECTIVE).count()


@Has
def makes_markets(rules: Rules) -> QuerySet[Firm]:
    kinds = [key for key, each in rules.capacities.items() if each.market_maker]
    return Firm.objects.filter(Q(permits__capacity__in=kinds) | Q(makers__isnull=False), pk=OuterRef("firm"))


@prepared
def _registered(firm: Firm) -> QuerySet[MarketMaker]:
    return MarketMaker.objects.filter(firm=firm, state__in=MarketMaker.REGISTERED)


def registered_makers(firm: Firm) -> list[MarketMaker]:
    makers = _registered(firm)
    for maker in makers:
        maker.firm = firm
    return makers
