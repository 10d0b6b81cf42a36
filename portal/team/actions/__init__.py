from portal.team.actions import invitations, tokens, users
from portal.team.actions.invitations import cancel, invite, invite_guest, join
from portal.team.actions.tokens import make_token, revoke
from portal.team.actions.users import deactivate, reactivate, set_roles

__all__ = [
    "cancel",
    "deactivate",
    "invitations",
    "invite",
    "invite_guest",
    "join",
    "make_token",
    "reactivate",
    "revoke",
    "set_roles",
    "tokens",
    "users",
]
