from membership.sponsorships.models import Sponsorship
from portal.accounts.models import User
from portal.web.listing import STATUS, Column, Listing

SPONSORSHIPS = Listing(
    Sponsorship,
    "Sponsored access",
    (
        Column("Sponsored", "user_name", "user_name"),
        Column("Sponsor", "firm", "firm__name"),
        Column("Clearing firm", "clearing_firm", "clearing_firm__name"),
        STATUS,
        Column("In effect from", "starts_at", "starts_at"),
    ),
    empty="None yet. A member can give a customer access under its own name, once the agreements are on file.",
    search=("reference", "user_name", "firm__name"),
    filters=("state",),
    related=("firm", "clearing_firm", "assignee"),
)


def sees_traders(user: User, sponsorship: Sponsorship) -> bool:
    """The clearing firm sees its own authorization, and not the sponsor's list."""
    return user.is_staff or user.firm_id == sponsorship.firm_id
