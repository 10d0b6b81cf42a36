from appeals.claims.queries import CLAIMS, SETTLEMENTS
from portal.console.cases import register

register(CLAIMS, SETTLEMENTS)
