from appointments.makers.queries import MAKERS
from portal.console.cases import register

register(MAKERS)
