from appointments.makers.models import MarketMaker
from membership.permits.models import Permit
from membership.permits.queries import FILED, REFERENCE
from portal.accounts.models import Firm
from portal.clock import rules_in_force
from portal.web.listing import FIRM, STATUS, Column, Listing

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


def makes_markets(firm: Firm) -> bool:
    """Whether the menu shows it market making. It is asked once for each entry, so the answer is kept."""
    if "makes_markets" not in vars(firm):
        kinds = [key for key, each in rules_in_force().capacities.items() if each.market_maker]
        vars(firm)["makes_markets"] = firm.permits.filter(capacity__in=kinds).exists() or firm.makers.exists()
    return bool(vars(firm)["makes_markets"])
