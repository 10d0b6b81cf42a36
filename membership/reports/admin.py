from membership.reports.queries import REPORTS, REQUESTS
from portal.console.cases import register

register(REPORTS, REQUESTS)
