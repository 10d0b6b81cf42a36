from portal.console.cases import register
from registration.filings.queries import U4S, U5S

register(U4S, U5S)
