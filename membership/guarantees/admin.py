from membership.guarantees.queries import GUARANTEES
from portal.console.cases import register

register(GUARANTEES)
