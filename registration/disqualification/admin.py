from portal.console.cases import register
from registration.disqualification.queries import DISQUALIFICATIONS

register(DISQUALIFICATIONS)
