from portal.console.cases import register
from portal.desk.queries import CLOSURES, JOBS

register(CLOSURES, JOBS)
