from membership.applications.queries import APPLICATIONS
from portal.console.cases import register

register(APPLICATIONS)
