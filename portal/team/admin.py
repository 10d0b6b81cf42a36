from portal.console.cases import register
from portal.team.queries import INVITATIONS, TOKENS, USERS

register(USERS, INVITATIONS, TOKENS)
