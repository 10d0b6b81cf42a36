from membership.permits.queries import PERMITS, POSTINGS, REQUESTS, TRANSFERS
from portal.console.cases import register

register(PERMITS, REQUESTS, TRANSFERS, POSTINGS)
