from portal.accounts.models import User
from portal.team.models import ApiToken, Invitation
from portal.web.listing import FIRM, STATUS, Column, Listing

ROLES = Column("Roles", "role_names")

USERS = Listing(
    User,
    "Users",
    (Column("Name", "name", "name"), Column("Email", "email", "email"), FIRM, ROLES, STATUS),
    empty="Nobody yet.",
    search=("name", "email", "firm__name"),
    filters=("state",),
    related=("firm",),
    order="name",
)
INVITATIONS = Listing(
    Invitation,
    "Invitations",
    (Column("Email", "email", "email"), FIRM, ROLES, Column("Expires", "expires_at", "expires_at"), STATUS),
    empty="Nobody has been invited yet. An administrator can invite colleagues and choose their roles.",
    search=("email",),
    filters=("state",),
    related=("firm",),
)
TOKENS = Listing(
    ApiToken,
    "API tokens",
    (
        Column("Name", "name", "name"),
        Column("Acts as", "owner", "owner__name"),
        FIRM,
        Column("Roles", "role_names"),
        Column("Expires", "expires_at", "expires_at"),
        Column("Last used", "last_used_at", "last_used_at"),
        STATUS,
    ),
    empty="No tokens yet. With one, your own systems can do all that this portal does.",
    search=("name", "owner__name"),
    filters=("state",),
    related=("owner", "firm"),
)
