from appointments.obligations.queries import EQUITY_REPORTS, EVALUATIONS, FINDINGS, OUTAGES, QUOTING_DAYS
from portal.console.cases import register

register(EQUITY_REPORTS, EVALUATIONS, FINDINGS, OUTAGES, QUOTING_DAYS)
