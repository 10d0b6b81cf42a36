from membership.standing.queries import MEASURES, RESIGNATIONS
from portal.console.cases import register

register(MEASURES, RESIGNATIONS)
