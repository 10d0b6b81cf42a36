from appointments.arrangements.queries import ACCOUNTS
from portal.console.cases import register

register(ACCOUNTS)
