from appointments.risk.queries import BREACHES, INSTRUCTIONS, SETTINGS, UPDATES
from portal.console.cases import register

register(BREACHES, INSTRUCTIONS, SETTINGS, UPDATES)
