from appeals.panels.queries import PANELISTS, PANELS, SEATS
from portal.console.cases import register

register(PANELISTS, PANELS, SEATS)
