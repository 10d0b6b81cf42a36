from appeals.hearings.queries import DECISIONS, HEARINGS
from portal.console.cases import register

register(DECISIONS, HEARINGS)
