from membership.members.queries import FIRMS
from portal.console.cases import register

register(FIRMS)
