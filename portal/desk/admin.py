from portal.console.cases import register
from portal.desk.queries import CLOSURES

register(CLOSURES)
