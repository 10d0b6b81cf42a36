from portal.console.cases import register
from registration.qualifications.queries import REGISTRATIONS, REPRESENTATIVES

register(REGISTRATIONS, REPRESENTATIVES)
