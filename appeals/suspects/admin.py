from appeals.suspects.queries import ALERTS
from portal.console.cases import register

register(ALERTS)
